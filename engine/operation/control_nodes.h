/* Fisher's conditional nodes. A truth is an interval: [1, 1] is true, [0, 0] false, and [0, 1] not
 * yet decided. NaN is the flag for "no value yet"; it never gets into a value node's bounds. */
#pragma once

#include "engine/operation/span.h"

#define SPAN_NO_VALUE span_of(NAN, NAN)

INLINE Mask span_has_value(Span x) {
    return m_and(v_equal(x.neg_lo, x.neg_lo), v_equal(x.hi, x.hi));
}

INLINE Span span_valued_if(Mask m, Span x) {
    return span_select(m, x, SPAN_NO_VALUE);
}

INLINE Mask both_have_values(Span a, Span b) {
    return m_and(span_has_value(a), span_has_value(b));
}

/* `both` if a and b have values, and otherwise whichever has one. */
INLINE Span either_or_both(Span a, Span b, Span both) {
    return span_select(span_has_value(a), span_select(span_has_value(b), both, a), b);
}

/* inf_of_max with sup_of_min: a later argument can only tighten it, so one is enough. */
INLINE Span span_meet_any(Span a, Span b) {
    return either_or_both(a, b, span_meet(a, b));
}

/* inf_of_min with sup_of_max: a later argument could widen it, so it waits for all. */
INLINE Span span_join_all(Span a, Span b) {
    return span_valued_if(both_have_values(a, b), span_join(a, b));
}

/* Extracting an end can give an infinity as a point. Sums of opposite ones then have no value. */
INLINE Span span_extract_inf(Span x) {
    return span_point(span_lo(x));
}

INLINE Span span_extract_sup(Span x) {
    return span_point(x.hi);
}

INLINE Span truth(Mask surely, Mask possibly) {
    return (Span){v_or_zero(surely, -V_ONE), v_or_zero(possibly, V_ONE)};
}

INLINE Mask is_true(Span x) {
    return v_at_most(V_ONE, span_lo(x));
}

/* An infinity does not compare with itself. */
INLINE Mask comparable(Span a, Span b) {
    const Mask above = m_and(v_equal(a.neg_lo, -V_INFINITY), v_equal(b.neg_lo, -V_INFINITY));
    const Mask below = m_and(v_equal(a.hi, -V_INFINITY), v_equal(b.hi, -V_INFINITY));
    return m_and(both_have_values(a, b), m_not(m_or(above, below)));
}

INLINE Span span_less(Span a, Span b) {
    return span_valued_if(comparable(a, b),
                          truth(v_less(a.hi, span_lo(b)), v_less(span_lo(a), b.hi)));
}

INLINE Span span_at_most(Span a, Span b) {
    return span_valued_if(comparable(a, b),
                          truth(v_at_most(a.hi, span_lo(b)), v_at_most(span_lo(a), b.hi)));
}

/* Whether x is empty. */
INLINE Span span_crossed(Span x) {
    return span_valued_if(span_has_value(x), truth(span_is_empty(x), span_is_empty(x)));
}

INLINE Span span_and(Span a, Span b) {
    return span_valued_if(both_have_values(a, b),
                          (Span){v_max(a.neg_lo, b.neg_lo), v_min(a.hi, b.hi)});
}

INLINE Span span_or(Span a, Span b) {
    return either_or_both(a, b, (Span){v_min(a.neg_lo, b.neg_lo), v_max(a.hi, b.hi)});
}

INLINE Span span_not(Span x) {
    return (Span){x.hi - V_ONE, V_ONE + x.neg_lo};
}

/* A guard computes the same. It differs in when the scheduler lets it run. */
INLINE Span span_enable(Span test, Span value) {
    return span_valued_if(is_true(test), value);
}

INLINE Span span_first_enabled(Span a, Span b) {
    return span_select(span_has_value(a), a, b);
}

INLINE Span span_delay(Span x) {
    return x;
}

/* An enable's delay in progress. It reads its own last result and counts up by one a cycle, to
 * become true once the test has held for `cycles` more of them. A test that fails resets it. */
INLINE Span span_wait(Span test, Span own, uint32_t cycles) {
    const Vector start = v_all(-(double)cycles);
    const Vector counted = v_min(v_max(own.hi, start) + V_ONE, V_ONE);
    return span_point(v_select(is_true(test), counted, start));
}
