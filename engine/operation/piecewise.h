/* Functions made of straight pieces. They need no rounding, so forward results are exact. */
#pragma once

#include "engine/operation/define.h"
#include "engine/operation/span.h"

INLINE Span span_abs(Span x) {
    return (Span){v_min(v_min(x.neg_lo, x.hi), V_ZERO), v_max(x.neg_lo, x.hi)};
}

/* z may be empty. */
INLINE Span span_abs_rev(Span x, Span z) {
    const Span size = span_nonnegative(z);
    return span_join(span_meet(x, size), span_meet(x, span_neg(size)));
}

static inline bool exact_abs(const ExactRequest *at, Rational *z) {
    return exact_is(z, rational_abs(at->arena, at->a));
}

DEFINE(abs, NAMED("abs"), EVERYWHERE, CONVEX_WITH_KINK,
       APPLY_TWO(SUB, NUMBER(1), TIMES(NUMBER(2), STEP_BELOW(OPERAND_A, NUMBER(0)))), exact_abs,
       KEEPS_WHOLE);

INLINE Span span_min(Span a, Span b) {
    return (Span){v_max(a.neg_lo, b.neg_lo), v_min(a.hi, b.hi)};
}

/* x is at least the minimum, and it is the minimum if the other operand cannot be. */
INLINE Span span_min_rev(Span x, Span z, Span other) {
    const Mask other_too_high = v_less(z.hi, span_lo(other));
    const Span allowed = {z.neg_lo, v_select(other_too_high, z.hi, V_INFINITY)};
    return span_unless(v_less(other.hi, span_lo(z)), span_meet(x, allowed));
}

static inline bool exact_min(const ExactRequest *at, Rational *z) {
    return exact_is(z, rational_compare(at->a, at->b) < 0 ? at->a : at->b);
}

DEFINE(min, NAMED_VARIADIC("min"), EVERYWHERE, CONCAVE_WITH_KINK,
       STEP_BELOW(OWN_OPERAND, OTHER_OPERAND), exact_min, KEEPS_WHOLE);

INLINE Span span_max(Span a, Span b) {
    return span_neg(span_min(span_neg(a), span_neg(b)));
}

INLINE Span span_max_rev(Span x, Span z, Span other) {
    return span_neg(span_min_rev(span_neg(x), span_neg(z), span_neg(other)));
}

static inline bool exact_max(const ExactRequest *at, Rational *z) {
    return exact_is(z, rational_compare(at->a, at->b) > 0 ? at->a : at->b);
}

DEFINE(max, NAMED_VARIADIC("max"), EVERYWHERE, CONVEX_WITH_KINK,
       STEP_BELOW(OTHER_OPERAND, OWN_OPERAND), exact_max, KEEPS_WHOLE);

static inline bool on_one_step(const NodeBounds *on) {
    return on->z.neg_lo + on->z.hi == 0;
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

static inline bool exact_sign(const ExactRequest *at, Rational *z) {
    return exact_is(z, rational(rational_sign(at->a)));
}

DEFINE(sign, NAMED("sign"), EVERYWHERE, JUMPS_UNLESS(on_one_step), FLAT, exact_sign, GIVES_WHOLE);

INLINE Span span_floor(Span x) {
    return (Span){v_ceil(x.neg_lo), -v_ceil(-x.hi)};
}

INLINE Span span_floor_rev(Span x, Span z) {
    const Span whole = span_integers(z);
    const Vector beyond = whole.hi + V_ONE; /* the first number whose floor is too great */
    const Mask none = m_or(span_is_empty(whole), v_at_most(beyond, span_lo(x)));
    return span_unless(none, span_meet(x, (Span){whole.neg_lo, beyond}));
}

static inline bool exact_floor(const ExactRequest *at, Rational *z) {
    return exact_is(z, rational_floor(at->arena, at->a));
}

DEFINE(floor, NAMED("floor"), EVERYWHERE, JUMPS_UNLESS(on_one_step), FLAT, exact_floor,
       GIVES_WHOLE);

INLINE Span span_ceil(Span x) {
    return span_neg(span_floor(span_neg(x)));
}

INLINE Span span_ceil_rev(Span x, Span z) {
    return span_neg(span_floor_rev(span_neg(x), span_neg(z)));
}

static inline bool exact_ceil(const ExactRequest *at, Rational *z) {
    return exact_is(z, rational_ceil(at->arena, at->a));
}

DEFINE(ceil, NAMED("ceil"), EVERYWHERE, JUMPS_UNLESS(on_one_step), FLAT, exact_ceil, GIVES_WHOLE);
