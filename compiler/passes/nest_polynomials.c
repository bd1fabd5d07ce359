#include "compiler/passes/passes.h"

enum { LONGEST_SUM = 64, DEEPEST_PRODUCT = 4 };

/* An addend as a power of one unknown times the rest. */
typedef struct {
    uint64_t degree;
    Addend rest;
} Monomial;

/* Takes the powers of `base` out of a product, and returns what is left. */
static TermId without(Model *model, TermId id, TermId base, unsigned depth, uint64_t *degree) {
    const Term *term = term_at(model, id);
    if (id == base || (term_applies(term, OP_POWN) && term->args[0] == base)) {
        *degree += id == base ? 1 : term->payload;
        return ONE;
    }
    if (!depth || !term_applies(term, OP_MUL)) return id;
    TermId *factors = NEW(&model->scratch, TermId, term->count);
    for (uint32_t i = 0; i < term->count; i++)
        factors[i] = without(model, term->args[i], base, depth - 1, degree);
    return term_product(model, factors, term->count);
}

/* An unknown without limits that is raised to a power in the term or in one of its factors; or
 * NONE. */
static TermId unbounded_base(const Model *model, uint32_t body, TermId id, unsigned depth) {
    const Term *term = term_at(model, id);
    for (uint32_t i = 0; depth && term_applies(term, OP_MUL) && i < term->count; i++) {
        const TermId base = unbounded_base(model, body, term->args[i], depth - 1);
        if (base != NONE) return base;
    }
    if (!term_applies(term, OP_POWN)) return NONE;
    const Term *base = term_at(model, term->args[0]);
    if (!is_unknown(base)) return NONE;
    const Interval limits = model->limits.items[unknown_in_round(model, base, body, 0)];
    return limits.neg_lo == INFINITY || limits.hi == INFINITY ? term->args[0] : NONE;
}

static TermId times_power(Model *model, TermId factor, TermId base, uint64_t degree) {
    return term_multiply(model, factor,
                         term_power(model, base, term_number(model, rational((int32_t)degree))));
}

/* Horner's form in one unknown; or the sum as it is, if it has only one power of that. */
static TermId nested_in(Model *model, TermId id, TermId base) {
    const Term *sum = term_at(model, id);
    Monomial *monomials = NEW(&model->scratch, Monomial, sum->count);
    uint64_t degree = 0;
    for (uint32_t i = 0; i < sum->count; i++) {
        monomials[i].rest =
            (Addend){coefficient_of(model, sum, i),
                     without(model, sum->args[i], base, DEEPEST_PRODUCT, &monomials[i].degree)};
        if (monomials[i].degree > degree) degree = monomials[i].degree;
    }
    if (degree > INT32_MAX) return id;
    TermId inner = ZERO;
    for (unsigned powers = 0;; powers++) {
        Addends addends = {0};
        uint64_t next = 0;
        PUSH(&model->scratch, addends, (Addend){rational(1), inner});
        for (const Monomial *monomial = monomials; monomial < monomials + sum->count; monomial++) {
            if (monomial->degree == degree) PUSH(&model->scratch, addends, monomial->rest);
            if (monomial->degree < degree && monomial->degree > next) next = monomial->degree;
        }
        inner = term_sum(model, addends.items, addends.count);
        if (!degree) return powers > 1 ? inner : id;
        inner = times_power(model, inner, base, degree - next);
        degree = next;
    }
}

static TermId nested(Model *model, uint32_t body, TermId id) {
    const Term *sum = term_at(model, id);
    if (sum->kind != TERM_SUM || sum->count > LONGEST_SUM) return id;
    for (uint32_t i = 0; i < sum->count; i++) {
        const TermId base = unbounded_base(model, body, sum->args[i], DEEPEST_PRODUCT);
        if (base != NONE && term_at(model, id)->kind == TERM_SUM) id = nested_in(model, id, base);
    }
    return id;
}

void nest_polynomials(Model *model) {
    for (uint32_t body = 0; body < model->bodies.count; body++)
        for (size_t i = 0, count = rounds_of(model, body)
                                       ? model->bodies.items[body].constraints.count
                                       : 0;
             i < count; i++) {
            Constraint constraint = model->bodies.items[body].constraints.items[i];
            const TermId stated = constraint.term;
            constraint.term = nested(model, body, stated);
            if (constraint.term != stated) model_keep(model, body, constraint);
            arena_clear(&model->scratch);
        }
}
