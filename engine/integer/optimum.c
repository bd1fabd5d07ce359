/* The exact optimum of a linear term, over integers, reals or both. */
#include "engine/integer/decider.h"

typedef struct {
    Decider *decider;
    Presburger *store;
    Affine term; /* one variable */
    uint32_t subject;
} Ascent;

static Prop at_least(const Ascent *ascent, Rational value, bool strictly) {
    Arena *arena = ascent->store->arena;
    return (strictly ? prop_above : prop_at_least)(
        ascent->store, affine_shift(arena, ascent->term, rational_negate(arena, value)));
}

/* Within the last assignment's atoms, over the rationals. */
static bool climb(const Ascent *ascent, Level *top) {
    Tableau *tableau = &ascent->decider->tableau;
    if (!tableau_optimize(tableau, ascent->subject, true)) return false;
    const Level found = tableau->variables.items[ascent->subject].value;
    *top = (Level){rational_keep(ascent->store->arena, found.number),
                   rational(rational_sign(found.epsilons))};
    return true;
}

/* Formulas that pin each integer to its value in the model. */
static Indices pinned_integers(const Ascent *ascent) {
    Presburger *store = ascent->store;
    Indices pins = {0};
    for (uint32_t v = 0; v < store->variables.count; v++) {
        if (store->variables.items[v].sort != SORT_INT ||
            !map_has(&ascent->decider->of_variable, v))
            continue;
        const Rational value =
            rational_keep(store->arena, variable_value(&ascent->decider->model, v));
        const Prop pin =
            prop_zero(store, affine_shift(store->arena, affine_variable(store->arena, v),
                                          rational_negate(store->arena, value)));
        PUSH(store->arena, pins, pin);
    }
    return pins;
}

/* Each model is pushed as far as its atoms and its integers allow, and then a better one is sought.
 * Integers could gain one step at a time, so half of what may be left is asked for first. */
static bool find_real_top(const Ascent *ascent, Level *best) {
    Decider *decider = ascent->decider;
    Arena *arena = ascent->store->arena;
    Rational refuted = rational(0);
    bool has_refuted = false;
    for (Prop better = PROP_TRUE; decide(decider, &better, 1);
         better = at_least(ascent, best->number, !rational_sign(best->epsilons))) {
        const Rational reached = rational_keep(arena, term_value(&decider->model, ascent->term));
        if (!climb(ascent, best)) return false;
        if (!pinned_integers(ascent).count) continue;
        const Rational most = has_refuted && rational_compare(refuted, best->number) < 0
                                  ? refuted
                                  : best->number,
                       middle = rational_multiply(arena, rational_fraction(1, 2),
                                                  rational_add(arena, reached, most));
        Prop wanted = at_least(ascent, middle, false);
        if (rational_compare(middle, reached) < 0 || !decide(decider, &wanted, 1)) {
            if (rational_compare(middle, reached) > 0) refuted = middle, has_refuted = true;
            decide(decider, &(Prop){wanted = better}, 1);
        }
        Indices pins = pinned_integers(ascent);
        PUSH(arena, pins, wanted);
        decide(decider, pins.items, pins.count);
        if (!climb(ascent, best)) return false;
    }
    return true;
}

Optimum find_optimum(Decider *decider, Affine objective, bool greatest) {
    Presburger *store = decider->store;
    Arena *arena = store->arena;
    const Rational sign = rational(greatest ? 1 : -1);
    const bool whole = is_whole_term(store, objective);
    const uint32_t variable = new_variable(store, whole ? SORT_INT : SORT_REAL);
    Ascent ascent = {decider, store, affine_variable(arena, variable), 0};
    decider_assert(decider, prop_zero(store, affine_add(arena, ascent.term,
                                                        rational_negate(arena, sign), objective)));
    ascent.subject = subject_of_variable(decider, variable);
    SeenValues seen = {.term = ascent.term};
    RangeFinder finder = {decider, &seen, 1};
    find_model(&finder, NULL, 0);
    Level top = level_of_number(rational(0));
    const bool has_end = whole ? find_end(&finder, 0, true, NULL, 0) : find_real_top(&ascent, &top);
    if (whole) top.number = seen.ends[1];
    const bool is_reached = has_end && !rational_sign(top.epsilons);
    /* Where the optimum is not reached, the model is to come within a billionth of it. */
    if (has_end)
        decider_assert(
            decider,
            at_least(&ascent,
                     rational_subtract(arena, top.number,
                                       is_reached ? rational(0) : rational_fraction(1, 1000000000)),
                     false));
    decide(decider, NULL, 0);
    return (Optimum){rational_multiply(arena, sign, top.number), has_end, is_reached};
}
