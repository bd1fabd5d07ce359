#include "compiler/model/formula.h"

TermId formula_signs(Model *model, TermId term, unsigned signs) {
    if (term_is_number(model, term))
        return signs & sign_bit(rational_sign(number_of(model, term))) ? ALWAYS : NEVER;
    if (!signs) return NEVER;
    if (signs == ANY_SIGN && !term_has(model, term, HAS_PARTIAL)) return ALWAYS;
    if (signs == (NEGATIVE | POSITIVE)) {
        const TermId below = formula_signs(model, term, NEGATIVE);
        return formula_or(model, below, formula_signs(model, term, POSITIVE));
    }
    return term_store(model, &(Term){.kind = TERM_SIGNS, .payload = signs, .count = 1}, &term);
}

TermId formula_compare(Model *model, TermId a, unsigned signs, TermId b) {
    return formula_signs(model, term_subtract(model, a, b), signs);
}

TermId formula_between(Model *model, TermId lo, TermId term, TermId hi) {
    if (lo == ANY && hi == ANY) return formula_signs(model, term, ANY_SIGN);
    const TermId above = lo == ANY ? ALWAYS : formula_compare(model, term, POSITIVE | NOUGHT, lo);
    const TermId below = hi == ANY ? ALWAYS : formula_compare(model, term, NEGATIVE | NOUGHT, hi);
    return formula_and(model, above, below);
}

static TermId junction(Model *model, TermKind kind, const TermId *parts, size_t count) {
    const TermId neutral = kind == TERM_ALL ? ALWAYS : NEVER;
    TermId *kept = NEW(&model->scratch, TermId, count);
    uint32_t used = 0;
    for (size_t i = 0; i < count; i++) {
        if (parts[i] == neutral || (used && parts[i] == kept[used - 1])) continue;
        if (parts[i] == ALWAYS || parts[i] == NEVER) return parts[i];
        kept[used++] = parts[i];
    }
    if (used <= 1) return used ? kept[0] : neutral;
    return term_store(model, &(Term){.kind = (uint8_t)kind, .count = used}, kept);
}

TermId formula_all(Model *model, const TermId *parts, size_t count) {
    return junction(model, TERM_ALL, parts, count);
}

TermId formula_either(Model *model, const TermId *parts, size_t count) {
    return junction(model, TERM_EITHER, parts, count);
}

TermId formula_and(Model *model, TermId a, TermId b) {
    return formula_all(model, (TermId[]){a, b}, 2);
}

TermId formula_or(Model *model, TermId a, TermId b) {
    return formula_either(model, (TermId[]){a, b}, 2);
}

static bool is_no_formula(const Term *term) {
    return !is_formula(term);
}

TermId formula_not(Model *model, TermId formula) {
    if (formula == ALWAYS || formula == NEVER) return formula == NEVER ? ALWAYS : NEVER;
    Indices order = {0};
    terms_under(model, &model->scratch, formula, is_no_formula, &model->negations, &order);
    for (size_t i = 0; i < order.count; i++) {
        const Term *term = term_at(model, order.items[i]);
        TermId *parts = NEW(&model->scratch, TermId, term->count);
        for (uint32_t k = 0; k < term->count; k++)
            parts[k] = map_get(&model->negations, term->args[k]);
        const TermId negation =
            term->kind == TERM_SIGNS
                ? formula_signs(model, term->args[0], ANY_SIGN ^ term->payload)
                : junction(model, term->kind == TERM_ALL ? TERM_EITHER : TERM_ALL, parts,
                           term->count);
        map_put(&model->arena, &model->negations, order.items[i], negation);
    }
    return map_get(&model->negations, formula);
}

TermId formula_guard(Model *model, TermId test, bool steady, TermId body) {
    if (body == ALWAYS) return ALWAYS;
    return term_store(model, &(Term){.kind = TERM_GUARD, .payload = steady, .count = 2},
                      (TermId[]){test, body});
}

/* Both the test and its negation are kept, because a pass may rewrite them apart. */
TermId term_choice(Model *model, TermId test, TermId yes, TermId no) {
    if (test == ALWAYS || test == NEVER) return test == ALWAYS ? yes : no;
    return term_store(model, &(Term){.kind = TERM_CHOICE, .count = 4},
                      (TermId[]){test, formula_not(model, test), yes, no});
}

void model_optimize(Model *model, TermId term, bool maximize) {
    model->objective = model_add_unknowns(model, 1, SUPINF_REAL);
    model->maximize = maximize;
    const TermId equal =
        formula_compare(model, term_unknown(model, model->objective), NOUGHT, term);
    PUSH(&model->arena, model->bodies.items[TOP_LEVEL].formulas, equal);
}

static Constraint as_constraint(const Term *atom) {
    const unsigned signs = atom->payload;
    const unsigned open = signs == POSITIVE ? OPEN_LO : signs == NEGATIVE ? OPEN_HI : 0;
    return (Constraint){atom->args[0], signs & NEGATIVE ? ANY : ZERO, signs & POSITIVE ? ANY : ZERO,
                        open};
}

void formula_conjuncts(Model *model, Arena *arena, TermId formula, Constraints *conjuncts) {
    Indices pending = {0};
    PUSH(&model->scratch, pending, formula);
    map_clear(&model->working);
    while (pending.count) {
        const TermId id = pending.items[--pending.count];
        const Term *term = term_at(model, id);
        if (id == ALWAYS || map_has(&model->working, id)) continue;
        if (id == NEVER) {
            PUSH(arena, *conjuncts, (Constraint){ZERO, ONE, ONE, 0});
        } else if (term->kind == TERM_SIGNS) {
            PUSH(arena, *conjuncts, as_constraint(term));
        } else {
            map_put(&model->arena, &model->working, id, true);
            if (term->kind != TERM_ALL) PUSH(arena, *conjuncts, (Constraint){id, ANY, ANY, 0});
            for (uint32_t i = term->count; term->kind == TERM_ALL && i--;)
                PUSH(&model->scratch, pending, term->args[i]);
        }
    }
}
