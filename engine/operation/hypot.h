/* hypot(a, b): the distance of a point from the origin, where it has a kink. The kernels scale
 * their operands by a power of two, so that no square overflows or underflows. SLEEF's hypot is not
 * used: version 3.5.1 promises half an ulp, and has been seen to be off by 1.7. */
#pragma once

#include "engine/operation/algebraic.h"
#include "engine/operation/piecewise.h"

/* Takes a positive number to between 2^-474 and 2^424. */
INLINE Vector scale_for(Vector size) {
    return v_select(v_less(v_all(0x1p400), size), v_all(0x1p-600),
                    v_select(v_less(size, v_all(0x1p-400)), v_all(0x1p600), V_ONE));
}

/* Each end has a scale of its own, so only arithmetic that keeps the ends apart may follow. */
INLINE Span ends_times(Span x, Vector for_lo, Vector for_hi) {
    return (Span){x.neg_lo * for_lo, x.hi * for_hi};
}

OUTLINE Span span_hypot(Span a, Span b) {
    a = span_abs(a);
    b = span_abs(b);
    const Span larger = span_max(a, b);
    const Vector for_lo = scale_for(span_lo(larger)), for_hi = scale_for(larger.hi);
    const Span root = span_sqrt(span_add(span_square_positive(ends_times(a, for_lo, for_hi)),
                                         span_square_positive(ends_times(b, for_lo, for_hi))));
    /* The triangle inequality makes the result exact on the axes. */
    return span_meet(span_range(larger, span_add(a, b)),
                     ends_times(root, V_ONE / for_lo, V_ONE / for_hi));
}

/* |x| is the root of (z - y)(z + y), which does not cancel as z^2 - y^2 would. It is least for the
 * least z and the greatest y, and the other way round. */
OUTLINE Span span_hypot_rev(Span x, Span z, Span other) {
    z = span_nonnegative(z);
    Span y = span_abs(other);
    const Mask none = v_less(z.hi, span_lo(y));
    y.hi = v_min(y.hi, span_lo(z));
    const Span triangle = span_range(span_sub(z, y), z);
    const Vector for_lo = scale_for(span_lo(z)), for_hi = scale_for(z.hi);
    z = ends_times(z, for_lo, for_hi);
    y = ends_times(y, for_hi, for_lo);
    const Span gap = span_sub(z, y), sum = {z.neg_lo - y.hi, z.hi - y.neg_lo};
    const Span root = span_sqrt(ends_times(gap, span_lo(sum), sum.hi));
    const Span size = span_meet(triangle, ends_times(root, V_ONE / for_lo, V_ONE / for_hi));
    return span_unless(none, span_abs_rev(x, size));
}

/* The greatest a / hypot(a, b) for one a, which may be infinite, and the sizes of b. */
INLINE Vector greatest_cosine(Vector a, Span size) {
    const Mask right = v_positive(a);
    const Span length =
        span_hypot(span_point(a), span_point(v_select(right, span_lo(size), size.hi)));
    return v_min(a / v_select(right, span_lo(length), length.hi), V_ONE);
}

/* The derivative by a. As a quotient of intervals it would be wide, and empty at the origin. */
OUTLINE Span span_hypot_slope(Span a, Span b) {
    const Span size = span_abs(b);
    return span_select(m_and(span_holds(a, 0), span_holds(b, 0)), span_of(-1, 1),
                       (Span){greatest_cosine(a.neg_lo, size), greatest_cosine(a.hi, size)});
}

static inline bool exact_hypot(const ExactRequest *at, Rational *z) {
    const Rational square = rational_multiply(at->arena, at->a, at->a);
    return rational_sqrt(at->arena, rational_add_product(at->arena, square, at->b, at->b), z);
}

DEFINE(hypot, NAMED("hypot"), EVERYWHERE, CONVEX_WITH_KINK,
       APPLY_TWO(HYPOT_SLOPE, OWN_OPERAND, OTHER_OPERAND), exact_hypot, FRACTIONAL);
