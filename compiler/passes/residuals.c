#include "compiler/passes/residuals.h"

#include "compiler/model/algebra.h"
#include "compiler/passes/normalise.h"

enum { DEEPEST = 8, MOST_ADDENDS = 8, MOST_RESIDUALS = 16 };

typedef struct {
    Encloser *encloser;
    Constraints found;
    unsigned steps;
} Finder;

static bool is_positive_factor(const Finder *finder, TermId id) {
    return term_is_fixed(finder->encloser->model, id) &&
           !term_has(finder->encloser->model, id, HAS_RANGE) &&
           enclose(finder->encloser, id).neg_lo < 0;
}

static bool has_no_negative_addend(const Finder *finder, const Term *sum) {
    for (uint32_t i = 0; i < sum->count; i++)
        if (rational_sign(coefficient_of(finder->encloser->model, sum, i)) <= 0 ||
            !(enclose(finder->encloser, sum->args[i]).neg_lo <= 0))
            return false;
    return true;
}

static void find_in(Finder *finder, Constraint constraint, unsigned depth);

static void find_below(Finder *finder, TermId term, TermId hi, unsigned depth) {
    find_in(finder, (Constraint){term, ANY, hi, 0, false}, depth + 1);
}

static void find_within(Finder *finder, TermId term, TermId size, unsigned depth) {
    find_in(finder, (Constraint){term, term_negate(finder->encloser->model, size), size, 0, false},
            depth + 1);
}

static void find_in(Finder *finder, Constraint constraint, unsigned depth) {
    Model *model = finder->encloser->model;
    constraint = normalised(model, constraint);
    const Term *term = term_at(model, constraint.term);
    const TermId hi = constraint.hi, *args = term->args;
    if (hi == ANY || term_has(model, hi, HAS_RANGE) || is_fixed(term) || depth > DEEPEST ||
        finder->steps++ > DEEPEST * MOST_RESIDUALS)
        return;
    if (term_applies(term, OP_ABS) || term_applies(term, OP_HYPOT)) {
        for (uint32_t i = 0; i < term->count; i++) find_within(finder, args[i], hi, depth);
    } else if (term_applies(term, OP_POWN) && term->payload == 2) {
        find_within(finder, args[0], term_call(model, OP_SQRT, hi, NONE), depth);
    } else if (term_applies(term, OP_SQRT)) {
        find_below(finder, args[0], term_multiply(model, hi, hi), depth);
    } else if (term_applies(term, OP_MAX)) {
        for (uint32_t i = 0; i < term->count; i++) find_below(finder, args[i], hi, depth);
    } else if (constraint.lo != ANY && constraint.lo != ZERO) {
        if (!term_has(model, constraint.lo, HAS_RANGE))
            PUSH(&model->scratch, finder->found, constraint);
    } else if (term_applies(term, OP_DIV) && is_positive_factor(finder, args[1])) {
        find_below(finder, args[0], term_multiply(model, hi, args[1]), depth);
    } else if (term_applies(term, OP_MUL) && is_positive_factor(finder, args[0])) {
        find_below(finder, args[1], term_divide(model, hi, args[0]), depth);
    } else if (term_applies(term, OP_MUL) && is_positive_factor(finder, args[1])) {
        find_below(finder, args[0], term_divide(model, hi, args[1]), depth);
    } else if (term->kind == TERM_SUM && term->count <= MOST_ADDENDS &&
               has_no_negative_addend(finder, term)) {
        for (uint32_t i = 0; i < term->count; i++)
            find_below(finder, term_scale(model, coefficient_of(model, term, i), args[i]), hi,
                       depth);
    } else if (constraint.lo == ZERO) {
        PUSH(&model->scratch, finder->found, constraint);
    }
}

Constraints residuals_of(Encloser *encloser, Constraint constraint) {
    Finder finder = {.encloser = encloser};
    find_in(&finder, constraint, 0);
    return finder.found;
}
