/* The choices that go into a linear bound: where to expand, and with what slope. `span_nearest` and
 * `span_roof` give a finite point whatever their operands are. Any point would be sound, since the
 * tape goes on to compute the error of the choice. */
#pragma once

#include "engine/operation/span.h"

INLINE Mask v_is_finite(Vector x) {
    return v_less(v_abs(x), V_INFINITY);
}

INLINE Span finite_point(Vector x) {
    return span_point(v_or_zero(v_is_finite(x), x));
}

/* The member of `within` that is nearest to the middle of x; or to zero, if x has no middle. */
INLINE Span span_nearest(Span x, Span within) {
    const Vector middle = v_all(0.5) * x.hi - v_all(0.5) * x.neg_lo;
    return finite_point(
        v_max(v_min(v_or_zero(v_is_finite(middle), middle), within.hi), span_lo(within)));
}

/* The slope s for which s y + sup((x - s) y) is the lowest line above all products x y. It is an
 * end of x where y has one sign, and then nothing is lost. */
INLINE Span span_roof(Span x, Span y) {
    const Vector lo = span_lo(x);
    const Vector chord = lo + (x.hi - lo) * (y.hi / (y.hi + y.neg_lo));
    return finite_point(
        v_select(v_at_most(y.neg_lo, V_ZERO), x.hi, v_select(v_at_most(y.hi, V_ZERO), lo, chord)));
}

/* Where a function is undefined, its value is empty. This gives the whole line there instead. */
INLINE Span span_or_entire(Span x) {
    return span_select(v_at_most(span_lo(x), x.hi), x, SPAN_ENTIRE);
}
