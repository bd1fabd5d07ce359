/* The least and greatest values of integer terms, and their congruences. */
#include "engine/integer/decider.h"

bool survey_any(Survey *survey, const Prop *assumptions, size_t count) {
    Decider *decider = survey->decider;
    Arena *arena = decider->store->arena;
    if (!decide(decider, assumptions, count)) return false;
    for (Spread *spread = survey->spreads; spread != survey->spreads + survey->count; spread++) {
        const Rational value = rational_keep(arena, term_value(&decider->model, spread->term));
        if (!spread->seen) *spread = (Spread){spread->term, {value, value}, rational(0), true};
        spread->step =
            rational_gcd(arena, spread->step, rational_subtract(arena, value, spread->ends[0]));
        if (rational_compare(value, spread->ends[0]) < 0) spread->ends[0] = value;
        if (rational_compare(value, spread->ends[1]) > 0) spread->ends[1] = value;
    }
    return true;
}

static bool reaches(Survey *survey, Indices *assumptions, Affine term, Rational target) {
    Presburger *store = survey->decider->store;
    assumptions->items[0] = prop_at_least(
        store, affine_shift(store->arena, term, rational_negate(store->arena, target)));
    return survey_any(survey, assumptions->items, assumptions->count);
}

/* Where one model's atoms have no rational end, they have no integer one either. Where they have,
 * the end is found by halving, and then the question is whether other atoms reach further. */
bool survey_end(Survey *survey, size_t index, bool upper, const Prop *assumptions, size_t count) {
    Decider *decider = survey->decider;
    Arena *arena = decider->store->arena;
    const Spread *spread = &survey->spreads[index];
    const Rational sign = rational(upper ? 1 : -1), half = rational_fraction(1, 2);
    const Affine term = affine_scale(arena, sign, spread->term);
    forget_assignment(decider);
    const uint32_t subject = subject_of_variable(decider, spread->term.terms->variable);
    Indices all = {0};
    for (size_t i = 0; i <= count; i++) PUSH(arena, all, i ? assumptions[i - 1] : PROP_TRUE);
    while (reaches(survey, &all, term,
                   rational_add_product(arena, rational(1), sign, spread->ends[upper]))) {
        if (!tableau_optimize(&decider->tableau, subject, upper)) return false;
        const Rational furthest = decider->tableau.variables.items[subject].value.number;
        Rational most = rational_keep(
                     arena, rational_floor(arena, rational_multiply(arena, sign, furthest))),
                 target = most;
        for (Rational reached;
             rational_compare(reached = rational_multiply(arena, sign, spread->ends[upper]), most) <
             0;) {
            if (rational_compare(target, reached) <= 0 || rational_compare(target, most) > 0)
                target = rational_ceil(
                    arena, rational_multiply(arena, half, rational_add(arena, reached, most)));
            if (!reaches(survey, &all, term, target))
                most = rational_subtract(arena, target, rational(1));
        }
    }
    return true;
}

void survey_step(Survey *survey, size_t index) {
    Presburger *store = survey->decider->store;
    Arena *arena = store->arena;
    const Spread *spread = &survey->spreads[index];
    while (!rational_equals(spread->step, 1)) {
        Affine offset = affine_shift(arena, spread->term, rational_negate(arena, spread->ends[0]));
        if (rational_sign(spread->step))
            offset = affine_add(arena, offset, rational_negate(arena, spread->step),
                                floor_quotient(store, offset, spread->step));
        if (!survey_any(survey, (Prop[]){prop_not(prop_zero(store, offset))}, 1)) return;
    }
}
