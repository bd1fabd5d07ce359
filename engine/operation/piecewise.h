/* Functions made of straight pieces. They need no rounding, so forward results are exact. */
#pragma once

#include "engine/operation/span.h"

INLINE Span span_absolute(Span x) {
    return (Span){v_min(v_min(x.neg_lo, x.hi), V_ZERO), v_max(x.neg_lo, x.hi)};
}

/* z may be empty. */
INLINE Span span_abs_rev(Span x, Span z) {
    const Span size = span_nonnegative(z);
    return span_join(span_meet(x, size), span_meet(x, span_neg(size)));
}

INLINE Span span_minimum(Span a, Span b) {
    return (Span){v_max(a.neg_lo, b.neg_lo), v_min(a.hi, b.hi)};
}

INLINE Span span_maximum(Span a, Span b) {
    return span_neg(span_minimum(span_neg(a), span_neg(b)));
}

/* x is at least the minimum, and it is the minimum if the other operand cannot be. */
INLINE Span span_min_rev(Span x, Span z, Span other) {
    const Mask other_too_high = v_less(z.hi, span_lo(other));
    const Span allowed = {z.neg_lo, v_select(other_too_high, z.hi, V_INFINITY)};
    return span_unless(v_less(other.hi, span_lo(z)), span_meet(x, allowed));
}

INLINE Span span_max_rev(Span x, Span z, Span other) {
    return span_neg(span_min_rev(span_neg(x), span_neg(z), span_neg(other)));
}

INLINE Vector sign_of(Vector x) {
    return v_or_zero(v_positive(x), V_ONE) - v_or_zero(v_negative(x), V_ONE);
}

INLINE Span span_sign(Span x) {
    return (Span){sign_of(x.neg_lo), sign_of(x.hi)};
}

INLINE Span signed_part(Span x, Span z) {
    return span_only_if(m_and(span_holds(z, 1), v_positive(x.hi)), span_nonnegative(x));
}

INLINE Span span_sign_rev(Span x, Span z) {
    const Span zero = span_only_if(span_holds(z, 0), span_meet(x, SPAN_ZERO));
    const Span negative = span_neg(signed_part(span_neg(x), span_neg(z)));
    return span_join(span_join(negative, zero), signed_part(x, z));
}

INLINE Span span_floor(Span x) {
    return (Span){v_ceil(x.neg_lo), -v_ceil(-x.hi)};
}

INLINE Span span_ceil(Span x) {
    return span_neg(span_floor(span_neg(x)));
}

INLINE Span span_floor_rev(Span x, Span z) {
    const Span whole = span_integers(z);
    const Vector beyond = whole.hi + V_ONE; /* the first number whose floor is too great */
    const Mask none = m_or(span_is_empty(whole), v_at_most(beyond, span_lo(x)));
    return span_unless(none, span_meet(x, (Span){whole.neg_lo, beyond}));
}

INLINE Span span_ceil_rev(Span x, Span z) {
    return span_neg(span_floor_rev(span_neg(x), span_neg(z)));
}
