/* Wrap-around angles. The network keeps an angle as a real number of which only the remainder by
 * 2 pi ever matters, so it may confine that number to any one turn. It picks the turn that starts
 * at a cut, a point in a gap of the angle's range, and then the angle's arc is an ordinary
 * interval. Any cut is sound; only tightness depends on a good one. */
#pragma once

#include "engine/operation/circular.h"

/* A whole number of turns: those below x, or one fewer where rounding leaves that in doubt. */
INLINE Vector turns_below(Span x) {
    return -v_ceil(span_div_positive(x, SPAN_TWO_PI).neg_lo);
}

INLINE Span span_minus_turns(Span x, Vector turns) {
    return span_sub(x, span_mul_positive(span_point(turns), SPAN_TWO_PI));
}

/* The remainder, in [0, 2 pi). */
INLINE Span span_wrap(Span x) {
    const Span y = span_minus_turns(x, turns_below(x));
    const Mask in_one_turn =
        m_and(v_at_most(y.neg_lo, V_ZERO), v_at_most(y.hi, v_all(2 * PI_BELOW)));
    return span_select(in_one_turn, y, span_of(0, 2 * PI_ABOVE));
}

INLINE Span span_wrap_rev(Span x, Span z) {
    z = span_meet(z, span_of(0, 2 * PI_ABOVE));
    return meet_periodic(x, z, z, SPAN_TWO_PI);
}

/* Across a jump, the forward kernel gives the whole turn. */
static inline bool within_one_turn(const NodeBounds *on) {
    return on->z.hi <= 2 * PI_BELOW;
}

DEFINE(wrap, SHOWN_AS("wrap"), EVERYWHERE, JUMPS_UNLESS(within_one_turn), NUMBER(1), zero_at_zero,
       FRACTIONAL);

/* The shorter arc that holds every angle whose cosine is in z: the one around 0, or around pi. */
INLINE Span span_cos_arc(Span z) {
    const Span angle = span_acos(z);
    const Span around_pi = span_range(angle, span_sub(SPAN_TWO_PI, angle));
    return span_select(v_at_most(z.neg_lo, z.hi), (Span){angle.hi, angle.hi}, around_pi);
}

INLINE Span span_sin_arc(Span z) {
    return span_add(span_cos_arc(z), SPAN_HALF_PI);
}

/* A cut is kept as an upper bound, so that it is unset while infinite and the least proposal wins.
 * This is the middle of the arc's gap, placed so that the arc starts in the first turn. A gap that
 * rounding could close, being tiny or far from zero, gives no cut. */
INLINE Span span_cut(Span arc) {
    const Vector gap = v_all(2 * PI_BELOW) - (arc.neg_lo + arc.hi);
    const Vector start = span_minus_turns(span_point(span_lo(arc)), turns_below(arc)).hi;
    const Mask usable = m_and(m_and(v_less(v_all(1e-9), gap), m_not(span_is_empty(arc))),
                              v_less(v_abs(arc.hi), v_all(1e12)));
    return (Span){V_INFINITY, v_select(usable, start - gap * v_all(0.5), V_INFINITY)};
}

/* The part of x in the turn that starts at the cut, if that is set. */
INLINE Span span_frame(Span x, Span cut) {
    const Span turn = span_between(cut.hi, cut.hi + v_all(2 * PI_ABOVE));
    return span_select(v_less(cut.hi, V_INFINITY), span_meet(x, turn), x);
}
