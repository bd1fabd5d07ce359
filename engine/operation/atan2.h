/* atan2(y, x): the angle of a point, in (-pi, pi]. It is undefined at the origin. */
#pragma once

#include "engine/operation/circular.h"

/* For y that is not negative. */
INLINE Span angle_at(Vector y, Vector x) {
    const Span general = span_meet(span_of(0, PI_ABOVE), call_binary(SLEEF(atan2), v_abs(y), x));
    return span_select(v_is_zero(y), span_select(v_negative(x), SPAN_PI, SPAN_ZERO), general);
}

/* The angles of the part of the box on or above the x axis, where `possible`. */
OUTLINE Span upper_angles(Mask possible, Span y, Span x) {
    if (!m_bits(possible)) return SPAN_EMPTY;
    y = span_nonnegative(y);
    const Mask on_axis = v_is_zero(y.hi), right = v_positive(x.hi), left = v_positive(x.neg_lo);
    const Span least = span_select(m_and(on_axis, m_not(right)), SPAN_PI,
                                   angle_at(v_select(right, span_lo(y), y.hi), x.hi));
    const Span greatest = angle_at(v_select(left, span_lo(y), y.hi), span_lo(x));
    const Mask only_origin = m_and(on_axis, m_not(m_or(left, right)));
    return span_only_if(m_and(possible, m_not(only_origin)), span_range(least, greatest));
}

OUTLINE Span span_atan2(Span y, Span x) {
    return span_join(upper_angles(m_not(v_negative(y.hi)), y, x),
                     span_neg(upper_angles(v_positive(y.neg_lo), span_neg(y), x)));
}

typedef struct {
    Span y, x;
} PlaneBox;

/* The points of the box in the first quadrant whose angle is in z. There y = x tan z, except on
 * the y axis, which the angle reaches when its tangent is unbounded. */
OUTLINE PlaneBox first_quadrant(Span y, Span x, Span z) {
    y = span_nonnegative(y);
    x = span_nonnegative(x);
    z = span_meet(z, span_of(0, PI_ABOVE / 2));
    Mask none = m_or(span_is_empty(z), m_or(span_is_empty(y), span_is_empty(x)));
    if (!m_bits(m_not(none))) return (PlaneBox){SPAN_EMPTY, SPAN_EMPTY};

    const Span slope = principal_tan((Span){v_max(z.neg_lo, v_all(-PI_BELOW / 2)), z.hi});
    Span height = span_mul_positive(slope, x);
    height.hi = v_select(v_equal(slope.hi, V_INFINITY), V_INFINITY, height.hi);
    const PlaneBox box = {span_meet(y, height), span_mul_positive_rev(x, y, slope)};
    none = m_or(none, m_or(span_is_empty(box.y), span_is_empty(box.x)));
    none = m_or(none, m_and(v_is_zero(box.y.hi), v_is_zero(box.x.hi)));
    return (PlaneBox){span_unless(none, box.y), span_unless(none, box.x)};
}

OUTLINE PlaneBox upper_half(Span y, Span x, Span z) {
    const PlaneBox right = first_quadrant(y, x, z);
    const PlaneBox left = first_quadrant(y, span_neg(x), span_sub(SPAN_PI, z));
    return (PlaneBox){span_join(right.y, left.y), span_join(right.x, span_neg(left.x))};
}

/* The points of the box whose angle is in z. The x axis belongs to the upper half. */
OUTLINE PlaneBox sector(Span y, Span x, Span z) {
    const PlaneBox upper = upper_half(y, x, z), lower = upper_half(span_neg(y), x, span_neg(z));
    const Mask below_axis = v_positive(lower.y.hi);
    return (PlaneBox){span_join(upper.y, span_only_if(below_axis, span_neg(lower.y))),
                      span_join(upper.x, span_only_if(below_axis, lower.x))};
}

INLINE Span span_atan2_rev_left(Span y, Span z, Span x) {
    return sector(y, x, z).y;
}

INLINE Span span_atan2_rev_right(Span x, Span z, Span y) {
    return sector(y, x, z).x;
}

/* The angle jumps on the negative x axis. */
static inline bool off_the_cut(const NodeBounds *on) {
    return on->a.neg_lo < 0 || on->a.hi < 0 || on->b.neg_lo < 0;
}

static inline bool exact_atan2(const ExactRequest *at, Rational *z) {
    return rational_sign(at->b) > 0 && zero_at_zero(at, z);
}

DEFINE(atan2, NAMED("atan2"), WHERE(NOT_BOTH_ZERO), JUMPS_UNLESS(off_the_cut),
       OVER(BY_SIDE(OPERAND_B, APPLY(NEG, OPERAND_A)),
            APPLY_TWO(ADD, POWER(OPERAND_A, 2), POWER(OPERAND_B, 2))),
       exact_atan2, FRACTIONAL);
