#include "compiler/passes/residuals.h"

#include <math.h>

#include "compiler/model/algebra.h"
#include "compiler/passes/normalise.h"

enum { DEEPEST = 8, MOST_ADDENDS = 8, MOST_STEPS = 128, MOST_RATIO_OF_FACTOR = 4 };

typedef struct {
    Encloser *encloser;
    Constraints found;
    unsigned steps;
} Finder;

static bool is_small(const Model *model, TermId end) {
    enum { MOST_BITS_OF_END = 4096 };
    return end == ANY || (!term_has(model, end, HAS_RANGE) &&
                          (!term_is_number(model, end) ||
                           rational_bits(number_of(model, end)) <= MOST_BITS_OF_END));
}

static TermId number_for(Model *model, double value) {
    return term_number(model, rational_of_double(&model->scratch, value));
}

static void find_in(Finder *finder, Constraint constraint, unsigned depth);

static void find_below(Finder *finder, TermId term, TermId hi, unsigned depth) {
    find_in(finder, (Constraint){term, ANY, hi, 0, false}, depth + 1);
}

static void find_within(Finder *finder, TermId term, TermId size, unsigned depth) {
    find_in(finder, (Constraint){term, term_negate(finder->encloser->model, size), size, 0, false},
            depth + 1);
}

/* The end times the factor, or over it, for whichever value of that is furthest out. */
static TermId scaled_end(const Finder *finder, TermId end, bool upper, TermId factor,
                         bool divides) {
    Model *model = finder->encloser->model;
    TermId (*const scale)(Model *, TermId, TermId) = divides ? term_divide : term_multiply;
    if (end == ANY) return ANY;
    if (!term_has(model, factor, HAS_UNKNOWN | HAS_RANGE)) return scale(model, end, factor);
    const Interval range = enclose(finder->encloser, factor);
    return term_call(model, upper ? OP_MAX : OP_MIN,
                     scale(model, end, number_for(model, -range.neg_lo)),
                     scale(model, end, number_for(model, range.hi)));
}

/* The factor has to be positive, and if it varies, to stay near one value. Says whether it is such.
 */
static bool find_beside_factor(Finder *finder, Constraint whole, TermId rest, TermId factor,
                               bool divides, unsigned depth) {
    const Model *model = finder->encloser->model;
    const Interval range = enclose(finder->encloser, factor);
    if (!(range.neg_lo < 0 && range.hi > 0) || (term_has(model, factor, HAS_UNKNOWN | HAS_RANGE) &&
                                                !(range.hi < -MOST_RATIO_OF_FACTOR * range.neg_lo)))
        return false;
    find_in(finder,
            (Constraint){rest, scaled_end(finder, whole.lo, false, factor, divides),
                         scaled_end(finder, whole.hi, true, factor, divides), 0, false},
            depth + 1);
    return true;
}

/* An addend that starts from zero is at most the end less the least of the others. Says whether
 * they all have a least. */
static bool find_in_addends(Finder *finder, const Term *sum, int sign, TermId end, unsigned depth) {
    Model *model = finder->encloser->model;
    Addend addends[MOST_ADDENDS];
    Rational least[MOST_ADDENDS], total = rational(0);
    if (end == ANY || sum->count > MOST_ADDENDS) return false;
    for (uint32_t i = 0; i < sum->count; i++) {
        addends[i] = (Addend){
            rational_multiply(&model->scratch, rational(sign), coefficient_of(model, sum, i)),
            sum->args[i]};
        const Interval range = enclose(finder->encloser, sum->args[i]);
        const double extreme = rational_sign(addends[i].coefficient) > 0 ? -range.neg_lo : range.hi;
        if (!isfinite(extreme)) return false;
        least[i] = rational_multiply(&model->scratch, addends[i].coefficient,
                                     rational_of_double(&model->scratch, extreme));
        total = rational_add(&model->scratch, total, least[i]);
    }
    const Addend room[] = {{rational(sign), end}, {rational_negate(&model->scratch, total), ONE}};
    for (uint32_t i = 0; i < sum->count; i++)
        if (rational_sign(addends[i].coefficient) > 0 && !rational_sign(least[i]))
            find_below(finder, term_sum(model, &addends[i], 1), term_sum(model, room, 2), depth);
    return true;
}

/* The first coefficient of a sum becomes positive, so that its two sides meet on one term. */
static Constraint upright(Model *model, Constraint constraint) {
    const Term *sum = term_at(model, constraint.term);
    if (sum->kind != TERM_SUM || rational_sign(coefficient_of(model, sum, 0)) >= 0)
        return constraint;
    return (Constraint){term_negate(model, constraint.term),
                        constraint.hi == ANY ? ANY : term_negate(model, constraint.hi),
                        constraint.lo == ANY ? ANY : term_negate(model, constraint.lo), 0, false};
}

/* Says whether the term is a size of others. */
static bool find_in_size(Finder *finder, const Term *term, TermId hi, unsigned depth) {
    Model *model = finder->encloser->model;
    const TermId *args = term->args;
    if (term_applies(term, OP_ABS) || term_applies(term, OP_HYPOT)) {
        for (uint32_t i = 0; i < term->count; i++) find_within(finder, args[i], hi, depth);
    } else if (term_applies(term, OP_POWN) && term->payload == 2) {
        find_within(finder, args[0], term_call(model, OP_SQRT, hi, NONE), depth);
    } else if (term_applies(term, OP_SQRT)) {
        find_below(finder, args[0], term_multiply(model, hi, hi), depth);
    } else if (term_applies(term, OP_MAX)) {
        for (uint32_t i = 0; i < term->count; i++) find_below(finder, args[i], hi, depth);
    } else {
        return false;
    }
    return true;
}

static void find_in(Finder *finder, Constraint constraint, unsigned depth) {
    Model *model = finder->encloser->model;
    constraint = normalised(model, constraint);
    const Term *term = term_at(model, constraint.term);
    const TermId *args = term->args;
    if (!is_small(model, constraint.lo) || !is_small(model, constraint.hi) || is_fixed(term) ||
        depth > DEEPEST || finder->steps++ > MOST_STEPS ||
        (constraint.hi != ANY && find_in_size(finder, term, constraint.hi, depth)) ||
        (term_applies(term, OP_DIV) &&
         find_beside_factor(finder, constraint, args[0], args[1], false, depth)) ||
        (term_applies(term, OP_MUL) &&
         (find_beside_factor(finder, constraint, args[1], args[0], true, depth) ||
          find_beside_factor(finder, constraint, args[0], args[1], true, depth))))
        return;
    if (term->kind == TERM_SUM && !find_in_addends(finder, term, 1, constraint.hi, depth))
        find_in_addends(finder, term, -1, constraint.lo, depth);
    PUSH(&model->scratch, finder->found, upright(model, constraint));
}

Constraints residuals_of(Encloser *encloser, Constraint constraint) {
    Finder finder = {.encloser = encloser};
    find_in(&finder, constraint, 0);
    return finder.found;
}
