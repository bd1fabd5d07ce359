/* The least and greatest values of integer terms, and their congruences. */

#include "engine/integer/decider.h"

bool find_model(RangeFinder *finder, const Prop *assumptions, size_t count) {
    Decider *decider = finder->decider;
    Arena *arena = decider->store->arena;
    if (!decide(decider, assumptions, count)) return false;
    FOR_EACH_OF (values, finder->seen_values, finder->count) {
        const Rational value = rational_keep(arena, term_value(&decider->model, values->term));
        if (!values->seen) *values = (SeenValues){values->term, {value, value}, rational(0), true};
        values->step =
            rational_gcd(arena, values->step, rational_subtract(arena, value, values->ends[0]));
        if (rational_compare(value, values->ends[0]) < 0) values->ends[0] = value;
        if (rational_compare(value, values->ends[1]) > 0) values->ends[1] = value;
    }
    return true;
}

static bool reaches(RangeFinder *finder, Indices *assumptions, Affine term, Rational target) {
    Presburger *store = finder->decider->store;
    assumptions->items[0] = prop_at_least(
        store, affine_shift(store->arena, term, rational_negate(store->arena, target)));
    return find_model(finder, assumptions->items, assumptions->count);
}

/* Where one model's atoms have no rational end, they have no integer one either. Where they have,
 * the end is found by halving, and then the question is whether other atoms reach further. */
bool find_end(RangeFinder *finder, size_t index, bool upper, const Prop *assumptions,
              size_t count) {
    assert(finder->seen_values[index].seen);
    Decider *decider = finder->decider;
    Arena *arena = decider->store->arena;
    const SeenValues *values = &finder->seen_values[index];
    const Rational sign = rational(upper ? 1 : -1), half = rational_fraction(1, 2);
    const Affine term = affine_scale(arena, sign, values->term);
    forget_assignment(decider);
    const uint32_t subject = subject_of_variable(decider, values->term.terms->variable);
    Indices all = {0};
    for (size_t i = 0; i <= count; i++) PUSH(arena, all, i ? assumptions[i - 1] : PROP_TRUE);
    while (reaches(finder, &all, term,
                   rational_add_product(arena, rational(1), sign, values->ends[upper]))) {
        if (!tableau_optimize(&decider->tableau, subject, upper)) return false;
        const Rational furthest = decider->tableau.variables.items[subject].value.number;
        Rational most = rational_keep(
                     arena, rational_floor(arena, rational_multiply(arena, sign, furthest))),
                 target = most;
        for (Rational reached;
             rational_compare(reached = rational_multiply(arena, sign, values->ends[upper]), most) <
             0;) {
            if (rational_compare(target, reached) <= 0 || rational_compare(target, most) > 0)
                target = rational_ceil(
                    arena, rational_multiply(arena, half, rational_add(arena, reached, most)));
            if (!reaches(finder, &all, term, target))
                most = rational_subtract(arena, target, rational(1));
        }
    }
    return true;
}

void find_step(RangeFinder *finder, size_t index) {
    assert(finder->seen_values[index].seen);
    Presburger *store = finder->decider->store;
    Arena *arena = store->arena;
    const SeenValues *values = &finder->seen_values[index];
    while (!rational_equals(values->step, 1)) {
        Affine offset = affine_shift(arena, values->term, rational_negate(arena, values->ends[0]));
        if (rational_sign(values->step))
            offset = affine_add(arena, offset, rational_negate(arena, values->step),
                                floor_quotient(store, offset, values->step));
        if (!find_model(finder, (Prop[]){prop_not(prop_zero(store, offset))}, 1)) return;
    }
}
