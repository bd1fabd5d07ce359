/* The reals go first, by Loos and Weispfenning's method: each is replaced by the bound that is
 * nearest in the model. What is left compares integers with the rest, which can be rounded. */
#include "engine/integer/project.h"

typedef struct {
    Presburger *store;
    Arena *arena;
    Premises *premises;
} RealProjection;

static Rational coefficient_in(const Premise *premise, uint32_t column) {
    for (uint32_t i = 0; i < premise->inner.count; i++)
        if (premise->inner.terms[i].variable == column) return premise->inner.terms[i].coefficient;
    return rational(0);
}

static void add_multiple(Arena *arena, Premise *to, Rational factor, const Premise *from) {
    to->inner = affine_add(arena, to->inner, factor, from->inner);
    to->outer = affine_add(arena, to->outer, factor, from->outer);
    to->value = rational_add_product(arena, to->value, factor, from->value);
}

static void scale(Arena *arena, Premise *premise, Rational factor) {
    const Premise given = *premise;
    add_multiple(arena, premise, rational_subtract(arena, factor, rational(1)), &given);
}

static void choose_side(Arena *arena, Premise *premise) {
    if (premise->comparison != NOT_ZERO) return;
    scale(arena, premise, rational(rational_sign(premise->value)));
    premise->comparison = ABOVE_ZERO;
}

/* Of the side that has fewer bounds; NULL if that has none. Of two as near, the strict one. */
static Premise *nearest_bound(const RealProjection *elimination, uint32_t column) {
    Arena *arena = elimination->arena;
    Premise *nearest[2] = {NULL, NULL};
    Rational distances[2] = {rational(0), rational(0)};
    size_t counts[2] = {0, 0};
    FOR_EACH (premise, *elimination->premises) {
        if (!rational_sign(coefficient_in(premise, column))) continue;
        choose_side(arena, premise);
        const Rational own = coefficient_in(premise, column),
                       distance = rational_divide(arena, premise->value, rational_abs(arena, own));
        const bool side = rational_sign(own) > 0;
        const int order = counts[side]++ ? rational_compare(distance, distances[side]) : -1;
        if (order < 0 || (!order && premise->comparison == ABOVE_ZERO))
            nearest[side] = premise, distances[side] = distance;
    }
    return nearest[counts[1] <= counts[0]];
}

static void eliminate(const RealProjection *elimination, uint32_t column) {
    Arena *arena = elimination->arena;
    Premises *premises = elimination->premises;
    const Premise *chosen = NULL;
    spend(elimination->store->effort, 10 * premises->count);
    for (size_t i = 0; i < premises->count && !chosen; i++)
        if (premises->items[i].comparison == IS_ZERO &&
            rational_sign(coefficient_in(&premises->items[i], column)))
            chosen = &premises->items[i];
    if (!chosen) chosen = nearest_bound(elimination, column);
    const Premise pivot = chosen ? *chosen : (Premise){0};
    size_t kept = 0;
    for (size_t i = 0; i < premises->count; i++) {
        Premise next = premises->items[i];
        const Rational own = coefficient_in(&next, column);
        if (rational_sign(own) && (!chosen || chosen == &premises->items[i])) continue;
        if (rational_sign(own)) {
            const Rational factor =
                rational_divide(arena, rational_negate(arena, own), coefficient_in(&pivot, column));
            add_multiple(arena, &next, factor, &pivot);
            /* A strict bound is passed by an infinitesimal. */
            if (pivot.comparison == ABOVE_ZERO)
                next.comparison = rational_sign(factor) > 0 ? ABOVE_ZERO : NOT_NEGATIVE;
        }
        premises->items[kept++] = next;
    }
    premises->count = kept;
}

/* With a whole inner part, inner + outer >= 0 if inner + floor(outer) is. */
static void round_outer(const RealProjection *elimination, Premise *premise, Indices *results) {
    Presburger *store = elimination->store;
    Arena *arena = elimination->arena;
    choose_side(arena, premise);
    scale(arena, premise, rational_invert(arena, affine_content(arena, premise->inner)));
    const Rational sign = rational(premise->comparison == ABOVE_ZERO ? -1 : 1);
    const Affine rounded = affine_scale(
        arena, sign, floor_quotient(store, affine_scale(arena, sign, premise->outer), rational(1)));
    if (premise->comparison == IS_ZERO) {
        const Prop is_whole = prop_zero(store, affine_subtract(arena, premise->outer, rounded));
        PUSH(arena, *results, is_whole);
    }
    if (premise->comparison == ABOVE_ZERO)
        *premise =
            (Premise){NOT_NEGATIVE, premise->inner, affine_shift(arena, rounded, rational(-1)),
                      rational_subtract(arena, rational_ceil(arena, premise->value), rational(1))};
    else
        premise->outer = rounded, premise->value = rational_floor(arena, premise->value);
}

void project_reals(Presburger *store, Premises *premises, const Indices *real_columns,
                   Indices *results) {
    const RealProjection elimination = {store, store->arena, premises};
    FOR_EACH (column, *real_columns) eliminate(&elimination, *column);
    size_t kept = 0;
    for (size_t i = 0; i < premises->count; i++) {
        Premise next = premises->items[i];
        if (!next.inner.count) {
            const Prop result = prop_of_comparison(store, next.comparison, next.outer);
            PUSH(store->arena, *results, result);
            continue;
        }
        if (next.comparison == ABOVE_ZERO || !is_whole_term(store, next.outer) ||
            !rational_is_integer(affine_content(store->arena, next.inner)))
            round_outer(&elimination, &next, results);
        premises->items[kept++] = next;
    }
    premises->count = kept;
}
