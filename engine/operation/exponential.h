/* exp, log, and the hyperbolic functions. Each reverse form is the inverse function. */
#pragma once

#include "engine/operation/algebraic.h"
#include "engine/operation/library_call.h"
#include "engine/operation/piecewise.h"

/* SLEEF states its error for sinh and cosh up to here. */
#define HYPERBOLIC_LIMIT 709.0

OUTLINE Span span_exp(Span x) {
    return span_nonnegative(increasing(SLEEF(exp), (ExactPoint){0, 1}, x));
}

OUTLINE Span span_log(Span x) {
    return span_only_if(v_positive(x.hi),
                        increasing(SLEEF(log), (ExactPoint){1, 0}, span_nonnegative(x)));
}

OUTLINE Span span_sinh(Span x) {
    return unbounded_past(x, HYPERBOLIC_LIMIT,
                          increasing_odd(SLEEF(sinh), clamped(x, HYPERBOLIC_LIMIT)));
}

OUTLINE Span span_cosh(Span x) {
    const Span size = span_abs(x);
    const Span y = increasing(SLEEF(cosh), (ExactPoint){0, 1}, clamped(size, HYPERBOLIC_LIMIT));
    return span_meet(unbounded_past(size, HYPERBOLIC_LIMIT, y), span_of(1, INFINITY));
}

OUTLINE Span span_tanh(Span x) {
    return span_meet(increasing_odd(SLEEF(tanh), x), span_of(-1, 1));
}

/* SLEEF's asinh and acosh square their argument, so they stop at 2^511. Past 2^500 both equal
 * log(2x) to within 2^-1000, which the slack in these bounds on log(2) covers. */
#define SQUARING_LIMIT 0x1p500

INLINE Span log_of_twice(Span x) {
    return span_add(span_log(x), span_of(0x1.62e42fefa39eep-1, 0x1.62e42fefa39f1p-1));
}

/* `y`, with each end replaced where that end of x is past the limit in either direction. */
INLINE Span mend_large_ends(Span x, Span y) {
    const Mask large_lo = v_less(v_all(SQUARING_LIMIT), v_abs(x.neg_lo));
    const Mask large_hi = v_less(v_all(SQUARING_LIMIT), v_abs(x.hi));
    if (!m_bits(m_or(large_lo, large_hi))) return y;
    const Span at_lo = span_neg_if(v_positive(x.neg_lo), log_of_twice(span_point(v_abs(x.neg_lo))));
    const Span at_hi = span_neg_if(v_negative(x.hi), log_of_twice(span_point(v_abs(x.hi))));
    return (Span){v_select(large_lo, at_lo.neg_lo, y.neg_lo), v_select(large_hi, at_hi.hi, y.hi)};
}

OUTLINE Span span_asinh(Span x) {
    return mend_large_ends(x, increasing_odd(SLEEF(asinh), x));
}

OUTLINE Span span_acosh(Span x) {
    x = span_meet(x, span_of(1, INFINITY));
    return span_unless(span_is_empty(x),
                       mend_large_ends(x, increasing(SLEEF(acosh), (ExactPoint){1, 0}, x)));
}

OUTLINE Span span_atanh(Span x) {
    const Mask inside = m_and(v_less(-V_ONE, x.neg_lo), v_less(-V_ONE, x.hi));
    return span_only_if(inside, increasing_odd(SLEEF(atanh), clamped(x, 1)));
}

INLINE Span span_exp_rev(Span x, Span z) {
    return span_meet(x, span_log(z));
}

DEFINE(exp, NAMED("exp"), EVERYWHERE, SMOOTH_AND_RISING, RESULT_Z, one_at_zero, FRACTIONAL);

INLINE Span span_log_rev(Span x, Span z) {
    return span_meet(x, span_exp(z));
}

DEFINE(log, NAMED("log"), OPEN(0, INFINITY), SMOOTH_AND_RISING, RECIPROCAL(OPERAND_A), zero_at_one,
       FRACTIONAL);

INLINE Span span_sinh_rev(Span x, Span z) {
    return span_meet(x, span_asinh(z));
}

DEFINE(sinh, NAMED("sinh"), EVERYWHERE, SMOOTH_AND_RISING, APPLY(COSH, OPERAND_A), zero_at_zero,
       FRACTIONAL);

INLINE Span span_cosh_rev(Span x, Span z) {
    return span_abs_rev(x, span_acosh(z));
}

DEFINE(cosh, NAMED("cosh"), EVERYWHERE, SMOOTH, APPLY(SINH, OPERAND_A), one_at_zero, FRACTIONAL);

INLINE Span span_tanh_rev(Span x, Span z) {
    return span_meet(x, span_atanh(z));
}

DEFINE(tanh, NAMED("tanh"), EVERYWHERE, SMOOTH_AND_RISING, ONE_MINUS_SQUARE(RESULT_Z), zero_at_zero,
       FRACTIONAL);

INLINE Span span_asinh_rev(Span x, Span z) {
    return span_meet(x, span_sinh(z));
}

DEFINE(asinh, NAMED("asinh"), EVERYWHERE, SMOOTH_AND_RISING,
       RECIPROCAL(APPLY(SQRT, ONE_PLUS_SQUARE(OPERAND_A))), zero_at_zero, FRACTIONAL);

INLINE Span span_acosh_rev(Span x, Span z) {
    return span_unless(v_negative(z.hi), span_meet(x, span_cosh(span_nonnegative(z))));
}

DEFINE(acosh, NAMED("acosh"), CLOSED(1, INFINITY), SMOOTH_AND_RISING,
       RECIPROCAL(APPLY(SQRT, APPLY(NEG, ONE_MINUS_SQUARE(OPERAND_A)))), zero_at_one, FRACTIONAL);

INLINE Span span_atanh_rev(Span x, Span z) {
    return span_meet(x, span_tanh(z));
}

DEFINE(atanh, NAMED("atanh"), OPEN(-1, 1), SMOOTH_AND_RISING,
       RECIPROCAL(ONE_MINUS_SQUARE(OPERAND_A)), zero_at_zero, FRACTIONAL);
