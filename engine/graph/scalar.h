/* Interval arithmetic on one interval at a time, by the plain C form of the kernels. */
#pragma once

#include "engine/graph/tuning.h"
#include "engine/operation/arithmetic.h"

INLINE Span as_span(Interval x) {
    return (Span){x.neg_lo, x.hi};
}

INLINE Interval as_interval(Span x) {
    return (Interval){x.neg_lo, x.hi};
}

INLINE Interval exactly(double x) {
    return (Interval){-x, x};
}

INLINE Interval around_zero(double radius) {
    return (Interval){radius, radius};
}

INLINE Interval negated(Interval x) {
    return (Interval){x.hi, x.neg_lo};
}

INLINE Interval plus(Interval a, Interval b) {
    return as_interval(span_add(as_span(a), as_span(b)));
}

INLINE Interval minus(Interval a, Interval b) {
    return plus(a, negated(b));
}

INLINE Interval times(Interval a, Interval b) {
    return as_interval(span_mul(as_span(a), as_span(b)));
}

INLINE Interval over(Interval a, Interval b) {
    return as_interval(span_div(as_span(a), as_span(b)));
}

/* For a finite factor that is not zero. */
INLINE Interval scaled(double factor, Interval x) {
    return factor > 0 ? (Interval){factor * x.neg_lo, factor * x.hi}
                      : (Interval){-factor * x.hi, -factor * x.neg_lo};
}

INLINE double width_of(Interval x) {
    return x.neg_lo + x.hi;
}

INLINE double magnitude_of(Interval x) {
    return v_max(x.neg_lo, x.hi);
}

/* False also for an empty interval, and for NaN. */
INLINE bool is_bounded(Interval x) {
    return width_of(x) < INFINITY && width_of(x) >= 0;
}

INLINE bool holds_zero(Interval x) {
    return !(x.neg_lo < 0 || x.hi < 0);
}

INLINE bool is_within(Interval inner, Interval outer) {
    return inner.neg_lo <= outer.neg_lo && inner.hi <= outer.hi;
}

INLINE double clamped_to(double x, Interval range) {
    return v_max(v_min(x, range.hi), interval_lo(range));
}

/* A finite member: the middle, or else the one nearest to zero. */
INLINE double centre_of(Interval x) {
    return clamped_to(is_bounded(x) ? 0.5 * x.hi - 0.5 * x.neg_lo : 0, x);
}

/* Hardly wider than rounding errors make it, so that there is nothing left to gain. */
static inline bool is_thin(Interval x) {
    return is_bounded(x) && width_of(x) <= ROUNDING_OF_ROOT * magnitude_of(x);
}

/* The share of its width that an interval has lost. */
static inline double gain_of(Interval before, Interval after) {
    const int infinite_ends = (before.neg_lo == INFINITY) + (before.hi == INFINITY);
    if (infinite_ends) return infinite_ends > (after.neg_lo == INFINITY) + (after.hi == INFINITY);
    return width_of(before) > ROUNDING_OF_TERM * magnitude_of(before) + 1e-30
               ? 1 - width_of(after) / width_of(before)
               : 0;
}

static inline double largest_gain(const Interval *before, const Interval *after, uint32_t count) {
    double most = 0;
    for (uint32_t i = 0; i < count; i++) most = v_max(gain_of(before[i], after[i]), most);
    return most;
}

/* A little off the middle, where roots like to be; or by magnitude, if the range spans many. */
static inline double split_point(Interval x) {
    const double lo = interval_lo(x), hi = x.hi;
    if (hi < -lo) return -split_point(negated(x));
    if (lo < 0 && hi == INFINITY) return lo < -1 ? -OFF_CENTRE : 1 + OFF_CENTRE;
    const double near = v_max(lo, 1);
    if (hi == INFINITY) return v_min(near * (near + 1 + OFF_CENTRE), DBL_MAX);
    if (lo >= -1 && hi > OUTWEIGHS * near) return sqrt(near) * sqrt(hi);
    return (0.5 + OFF_CENTRE) * lo + (0.5 - OFF_CENTRE) * hi;
}
