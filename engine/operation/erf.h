/* The error function. */
#pragma once

#include "engine/operation/exponential.h"

/* The doubles around 2 / sqrt(pi), which is the slope at zero. */
#define ERF_SLOPE_BELOW 0x1.20dd750429b6dp0
#define ERF_SLOPE_ABOVE 0x1.20dd750429b6ep0
#define SPAN_ERF_SLOPE span_of(ERF_SLOPE_BELOW, ERF_SLOPE_ABOVE)

/* SLEEF's erf passes its stated error of one ulp near underflow. Below 2^-30, erf is within a share
 * of 2^-61 of its tangent at zero, and the slope is further than that from both its bounds. */
OUTLINE Span span_erf(Span x) {
    const Span y = increasing_odd(SLEEF(erf), x), line = span_mul_positive(x, SPAN_ERF_SLOPE);
    const Vector small = v_all(0x1p-30);
    return span_meet(span_of(-1, 1),
                     (Span){v_select(v_less(v_abs(x.neg_lo), small), line.neg_lo, y.neg_lo),
                            v_select(v_less(v_abs(x.hi), small), line.hi, y.hi)});
}

/* Bounds on the x with erf(x) = t, for t in [0, 1). The Gaussian's integral over a square lies
 * between those over two discs: 1 - exp(-x^2) <= erf(x)^2 <= 1 - exp(-4 x^2 / pi). Where t is
 * small the logarithm cancels, and t^2 <= -log(1 - t^2) <= t^2 / (1 - t^2) is sharper. */
INLINE Span rough_inverse_erf(Span t) {
    const Span rest = span_mul_positive(span_sub(SPAN_ONE, t), span_add(SPAN_ONE, t));
    const Span root = span_meet(span_range(t, span_div_positive(t, span_sqrt(rest))),
                                span_sqrt(span_neg(span_log(rest))));
    return span_range(span_div_positive(root, SPAN_ERF_SLOPE), root);
}

/* For t >= 0; from 1 on, infinity. Each lane takes interval Newton steps while they gain. */
OUTLINE Span inverse_erf(Vector t) {
    const Mask reached = v_less(t, V_ONE);
    const Span value = span_point(v_or_zero(reached, t));
    Span x = rough_inverse_erf(value);
    for (Mask gaining = v_positive(value.hi); m_bits(gaining);) {
        const Vector width = x.neg_lo + x.hi;
        const Span middle = span_point(v_max(x.hi - width * v_all(0.5), span_lo(x)));
        const Span slope =
            span_mul_positive(span_exp(span_neg(span_square_positive(x))), SPAN_ERF_SLOPE);
        const Span step = span_div_positive(span_sub(span_erf(middle), value), slope);
        x = span_select(gaining, span_meet(x, span_sub(middle, step)), x);
        gaining = m_and(gaining, v_less((x.neg_lo + x.hi) * v_all(1.125), width));
    }
    return span_select(reached, x, span_point(V_INFINITY));
}

OUTLINE Span span_erf_rev(Span x, Span z) {
    const Mask inside = m_and(v_less(-V_ONE, z.neg_lo), v_less(-V_ONE, z.hi));
    const Span inverse = odd_from_sizes(z, inverse_erf(v_abs(z.neg_lo)), inverse_erf(v_abs(z.hi)));
    return span_only_if(inside, span_meet(x, inverse));
}

DEFINE(erf, NAMED("erf"), EVERYWHERE, SMOOTH_AND_RISING,
       TIMES(BETWEEN(ERF_SLOPE_BELOW, ERF_SLOPE_ABOVE),
             APPLY(EXP, APPLY(NEG, POWER(OPERAND_A, 2)))),
       zero_at_zero, FRACTIONAL);
