/* sin, cos, tan and their inverses, over their true ranges and all their periods. */
#pragma once

#include "engine/operation/algebraic.h"
#include "engine/operation/library_call.h"
#include "engine/operation/quarter_turns.h"

/* SLEEF states its error for sin, cos and tan up to here. */
#define REDUCTION_LIMIT 1e299

/* From 15 on, SLEEF's reduced argument has a small absolute error, which is thousands of ulps where
 * x is very near a multiple of pi / 2. Beyond this distance from one it is a small part of an ulp.
 * Within it, the distance is its own sine and tangent to 2^-61 of its size. */
#define NEAR_QUARTER_TURN 0x1p-30
#define LONG_REDUCTION 15.0

/* Takes SLEEF's enclosure y of sin, cos or tan at x. Near a zero or pole, only its sign stays. */
OUTLINE Span mended_near_quarter_turns(Vector x, Span y) {
    const Mask zero = v_less(v_abs(y.hi), v_all(NEAR_QUARTER_TURN));
    const Mask pole = v_less(v_all(1 / NEAR_QUARTER_TURN), v_abs(y.hi));
    const Mask far =
        m_and(v_at_most(v_all(LONG_REDUCTION), v_abs(x)), v_less(v_abs(x), V_INFINITY));
    const Mask doubtful = m_and(far, m_or(zero, pole));
    if (!m_bits(doubtful)) return y;
    Pack arguments, distances;
    v_store(arguments.hi, x);
    for (unsigned lane = 0; lane < WIDTH; lane++) {
        const Interval distance = m_bits(doubtful) >> lane & 1
                                      ? distance_to_quarter_turn(arguments.hi[lane])
                                      : interval(1, 1);
        pack_set(&distances, lane, distance);
    }
    const Span distance = span_load(&distances, 0);
    const Span size = span_select(pole, span_div_positive(SPAN_ONE, distance), distance);
    return span_select(doubtful, span_neg_if(v_negative(y.hi), size), y);
}

/* Enclosures of sin, cos or tan at the two ends of x. */
INLINE TwoValues circular_at_ends(UnaryFunction *f, ExactPoint exact, Span x) {
    const TwoValues at = call_unary(f, exact, span_lo(x), x.hi);
    if (!m_bits(v_at_most(v_all(LONG_REDUCTION), v_max(x.neg_lo, x.hi)))) return at;
    return (TwoValues){mended_near_quarter_turns(span_lo(x), at.first),
                       mended_near_quarter_turns(x.hi, at.second)};
}

/* The integers k for which (k + offset) pi may lie in x. Both ends of a point are evaluated, so no
 * extreme can hide between them. */
INLINE Span multiples_of_pi(Span x, double offset) {
    const Span turns = span_mul_positive(x, span_of(0x1.45f306dc9c882p-2, 0x1.45f306dc9c883p-2));
    const Mask evaluated = m_and(span_is_point(x), v_less(v_abs(x.hi), v_all(REDUCTION_LIMIT)));
    return span_unless(evaluated, span_integers(span_sub(turns, span_of(offset, offset))));
}

/* A wave that is 1 at (k + offset) pi for even k, and -1 for odd k. */
INLINE Span wave(UnaryFunction *f, ExactPoint exact, double offset, Span x) {
    const Span k = multiples_of_pi(x, offset);
    const Mask several = v_less(span_lo(k), k.hi), one = span_is_point(k), even = v_is_even(k.hi);
    const Mask peak = m_or(several, m_and(one, even));
    const Mask trough = m_or(several, m_and(one, m_not(even)));
    if (!m_bits(m_not(several))) return span_of(-1, 1);
    const Span ends = span_select(several, SPAN_ZERO, x); /* spares a long argument reduction */
    const TwoValues at = circular_at_ends(f, exact, ends);
    const Span y = span_meet(span_of(-1, 1), span_join(at.first, at.second));
    return (Span){v_select(trough, V_ONE, y.neg_lo), v_select(peak, V_ONE, y.hi)};
}

OUTLINE Span span_sin(Span x) {
    return wave(SLEEF(sin), (ExactPoint){0, 0}, 0.5, x);
}

OUTLINE Span span_cos(Span x) {
    return wave(SLEEF(cos), (ExactPoint){0, 1}, 0, x);
}

/* tan on the part of z between -pi/2 and pi/2, where it has one branch. */
OUTLINE Span principal_tan(Span z) {
    const Span y = increasing_odd(SLEEF(tan), clamped(z, PI_BELOW / 2));
    const Vector beyond = v_all(-PI_BELOW / 2);
    return span_unless(m_or(v_less(z.hi, beyond), v_less(z.neg_lo, beyond)),
                       unbounded_past(z, PI_BELOW / 2, y));
}

/* Counting poles is in doubt when an end is very near one. But within one period, tan ends higher
 * than it starts only if it passes no pole. */
OUTLINE Span span_tan(Span x) {
    const Mask none_counted = span_is_empty(multiples_of_pi(x, 0.5));
    const Mask one_period = v_at_most(x.neg_lo + x.hi, v_all(PI_BELOW));
    const Span ends = span_select(one_period, x, SPAN_ZERO); /* spares a long argument reduction */
    const TwoValues at = circular_at_ends(SLEEF(tan), (ExactPoint){0, 0}, ends);
    const Mask no_pole = m_or(none_counted, v_less(at.first.hi, span_lo(at.second)));
    return span_select(m_and(one_period, no_pole), span_range(at.first, at.second), SPAN_ENTIRE);
}

OUTLINE Span span_asin(Span x) {
    x = span_meet(x, span_of(-1, 1));
    const Span y = span_meet(increasing_odd(SLEEF(asin), x), span_of(-PI_ABOVE / 2, PI_ABOVE / 2));
    return span_unless(span_is_empty(x), y);
}

OUTLINE Span span_acos(Span x) {
    x = span_meet(x, span_of(-1, 1));
    const TwoValues at = call_unary(SLEEF(acos), (ExactPoint){1, 0}, x.hi, span_lo(x));
    return span_unless(span_is_empty(x),
                       span_meet(span_range(at.first, at.second), span_of(0, PI_ABOVE)));
}

OUTLINE Span span_atan(Span x) {
    return span_meet(increasing_odd(SLEEF(atan), x), span_of(-PI_ABOVE / 2, PI_ABOVE / 2));
}

/* Raises the lower end of x to the first point of `early` or `late`, repeated with the period.
 * They enclose two sets that follow one another within one period. */
INLINE Span raise_to_first(Span x, Span early, Span late, Span period) {
    /* No more than the first k for which late + k * period reaches x. */
    const Span distance = span_sub(span_point(span_lo(x)), late);
    const Vector k = v_ceil(span_lo(span_div_positive(distance, period)));
    const Span shift = span_mul_positive(span_point(k), period);
    early = span_add(early, shift);
    const Span first = span_select(v_less(early.hi, span_lo(x)), span_add(late, shift), early);
    const Mask countable = v_less(v_abs(x.neg_lo), v_all(0x1p52));
    return (Span){v_select(countable, v_min(first.neg_lo, x.neg_lo), x.neg_lo), x.hi};
}

OUTLINE Span meet_periodic(Span x, Span early, Span late, Span period) {
    const Span lower = raise_to_first(x, early, late, period);
    const Span upper = raise_to_first(span_neg(x), span_neg(late), span_neg(early), period);
    return span_unless(span_is_empty(early), span_range(lower, span_neg(upper)));
}

#define SPAN_TWO_PI span_of(2 * PI_BELOW, 2 * PI_ABOVE)

/* In every lane. The inverse could then cut nothing off. */
INLINE bool allows_whole_wave(Span z) {
    return !m_bits(m_not(m_and(span_holds(z, -1), span_holds(z, 1))));
}

INLINE Span span_sin_rev(Span x, Span z) {
    if (allows_whole_wave(z)) return x;
    const Span rising = span_asin(z);
    return meet_periodic(x, rising, span_sub(SPAN_PI, rising), SPAN_TWO_PI);
}

DEFINE(sin, NAMED("sin"), EVERYWHERE, SMOOTH, APPLY(COS, OPERAND_A), zero_at_zero, FRACTIONAL);

INLINE Span span_cos_rev(Span x, Span z) {
    if (allows_whole_wave(z)) return x;
    const Span falling = span_acos(z);
    return meet_periodic(x, span_neg(falling), falling, SPAN_TWO_PI);
}

DEFINE(cos, NAMED("cos"), EVERYWHERE, SMOOTH, APPLY(NEG, APPLY(SIN, OPERAND_A)), one_at_zero,
       FRACTIONAL);

INLINE Span span_tan_rev(Span x, Span z) {
    const Span branch = span_atan(z);
    return meet_periodic(x, branch, branch, SPAN_PI);
}

DEFINE(tan, NAMED("tan"), WHERE(COSINE_NOT_ZERO), SMOOTH, ONE_PLUS_SQUARE(RESULT_Z), zero_at_zero,
       FRACTIONAL);

INLINE Span span_asin_rev(Span x, Span z) {
    z = span_meet(z, span_of(-PI_ABOVE / 2, PI_ABOVE / 2));
    return span_unless(span_is_empty(z), span_meet(x, span_sin(z)));
}

DEFINE(asin, NAMED("asin"), CLOSED(-1, 1), SMOOTH_AND_RISING,
       RECIPROCAL(APPLY(SQRT, ONE_MINUS_SQUARE(OPERAND_A))), zero_at_zero, FRACTIONAL);

INLINE Span span_acos_rev(Span x, Span z) {
    z = span_meet(z, span_of(0, PI_ABOVE));
    return span_unless(span_is_empty(z), span_meet(x, span_cos(z)));
}

DEFINE(acos, NAMED("acos"), CLOSED(-1, 1), SMOOTH,
       APPLY(NEG, RECIPROCAL(APPLY(SQRT, ONE_MINUS_SQUARE(OPERAND_A)))), zero_at_one, FRACTIONAL);

INLINE Span span_atan_rev(Span x, Span z) {
    return span_meet(x, principal_tan(z));
}

DEFINE(atan, NAMED("atan"), EVERYWHERE, SMOOTH_AND_RISING, RECIPROCAL(ONE_PLUS_SQUARE(OPERAND_A)),
       zero_at_zero, FRACTIONAL);
