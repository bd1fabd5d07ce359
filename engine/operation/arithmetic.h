/* Sums, products, quotients and square roots, in which the other kernels and the search are
 * written. Each result is the tightest possible. algebraic.h has the rest of their definitions. */
#pragma once

#include <float.h>

#include "engine/operation/span.h"

INLINE Span span_add(Span a, Span b) {
    return (Span){a.neg_lo + b.neg_lo, a.hi + b.hi};
}

INLINE Span span_sub(Span a, Span b) {
    return span_add(a, span_neg(b));
}

/* The greatest product of an end with a member of [lo, hi]. Zero times infinity is zero. */
INLINE Vector greatest_product(Vector end, Vector lo, Vector hi) {
    return v_nan_to_zero(end * v_select(v_negative(end), lo, hi));
}

INLINE Span span_mul(Span a, Span b) {
    const Vector lo = span_lo(b), neg_hi = -b.hi;
    return (Span){
        v_max(greatest_product(a.neg_lo, lo, b.hi), greatest_product(a.hi, neg_hi, b.neg_lo)),
        v_max(greatest_product(a.hi, lo, b.hi), greatest_product(a.neg_lo, neg_hi, b.neg_lo))};
}

INLINE Span span_mul_positive(Span a, Span b) {
    const Vector lo = v_max(span_lo(b), V_ZERO);
    return (Span){greatest_product(a.neg_lo, lo, b.hi), greatest_product(a.hi, lo, b.hi)};
}

/* The quotients of a by the members of b above zero. */
INLINE Span span_div_positive(Span a, Span b) {
    const Vector lo = v_max(span_lo(b), V_ZERO); /* +0 when b reaches zero */
    const Span quotient = {v_nan_to_zero(a.neg_lo / v_select(v_negative(a.neg_lo), b.hi, lo)),
                           v_nan_to_zero(a.hi / v_select(v_negative(a.hi), b.hi, lo))};
    return span_only_if(v_positive(b.hi), quotient);
}

/* A quotient comes near zero as its divisor grows, but is zero only if its dividend is. */
INLINE Span without_lone_zero(Span quotient, Span dividend) {
    const Mask zero = m_and(v_is_zero(quotient.neg_lo), v_is_zero(quotient.hi));
    return span_unless(m_and(zero, m_not(span_holds(dividend, 0))), quotient);
}

/* The hull of the quotients a / b that lie in `within`. A divisor that has both signs is split at
 * zero, and each half meets `within` before the two are joined. */
INLINE Span quotient_within(Span within, Span a, Span b) {
    const Mask flip = v_at_most(b.hi, V_ZERO);
    const Span first =
        span_meet(within, span_div_positive(span_neg_if(flip, a), span_neg_if(flip, b)));
    const Mask split = m_and(v_positive(b.neg_lo), v_positive(b.hi));
    if (!m_bits(split)) return first;
    const Span second = span_meet(within, span_div_positive(span_neg(a), span_neg(b)));
    return span_select(split, span_join(without_lone_zero(first, a), without_lone_zero(second, a)),
                       first);
}

INLINE Span span_div(Span a, Span b) {
    return quotient_within(SPAN_ENTIRE, a, b);
}

/* Anything times zero is zero, so a product and a factor that both hold zero say nothing. */
INLINE Span span_mul_rev(Span x, Span z, Span other) {
    const Mask free = m_and(span_holds(z, 0), span_holds(other, 0));
    return span_select(free, x, quotient_within(x, z, other));
}

/* For x that is not negative. */
INLINE Span span_square_positive(Span x) {
    return (Span){x.neg_lo * span_lo(x), x.hi * x.hi};
}

INLINE Span span_sqrt(Span x) {
    const Vector lo = v_max(span_lo(x), V_ZERO), root = v_sqrt(lo);
    /* The root was rounded up. Unless it is exact, adding anything steps its negative up by one. */
    const Vector step = v_or_zero(v_less(lo, root * root), v_all(DBL_MIN));
    return span_unless(v_negative(x.hi), (Span){-root + step, v_sqrt(v_abs(x.hi))});
}
