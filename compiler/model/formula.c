#include "compiler/model/formula.h"

TermId formula_signs(Model *model, TermId term, unsigned signs) {
    if (term_is_number(model, term))
        return signs & sign_bit(rational_sign(number_of(model, term))) ? ALWAYS : NEVER;
    if ((!signs || signs == ANY_SIGN) && !term_has(model, term, HAS_PARTIAL))
        return signs ? ALWAYS : NEVER;
    if ((signs == NEGATIVE || signs == POSITIVE) && term_has(model, term, IS_WHOLE))
        return formula_signs(model,
                             (signs == NEGATIVE ? term_add : term_subtract)(model, term, ONE),
                             signs | NOUGHT);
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

TermId formula_bool(Model *model, TermId term, bool value) {
    return formula_signs(model, term, value ? POSITIVE : NEGATIVE | NOUGHT);
}

/* Two atoms on one term as one, or NONE. That is how the negation of `!=` comes to be an equation.
 */
static TermId both_signs(Model *model, TermId a, TermId b) {
    const Term *left = term_at(model, a), *right = term_at(model, b);
    if (left->kind != TERM_SIGNS || right->kind != TERM_SIGNS || left->args[0] != right->args[0])
        return NONE;
    return formula_signs(model, left->args[0], left->payload & right->payload);
}

static TermId junction(Model *model, TermKind kind, const TermId *parts, size_t count) {
    const TermId neutral = kind == TERM_ALL ? ALWAYS : NEVER;
    TermId *kept = NEW(&model->scratch, TermId, count);
    uint32_t used = 0;
    for (size_t i = 0; i < count; i++) {
        if (parts[i] == neutral || (used && parts[i] == kept[used - 1])) continue;
        const TermId merged =
            used && kind == TERM_ALL ? both_signs(model, kept[used - 1], parts[i]) : NONE;
        const TermId part = merged == NONE ? parts[i] : merged;
        if (part == ALWAYS || part == NEVER) return part;
        used += merged == NONE;
        kept[used - 1] = part;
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

TermId formula_excusable(Model *model, TermId excused, TermId formula) {
    if (formula == ALWAYS || formula == NEVER) return formula_or(model, excused, formula);
    return term_store(model, &(Term){.kind = TERM_EITHER, .payload = true, .count = 2},
                      (TermId[]){excused, formula});
}

TermId formula_redundant(Model *model, TermId formula) {
    if (formula == ALWAYS || formula == NEVER) return formula;
    return term_store(model, &(Term){.kind = TERM_ALL, .payload = true, .count = 1}, &formula);
}

TermId formula_quantify(Model *model, bool exists, const TermId *args, size_t count) {
    if (args[0] == ALWAYS || args[0] == NEVER || count == 1) return args[0];
    return term_store(
        model, &(Term){.kind = TERM_QUANTIFIER, .payload = exists, .count = (uint32_t)count}, args);
}

/* The third case is never true. It keeps the whole from being false where the test is undefined. */
TermId formula_if(Model *model, TermId test, TermId yes, TermId no) {
    const TermId opposite = formula_not(model, test);
    const TermId cases[] = {formula_and(model, test, yes), formula_and(model, opposite, no),
                            term_has(model, test, HAS_PARTIAL) ? formula_and(model, test, opposite)
                                                               : NEVER};
    return formula_either(model, cases, LENGTH(cases));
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
            parts[k] = term->kind == TERM_QUANTIFIER && k
                           ? term->args[k]
                           : map_get(&model->negations, term->args[k]);
        const TermId negation =
            term->kind == TERM_SIGNS ? formula_signs(model, term->args[0], ANY_SIGN ^ term->payload)
            : term->kind == TERM_QUANTIFIER
                ? formula_quantify(model, !term->payload, parts, term->count)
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

/* The unknown of which the formula says that it is true, or NONE. */
static TermId bool_of(Model *model, TermId formula) {
    const Term *atom = term_at(model, formula);
    if (atom->kind != TERM_SIGNS || atom->payload != (POSITIVE | NOUGHT)) return NONE;
    const TermId id = term_add(model, atom->args[0], ONE);
    const Term *term = term_at(model, id);
    if (!is_unknown(term) || !rounds_of(model, term->body)) return NONE;
    return model->kinds.items[unknown_in_round(model, term, term->body, 0)] == VALUE_BOOLEAN ? id
                                                                                             : NONE;
}

/* A choice of numbers by a bool is linear in it. Otherwise both the test and its negation are kept,
 * because a pass may rewrite them apart. */
TermId term_choice(Model *model, TermId test, TermId yes, TermId no) {
    if (test == ALWAYS || test == NEVER) return test == ALWAYS ? yes : no;
    const TermId flag =
        term_is_number(model, yes) && term_is_number(model, no) ? bool_of(model, test) : NONE;
    if (flag != NONE)
        return term_add(model, no, term_multiply(model, term_subtract(model, yes, no), flag));
    return term_store(model, &(Term){.kind = TERM_CHOICE, .count = 4},
                      (TermId[]){test, formula_not(model, test), yes, no});
}

void model_optimize(Model *model, TermId term, bool maximize) {
    model->maximize = maximize;
    const Term *plain = term_at(model, term);
    if (plain->kind == TERM_UNKNOWN && model->kinds.items[plain->payload] == VALUE_INTEGER) {
        model->objective = plain->payload;
        return;
    }
    model->objective =
        model_add_unknowns(model, 1, term_has(model, term, IS_WHOLE) ? SUPINF_INT : SUPINF_REAL);
    const TermId equal =
        formula_compare(model, term_unknown(model, model->objective), NOUGHT, term);
    model_require(model, TOP_LEVEL, equal);
}

static Constraint as_constraint(const Term *atom, bool redundant) {
    const unsigned signs = atom->payload;
    const unsigned open = signs == POSITIVE ? OPEN_LO : signs == NEGATIVE || !signs ? OPEN_HI : 0;
    return (Constraint){atom->args[0], signs & NEGATIVE ? ANY : ZERO, signs & POSITIVE ? ANY : ZERO,
                        open, redundant};
}

void formula_conjuncts(Model *model, Arena *arena, TermId formula, Constraints *conjuncts) {
    typedef struct {
        TermId id;
        bool redundant;
    } Conjunct;
    ARRAY(Conjunct) pending = {0};
    PUSH(&model->scratch, pending, (Conjunct){formula, false});
    IndexMap *was_redundant = &model->working;
    map_clear(was_redundant);
    while (pending.count) {
        const Conjunct part = pending.items[--pending.count];
        const Term *term = term_at(model, part.id);
        if (part.id == ALWAYS || (map_has(was_redundant, part.id) &&
                                  (part.redundant || !map_get(was_redundant, part.id))))
            continue;
        if (part.id == NEVER) {
            PUSH(arena, *conjuncts, (Constraint){ZERO, ONE, ONE, 0, false});
        } else if (term->kind == TERM_SIGNS) {
            PUSH(arena, *conjuncts, as_constraint(term, part.redundant));
        } else {
            map_put(&model->arena, was_redundant, part.id, part.redundant);
            if (term->kind != TERM_ALL)
                PUSH(arena, *conjuncts, (Constraint){part.id, ANY, ANY, 0, part.redundant});
            for (uint32_t i = term->count; term->kind == TERM_ALL && i--;)
                PUSH(&model->scratch, pending,
                     (Conjunct){term->args[i], part.redundant || term->payload});
        }
    }
}
