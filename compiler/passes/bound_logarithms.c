/* Near zero, u * log(v) has a factor without a bound, though the product vanishes if u does with v.
 * Since |log v| is at most v + 1 / sqrt(v), the product is clamped to what that gives. */
#include "compiler/passes/passes.h"
#include "compiler/passes/rewrite.h"

/* How deep in a product the two factors are sought. Each level can double the work. */
enum { DEEPEST_PRODUCT = 3 };

static void list_factors(Model *model, TermId id, unsigned depth, Indices *factors) {
    const Term *term = term_at(model, id);
    if (!depth || !term_applies(term, OP_MUL)) {
        PUSH(&model->scratch, *factors, id);
        return;
    }
    for (uint32_t i = 0; i < term->count; i++)
        list_factors(model, term->args[i], depth - 1, factors);
}

/* k, if u is v^k with k > 0; or else NONE. */
static TermId exponent_of(Model *model, TermId u, TermId v) {
    const Term *power = term_at(model, u);
    if (u == v) return ONE;
    if (power->kind != TERM_APPLY || power->args[0] != v) return NONE;
    if (power->op == OP_POWN) return term_number(model, rational(power->payload));
    if (power->op == OP_SQRT) return term_number(model, rational_fraction(1, 2));
    return power->op == OP_POW && term_is_number(model, power->args[1]) &&
                   rational_sign(number_of(model, power->args[1])) > 0
               ? power->args[1]
               : NONE;
}

/* u / v, if v is u times or over other factors; or else NONE. */
static TermId ratio_of(Model *model, TermId u, TermId v) {
    const Term *term = term_at(model, v);
    if (u == v) return ONE;
    TermId inner = NONE, other = NONE;
    if (term->kind == TERM_SUM && term->count == 1 && term->args[1] != ZERO) {
        inner = term->args[0], other = term->args[1];
    } else if (term_applies(term, OP_MUL) && (term->args[0] == u || term->args[1] == u)) {
        inner = u, other = term->args[term->args[0] == u];
    } else if (term_applies(term, OP_DIV) && term->args[0] == u) {
        return term->args[1];
    }
    const TermId ratio = inner == NONE ? NONE : ratio_of(model, u, inner);
    return ratio == NONE ? NONE : term_divide(model, ratio, other);
}

/* A bound on |u log v| for v <= 1, which vanishes with u; or NONE. */
static TermId size_below_one(Model *model, TermId u, TermId v) {
    const TermId exponent = exponent_of(model, u, v), ratio = ratio_of(model, u, v);
    if (exponent != NONE) return term_divide(model, term_call(model, OP_SQRT, u, NONE), exponent);
    if (ratio == NONE) return NONE;
    const TermId size = term_call(model, OP_ABS, term_multiply(model, u, ratio), NONE);
    return term_call(model, OP_SQRT, size, NONE);
}

/* u * factor, clamped, if an addend of the factor is such a logarithm; or else NONE. */
static TermId clamped(Encloser *encloser, TermId u, TermId factor) {
    Model *model = encloser->model;
    for (uint32_t i = 0; i < addend_count(model, factor); i++) {
        const Addend addend = addend_of(model, factor, i);
        const Term *logarithm = term_at(model, addend.term);
        if (!term_applies(logarithm, OP_LOG) || is_fixed(logarithm)) continue;
        const TermId v = logarithm->args[0], near = size_below_one(model, u, v);
        if (near == NONE || interval_lo(enclose(encloser, v)) > 0) continue;
        Addends others = {0};
        for (uint32_t k = 0; k < addend_count(model, factor); k++)
            if (k != i) PUSH(&model->scratch, others, addend_of(model, factor, k));
        const TermId far = term_call(model, OP_ABS, term_multiply(model, u, v), NONE),
                     weight =
                         term_call(model, OP_ABS, term_number(model, addend.coefficient), NONE),
                     reach = term_multiply(model, weight, term_add(model, near, far)),
                     rest = term_multiply(model, u, term_sum(model, others.items, others.count));
        return term_call(model, OP_MAX, term_subtract(model, rest, reach),
                         term_call(model, OP_MIN, term_multiply(model, u, factor),
                                   term_add(model, rest, reach)));
    }
    return NONE;
}

static TermId replace(void *context, TermId original, TermId rebuilt) {
    (void)original;
    Encloser *encloser = context;
    Model *model = encloser->model;
    Indices factors = {0};
    list_factors(model, rebuilt, DEEPEST_PRODUCT, &factors);
    for (size_t i = 0; i < factors.count; i++)
        for (size_t k = 0; k < factors.count; k++) {
            const TermId pair =
                i == k ? NONE : clamped(encloser, factors.items[i], factors.items[k]);
            if (pair == NONE) continue;
            factors.items[i] = pair, factors.items[k] = ONE;
            return term_product(model, factors.items, factors.count);
        }
    return rebuilt;
}

void bound_logarithms(Model *model, Encloser *encloser) {
    bool has_logarithm = false;
    for (TermId id = 0; id < model->terms.keys.count; id++)
        has_logarithm |= term_applies(term_at(model, id), OP_LOG);
    Rewriter rewriter = {model, replace, .context = encloser};
    for (uint32_t body = 0; has_logarithm && body < model->bodies.count; body++) {
        Constraints *constraints = &model->bodies.items[body].constraints;
        for (size_t i = 0; i < constraints->count; i++) {
            if (term_at(model, constraints->items[i].term)->kind != TERM_GUARD)
                constraints->items[i].term = rewrite(&rewriter, constraints->items[i].term);
            arena_clear(&model->scratch);
        }
    }
}
