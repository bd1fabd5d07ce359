/* Sums, products, quotients and square roots, whose forward kernels are in arithmetic.h. */
#pragma once

#include "engine/operation/arithmetic.h"
#include "engine/operation/define.h"

INLINE Span span_neg_rev(Span x, Span z) {
    return span_meet(x, span_neg(z));
}

static inline bool exact_neg(const ExactRequest *at, Rational *z) {
    return exact_is(z, rational_negate(at->arena, at->a));
}

DEFINE(neg, SHOWN_AS("-"), EVERYWHERE, SMOOTH, NUMBER(-1), exact_neg, KEEPS_WHOLE);

INLINE Span span_add_rev(Span x, Span z, Span other) {
    return span_meet(x, span_sub(z, other));
}

static inline bool exact_add(const ExactRequest *at, Rational *z) {
    return exact_is(z, rational_add(at->arena, at->a, at->b));
}

DEFINE(add, SHOWN_AS("+"), EVERYWHERE, SMOOTH, NUMBER(1), exact_add, KEEPS_WHOLE);

INLINE Span span_sub_rev_left(Span a, Span z, Span b) {
    return span_meet(a, span_add(z, b));
}

INLINE Span span_sub_rev_right(Span b, Span z, Span a) {
    return span_meet(b, span_sub(a, z));
}

static inline bool exact_sub(const ExactRequest *at, Rational *z) {
    return exact_is(z, rational_subtract(at->arena, at->a, at->b));
}

DEFINE(sub, SHOWN_AS("-"), EVERYWHERE, SMOOTH, BY_SIDE(NUMBER(1), NUMBER(-1)), exact_sub,
       KEEPS_WHOLE);

INLINE Span span_mul_positive_rev(Span a, Span z, Span b) {
    const Mask reaches_zero = m_not(v_negative(b.neg_lo));
    const Span narrowed = span_meet(a, span_div_positive(z, b));
    if (!m_bits(reaches_zero)) return narrowed;
    return span_select(m_and(reaches_zero, span_holds(z, 0)), a, narrowed);
}

static inline bool exact_mul(const ExactRequest *at, Rational *z) {
    return exact_is(z, rational_multiply(at->arena, at->a, at->b));
}

DEFINE(mul, SHOWN_AS("*"), EVERYWHERE, SMOOTH, OTHER_OPERAND, exact_mul, KEEPS_WHOLE);

INLINE Span span_div_rev_left(Span a, Span z, Span b) {
    return span_meet(a, span_mul(z, b));
}

/* A divisor that can only be zero is empty. */
INLINE Span span_div_rev_right(Span b, Span z, Span a) {
    b = span_mul_rev(b, a, z);
    return span_unless(m_and(v_is_zero(b.neg_lo), v_is_zero(b.hi)), b);
}

INLINE Span span_div_positive_rev(Span a, Span z, Span b) {
    return span_meet(a, span_mul_positive(z, b));
}

static inline bool exact_div(const ExactRequest *at, Rational *z) {
    return rational_sign(at->b) && exact_is(z, rational_divide(at->arena, at->a, at->b));
}

DEFINE(div, SHOWN_AS("/"), WHERE(DIVISOR_NOT_ZERO), SMOOTH,
       BY_SIDE(RECIPROCAL(OPERAND_B), APPLY(NEG, OVER(RESULT_Z, OPERAND_B))), exact_div,
       FRACTIONAL);

INLINE Span span_sqrt_rev(Span x, Span z) {
    return span_unless(v_negative(z.hi), span_meet(x, span_square_positive(span_nonnegative(z))));
}

static inline bool exact_sqrt(const ExactRequest *at, Rational *z) {
    return rational_sqrt(at->arena, at->a, z);
}

DEFINE(sqrt, NAMED("sqrt"), CLOSED(0, INFINITY), SMOOTH_AND_RISING, OVER(NUMBER(0.5), RESULT_Z),
       exact_sqrt, FRACTIONAL);
