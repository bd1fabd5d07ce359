/* Powers. x^y is defined for x > 0; for x = 0 when y >= 0, with 0^0 = 1; and for x < 0 when y is an
 * integer. So it agrees with x^n wherever an exponent happens to be whole. */
#pragma once

#include "engine/operation/exponential.h"

/* By repeated squaring, for x that is not negative. */
INLINE Span pown_positive(Span x, uint32_t n) {
    for (; !(n & 1); n >>= 1) x = span_square_positive(x);
    Span result = x;
    while (n >>= 1) {
        x = span_square_positive(x);
        if (n & 1) result = (Span){result.neg_lo * span_lo(x), result.hi * x.hi};
    }
    return result;
}

INLINE Span span_pown(Span x, uint32_t n) {
    if (n == 2) return span_square_positive(span_abs(x));
    if (!(n & 1)) return pown_positive(span_abs(x), n);
    return odd_from_sizes(x, pown_positive(span_point(v_abs(x.neg_lo)), n),
                          pown_positive(span_point(v_abs(x.hi)), n));
}

/* For x that is not negative; at zero and infinity, the limit. */
INLINE Span power_at(Vector x, Vector y) {
    const Span general = span_nonnegative(call_binary(SLEEF(pow), v_abs(x), y));
    const Span result = span_select(m_and(v_is_zero(x), v_positive(y)), SPAN_ZERO, general);
    return span_select(m_or(v_equal(x, V_ONE), v_is_zero(y)), SPAN_ONE, result);
}

/* The n-th root of one number that is not negative. pow magnifies the rounding of 1/n by log x,
 * which is below 2^10, so an interval Newton step follows. It starts below the root, where the
 * power cannot overflow. */
OUTLINE Span root_at(Vector x, uint32_t n) {
    const Mask in_range = m_and(v_positive(x), v_less(x, V_INFINITY));
    if (!m_bits(in_range)) return span_point(x);
    const Span count = span_of(n, n), doubt = span_of(1 - 0x1p-42, 1 + 0x1p-42);
    const Span rough = span_mul_positive(power_at(x, v_all(1.0 / n)), doubt);
    const Span guess = span_point(span_lo(rough));
    const Span excess = span_sub(pown_positive(guess, n), span_point(x));
    const Span slope = span_mul_positive(count, pown_positive(rough, n - 1));
    const Span refined = span_meet(rough, span_sub(guess, span_div_positive(excess, slope)));
    return span_select(in_range, refined, span_point(x));
}

/* An end of z that cuts nothing off the power is dropped, which spares its root. */
OUTLINE Span root_rev(Span x, Span z, uint32_t n) {
    const Span power = span_pown(x, n);
    z = (Span){v_select(v_at_most(power.neg_lo, z.neg_lo), V_INFINITY, z.neg_lo),
               v_select(v_at_most(power.hi, z.hi), V_INFINITY, z.hi)};
    if (!(n & 1)) z = span_nonnegative(z);
    const Span root = odd_from_sizes(z, root_at(v_abs(z.neg_lo), n), root_at(v_abs(z.hi), n));
    return n & 1 ? span_meet(x, root) : span_unless(span_is_empty(z), span_abs_rev(x, root));
}

INLINE Span span_pown_rev(Span x, Span z, uint32_t n) {
    return n == 2 ? span_abs_rev(x, span_sqrt(z)) : root_rev(x, z, n);
}

static inline bool natural_power(const ExactRequest *at, Rational base, uint64_t n, Rational *z) {
    if (rational_bits(base) == 1 && n > 2) n = 2 - n % 2; /* 0, 1 and -1 */
    return n <= at->most_bits / rational_bits(base) &&
           exact_is(z, rational_power(at->arena, base, (uint32_t)n));
}

static inline bool exact_pown(const ExactRequest *at, Rational *z) {
    return natural_power(at, at->a, at->exponent, z);
}

DEFINE(pown, SHOWN_AS("^"), EVERYWHERE, SMOOTH,
       TIMES(NUMBER(at->exponent), POWER(OPERAND_A, at->exponent - 1)), exact_pown, KEEPS_WHOLE);

/* For the part of x that is not negative, where the power is monotonic in each operand. */
OUTLINE Span power_positive(Span x, Span y) {
    x = span_nonnegative(x);
    y = span_select(v_is_zero(x.hi), span_nonnegative(y), y);
    const Span at_lo = span_join(power_at(span_lo(x), span_lo(y)), power_at(span_lo(x), y.hi));
    const Span at_hi = span_join(power_at(x.hi, span_lo(y)), power_at(x.hi, y.hi));
    return span_unless(m_or(span_is_empty(x), span_is_empty(y)), span_join(at_lo, at_hi));
}

/* Which lanes have a negative base, and an even or an odd integer for its exponent. */
typedef struct {
    Span whole; /* the hull of the integer exponents */
    Mask even, odd;
} NegativeBase;

INLINE NegativeBase negative_base(Span x, Span y) {
    const Span whole = span_integers(y);
    const Mask any = m_and(v_positive(x.neg_lo), m_not(span_is_empty(whole)));
    const Mask several = m_not(span_is_point(whole)), even = v_is_even(whole.hi);
    return (NegativeBase){whole, m_and(any, m_or(several, even)),
                          m_and(any, m_or(several, m_not(even)))};
}

OUTLINE Span span_power(Span x, Span y) {
    const Span positive = power_positive(x, y);
    const NegativeBase base = negative_base(x, y);
    if (!m_bits(m_or(base.even, base.odd))) return positive;
    const Span size = power_positive(span_neg(x), base.whole);
    return span_join(
        positive, span_join(span_only_if(base.even, size), span_only_if(base.odd, span_neg(size))));
}

/* The bases and exponents that can give a power in z. */
typedef struct {
    Span x, y;
} PowerOperands;

INLINE PowerOperands join_operands(PowerOperands a, Mask possible, PowerOperands b) {
    possible = m_and(possible, m_not(m_or(span_is_empty(b.x), span_is_empty(b.y))));
    return (PowerOperands){span_join(a.x, span_only_if(possible, b.x)),
                           span_join(a.y, span_only_if(possible, b.y))};
}

/* Adds to `found` the bases sign * x, with x > 0, for which y log x = log z. */
OUTLINE PowerOperands add_bases(PowerOperands found, Mask possible, Span x, Span y, Span z,
                                bool negative) {
    possible = m_and(possible, m_and(v_positive(x.hi), v_positive(z.hi)));
    if (!m_bits(possible)) return found;
    const Span log_x = span_log(x), log_z = span_log(z);
    const Span narrowed = span_mul_rev(log_x, log_z, y);
    const Span size = span_meet(x, span_exp(narrowed)), exponent = span_mul_rev(y, log_z, log_x);
    return join_operands(found, m_and(possible, m_not(span_is_empty(narrowed))),
                         negative ? (PowerOperands){span_neg(size), span_integers(exponent)}
                                  : (PowerOperands){size, exponent});
}

OUTLINE PowerOperands power_operands(Span x, Span y, Span z) {
    const Span zero = span_meet(x, SPAN_ZERO);
    const NegativeBase base = negative_base(x, y);
    PowerOperands found = {SPAN_EMPTY, SPAN_EMPTY};
    found = join_operands(found, m_and(span_holds(z, 0), v_positive(y.hi)),
                          (PowerOperands){zero, span_nonnegative(y)});
    found = join_operands(found, span_holds(z, 1), (PowerOperands){zero, span_meet(y, SPAN_ZERO)});
    found = add_bases(found, v_positive(x.hi), x, y, z, false);
    found = add_bases(found, base.even, span_neg(x), base.whole, z, true);
    return add_bases(found, base.odd, span_neg(x), base.whole, span_neg(z), true);
}

INLINE Span span_power_rev_left(Span x, Span z, Span y) {
    return power_operands(x, y, z).x;
}

INLINE Span span_power_rev_right(Span y, Span z, Span x) {
    return power_operands(x, y, z).y;
}

static inline bool exact_power(const ExactRequest *at, Rational *z) {
    if (!rational_is_small_integer(at->b)) return false;
    const int64_t n = at->b.numerator;
    if (n >= 0) return natural_power(at, at->a, (uint64_t)n, z);
    return rational_sign(at->a) &&
           natural_power(at, rational_invert(at->arena, at->a), (uint64_t)-n, z);
}

DEFINE(power, SHOWN_AS("^"), WHERE(OF_POWER), SMOOTH,
       TIMES(RESULT_Z, BY_SIDE(OVER(OPERAND_B, OPERAND_A), APPLY(LOG, OPERAND_A))), exact_power,
       FRACTIONAL);
