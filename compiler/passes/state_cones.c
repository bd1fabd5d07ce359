/* atan2(sqrt(s), d) <= e holds just if d > 0 and sqrt(s) <= tan(e) d, for e in [0, pi / 2). */
#include "compiler/passes/passes.h"
#include "compiler/passes/rewrite.h"

/* A little below pi / 2. */
#define WIDEST_CONE 1.5

typedef struct {
    TermId angle, factor;
} Scaled;

/* Takes the term apart as an angle between vectors times a factor, such as 180 / pi. */
static Scaled as_angle(Model *model, TermId id, unsigned depth) {
    const Term *term = term_at(model, id);
    if (term_applies(term, OP_ATAN2) && !is_fixed(term) &&
        term_applies(term_at(model, term->args[0]), OP_SQRT))
        return (Scaled){id, ONE};
    const bool divides = term_applies(term, OP_DIV);
    for (int i = 0; depth && i < (divides ? 1 : term_applies(term, OP_MUL) ? 2 : 0); i++) {
        if (term_has(model, term->args[!i], HAS_UNKNOWN | HAS_RANGE | HAS_PARAM)) continue;
        const Scaled inner = as_angle(model, term->args[i], depth - 1);
        if (inner.angle != NONE)
            return (Scaled){inner.angle, (divides ? term_divide : term_multiply)(
                                             model, inner.factor, term->args[!i])};
    }
    return (Scaled){NONE, NONE};
}

static TermId as_cone(void *context, TermId original, TermId rebuilt) {
    (void)original;
    Encloser *encloser = context;
    Model *model = encloser->model;
    const Term *atom = term_at(model, rebuilt);
    if (atom->kind != TERM_SIGNS || term_at(model, atom->args[0])->kind != TERM_SUM) return rebuilt;
    const Term *sum = term_at(model, atom->args[0]);
    Scaled scaled = {NONE, NONE};
    Addends rest = {0};
    for (uint32_t i = 0; i < sum->count; i++) {
        const Rational coefficient = coefficient_of(model, sum, i);
        if (!term_has(model, sum->args[i], HAS_UNKNOWN | HAS_RANGE)) {
            PUSH(&model->scratch, rest,
                 (Addend){rational_negate(&model->scratch, coefficient), sum->args[i]});
            continue;
        }
        if (scaled.angle != NONE || (scaled = as_angle(model, sum->args[i], 2)).angle == NONE)
            return rebuilt;
        scaled.factor = term_scale(model, coefficient, scaled.factor);
    }
    if (scaled.angle == NONE) return rebuilt;
    const TermId end = term_divide(model, term_sum(model, rest.items, rest.count), scaled.factor);
    const Interval factor = enclose(encloser, scaled.factor), ends = enclose(encloser, end);
    const unsigned below = factor.neg_lo < 0 ? NEGATIVE : factor.hi < 0 ? POSITIVE : 0;
    if (!below || (atom->payload & ~(unsigned)NOUGHT) != below ||
        !(ends.neg_lo <= 0 && ends.hi <= WIDEST_CONE))
        return rebuilt;
    const TermId *sides = term_at(model, scaled.angle)->args;
    const TermId ahead = formula_signs(model, sides[1], POSITIVE),
                 reach = term_multiply(model, term_call(model, OP_TAN, end, NONE), sides[1]);
    return formula_and(
        model, ahead, formula_compare(model, sides[0], NEGATIVE | (atom->payload & NOUGHT), reach));
}

static bool has_angle_of_vectors(const Model *model) {
    for (TermId id = 0; id < model->terms.keys.count; id++)
        if (term_applies(term_at(model, id), OP_ATAN2) &&
            term_applies(term_at(model, term_at(model, id)->args[0]), OP_SQRT))
            return true;
    return false;
}

/* A choice keeps the negation of its test, and a guard's test is no formula, so neither is harmed.
 */
void state_cones(Model *model, const Kernels *kernels) {
    if (!has_angle_of_vectors(model)) return;
    Encloser encloser = {.model = model, .kernels = kernels};
    rewrite_formulas(&(Rewriter){.model = model, .replace = as_cone, .context = &encloser});
}
