/* Enclosures from SLEEF, whose functions are good to one unit in the last place when they run in
 * round-to-nearest. These are its deterministic variants: the others choose an argument reduction
 * by looking at all lanes, which would make a bound depend on how lanes were grouped. */
#pragma once

#include <sleef.h>

#include "engine/operation/rounding.h"
#include "engine/operation/span.h"

/* sleef.h may declare its results const, which for Clang is part of a function's type. */
typedef __typeof__(SLEEF(exp)) UnaryFunction;
typedef __typeof__(SLEEF(pow)) BinaryFunction;

/* Enclosures of a function's values at two arguments. */
typedef struct {
    Span first, second;
} TwoValues;

/* An upper bound on the number that y approximates, at least `least_error` above it. SLEEF
 * overflows slightly early, so an infinite y shows only that the number is beyond 2^1023.
 *
 * The step is relative, which makes it one to two ulps before it is rounded up. One ulp would not
 * do: SLEEF 3.5.1's pow is off by 1.24 for bases just under 3/4 and exponents in the thousands. */
INLINE Vector past_error(Vector y, double least_error) {
    y = v_select(v_equal(y, -V_INFINITY), v_all(-0x1p1023), y);
    return y + v_max(v_abs(y) * v_all(0x1.00001p-52), v_all(least_error));
}

INLINE Span around(Vector y, double least_error) {
    return (Span){past_error(-y, least_error), past_error(y, least_error)};
}

/* A point of a function's graph that doubles hold exactly, such as (0, 1) for exp. */
typedef struct {
    double x, y;
} ExactPoint;

/* Compilers move arithmetic across a change of mode, but not volatile accesses. */
OUTLINE TwoValues call_unary(UnaryFunction *f, ExactPoint exact, Vector first, Vector second) {
    volatile Vector values[2] = {first, second};
    round_to_nearest();
    values[0] = f(values[0]);
    values[1] = f(values[1]);
    round_upward();
    const Span known = span_of(exact.y, exact.y);
    const Span at_first = around(values[0], 0x1p-1073), at_second = around(values[1], 0x1p-1073);
    return (TwoValues){span_select(v_equal(first, v_all(exact.x)), known, at_first),
                       span_select(v_equal(second, v_all(exact.x)), known, at_second)};
}

/* Near underflow, atan2 without FMA rounds each of its partial products to a subnormal. It has been
 * seen to be off by two of the smallest doubles, so eight are allowed. */
OUTLINE Span call_binary(BinaryFunction *f, Vector a, Vector b) {
    volatile Vector values[2] = {a, b};
    round_to_nearest();
    values[0] = f(values[0], values[1]);
    round_upward();
    return around(values[0], 0x1p-1071);
}

INLINE Span increasing(UnaryFunction *f, ExactPoint exact, Span x) {
    const TwoValues ends = call_unary(f, exact, span_lo(x), x.hi);
    return span_range(ends.first, ends.second);
}

/* For an increasing function through the origin: keeps widening from changing a sign. */
INLINE Span with_sign_of(Span x, Span y) {
    return span_meet(y, (Span){v_or_zero(v_positive(x.neg_lo), V_INFINITY),
                               v_or_zero(v_positive(x.hi), V_INFINITY)});
}

INLINE Span increasing_odd(UnaryFunction *f, Span x) {
    return with_sign_of(x, increasing(f, (ExactPoint){0, 0}, x));
}

/* An increasing odd function of x, given its enclosures at the sizes of x's two ends. */
INLINE Span odd_from_sizes(Span x, Span at_lo, Span at_hi) {
    return (Span){v_select(v_positive(x.neg_lo), at_lo.hi, at_lo.neg_lo),
                  v_select(v_negative(x.hi), at_hi.neg_lo, at_hi.hi)};
}

/* x with both ends moved into [-limit, limit]. */
INLINE Span clamped(Span x, double limit) {
    return (Span){v_max(v_min(x.neg_lo, v_all(limit)), v_all(-limit)),
                  v_max(v_min(x.hi, v_all(limit)), v_all(-limit))};
}

/* y, unbounded on each side where x passes the limit. */
INLINE Span unbounded_past(Span x, double limit, Span y) {
    return (Span){v_select(v_less(v_all(limit), x.neg_lo), V_INFINITY, y.neg_lo),
                  v_select(v_less(v_all(limit), x.hi), V_INFINITY, y.hi)};
}
