/* A span is a vector of intervals. Here are its set operations; the headers that follow define
 * each arithmetic operation on spans, once for all instruction sets.
 *
 * Unless it says otherwise, a function takes operands that are not empty and may return a result
 * that is. Given an empty operand it may return anything: the true result is empty then, so
 * anything encloses it. A lane's result never depends on its neighbours or a zero's sign. */
#pragma once

#include <stddef.h>

#include "engine/number/interval.h"
#include "engine/operation/vector.h"

/* For functions whose work dwarfs a call. */
#define OUTLINE static __attribute__((noinline, unused))

typedef struct {
    Vector neg_lo, hi;
} Span;

#define SPAN_EMPTY span_of(INFINITY, -INFINITY)
#define SPAN_ENTIRE span_of(-INFINITY, INFINITY)
#define SPAN_ZERO span_of(0.0, 0.0)
#define SPAN_ONE span_of(1.0, 1.0)
#define SPAN_PI span_of(PI_BELOW, PI_ABOVE)
#define SPAN_HALF_PI span_of(PI_BELOW / 2, PI_ABOVE / 2)

INLINE Span span_of(double lo, double hi) {
    return (Span){v_all(-lo), v_all(hi)};
}

INLINE Span span_between(Vector lo, Vector hi) {
    return (Span){-lo, hi};
}

INLINE Span span_point(Vector x) {
    return (Span){-x, x};
}

INLINE Vector span_lo(Span x) {
    return -x.neg_lo;
}

INLINE Span span_load(const Pack *pack, size_t lane) {
    return (Span){v_load(&pack->neg_lo[lane]), v_load(&pack->hi[lane])};
}

INLINE void span_store(Pack *pack, size_t lane, Span x) {
    v_store(&pack->neg_lo[lane], x.neg_lo);
    v_store(&pack->hi[lane], x.hi);
}

INLINE Mask span_is_empty(Span x) {
    return v_less(x.hi, span_lo(x));
}

INLINE Mask span_is_point(Span x) {
    return v_equal(x.hi, span_lo(x));
}

INLINE Mask span_holds(Span x, double member) {
    return m_and(v_at_most(v_all(-member), x.neg_lo), v_at_most(v_all(member), x.hi));
}

INLINE Span span_select(Mask m, Span yes, Span no) {
    return (Span){v_select(m, yes.neg_lo, no.neg_lo), v_select(m, yes.hi, no.hi)};
}

INLINE Span span_only_if(Mask m, Span x) {
    return span_select(m, x, SPAN_EMPTY);
}

INLINE Span span_unless(Mask m, Span x) {
    return span_select(m, SPAN_EMPTY, x);
}

/* Either operand may be empty. A NaN in `b` is ignored, so the result is always within `a`. */
INLINE Span span_meet(Span a, Span b) {
    return (Span){v_min(b.neg_lo, a.neg_lo), v_min(b.hi, a.hi)};
}

/* Either operand may be empty. */
INLINE Span span_join(Span a, Span b) {
    a = span_unless(span_is_empty(a), a);
    b = span_unless(span_is_empty(b), b);
    return (Span){v_max(a.neg_lo, b.neg_lo), v_max(a.hi, b.hi)};
}

INLINE Span span_range(Span a, Span b) {
    return (Span){a.neg_lo, b.hi};
}

INLINE Span span_neg(Span x) {
    return (Span){x.hi, x.neg_lo};
}

INLINE Span span_neg_if(Mask m, Span x) {
    return span_select(m, span_neg(x), x);
}

/* The part of x that is not negative. */
INLINE Span span_nonnegative(Span x) {
    return (Span){v_min(x.neg_lo, V_ZERO), x.hi};
}

/* The hull of the integers in x. */
INLINE Span span_integers(Span x) {
    return (Span){-v_ceil(-x.neg_lo), -v_ceil(-x.hi)};
}
