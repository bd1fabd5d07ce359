#include "compiler/model/copy.h"

#include "compiler/model/translate.h"

TermId leaf_in_round(void *in_round, TermId id) {
    const InRound *at = in_round;
    const Term *term = term_at(at->model, id);
    if (term->kind == TERM_PORT)
        return term_unknown(at->model, unknown_in_round(at->model, term, at->body, at->round));
    if (term->kind != TERM_CELL) return id;
    return term_number(
        at->model,
        column_of(at->model, term)->cells[outer_round(at->model, at->body, at->round, term->body)]);
}

static TermId copy_sum(Copier *copier, const Term *sum, const TermId *args) {
    Addend *addends = NEW(&copier->to->scratch, Addend, sum->count);
    for (uint32_t i = 0; i < sum->count; i++)
        addends[i] = (Addend){coefficient_of(copier->from, sum, i), args[i]};
    return term_sum(copier->to, addends, sum->count);
}

static TermId copy_one(Copier *copier, TermId id, const TermId *args) {
    Model *to = copier->to;
    const Term *term = term_at(copier->from, id);
    switch ((TermKind)term->kind) {
    case TERM_NUMBER: return term_number(to, number_of(copier->from, id));
    case TERM_PI:
    case TERM_ANY: return id;
    case TERM_RANGE: return term_fresh_range(to, TOP_LEVEL, args[0], args[1]);
    case TERM_SUM: return copy_sum(copier, term, args);
    case TERM_APPLY:
        if (term->op == OP_MUL || term->op == OP_DIV)
            return (term->op == OP_MUL ? term_multiply : term_divide)(to, args[0], args[1]);
        return term_rebuild(to, term, args);
    case TERM_CHOICE: return term_choice(to, args[0], args[2], args[3]);
    case TERM_SIGNS: return formula_signs(to, args[0], term->payload);
    case TERM_ALL: return formula_all(to, args, term->count);
    case TERM_EITHER: return formula_either(to, args, term->count);
    case TERM_GUARD: return formula_guard(to, args[0], term->payload, args[1]);
    case TERM_QUANTIFIER: {
        const TermId whole = formula_quantify(to, term->payload, args, term->count);
        return copier->eliminates ? without_quantifiers(to, whole, copier->control) : whole;
    }
    default: return copier->leaf(copier->context, id);
    }
}

TermId copy_term(Copier *copier, TermId root) {
    Model *from = copier->from;
    Indices order = {0};
    terms_under(from, &from->scratch, root, NULL, &copier->copies, &order);
    for (size_t i = 0; i < order.count; i++) {
        const Term *term = term_at(from, order.items[i]);
        TermId *args = NEW(&from->scratch, TermId, term->count);
        for (uint32_t k = 0; k < term->count; k++)
            args[k] = map_get(&copier->copies, term->args[k]);
        map_put(&from->arena, &copier->copies, order.items[i],
                copy_one(copier, order.items[i], args));
    }
    return map_get(&copier->copies, root);
}

TermId copy_constraint(Copier *copier, Constraint constraint) {
    Model *model = copier->to;
    const TermId term = copy_term(copier, constraint.term);
    if (is_formula(term_at(copier->from, constraint.term))) return term;
    const TermId lo = copy_term(copier, constraint.lo), hi = copy_term(copier, constraint.hi);
    const TermId above =
        lo == ANY ? formula_signs(model, term, ANY_SIGN)
                  : formula_compare(model, term,
                                    constraint.open & OPEN_LO ? POSITIVE : POSITIVE | NOUGHT, lo);
    return hi == ANY
               ? above
               : formula_and(
                     model, above,
                     formula_compare(model, term,
                                     constraint.open & OPEN_HI ? NEGATIVE : NEGATIVE | NOUGHT, hi));
}
