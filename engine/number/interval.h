/* Closed intervals of reals, stored as (-inf, sup) so that rounding upward rounds both ends
 * outward. The infinities are ends, never members. All arithmetic on these types assumes the mode
 * that rounding.h sets. */
#pragma once

#include <math.h>
#include <stdalign.h>
#include <stdbool.h>
#include <stdint.h>

/* Empty when lo > hi. Otherwise neither field is minus infinity or NaN. */
typedef struct {
    double neg_lo, hi;
} Interval;

#define ENTIRE ((Interval){INFINITY, INFINITY})
#define EMPTY ((Interval){-INFINITY, -INFINITY})
/* Of an operation node that has not run, or is not enabled. */
#define NO_VALUE ((Interval){NAN, NAN})

/* The doubles on either side of pi. */
#define PI_BELOW 0x1.921fb54442d18p+1
#define PI_ABOVE 0x1.921fb54442d19p+1

static inline Interval interval(double lo, double hi) {
    return (Interval){-lo, hi};
}

static inline double interval_lo(Interval x) {
    return -x.neg_lo;
}

static inline bool interval_is_empty(Interval x) {
    return -x.neg_lo > x.hi;
}

static inline Interval interval_meet(Interval a, Interval b) {
    return (Interval){b.neg_lo < a.neg_lo ? b.neg_lo : a.neg_lo, b.hi < a.hi ? b.hi : a.hi};
}

static inline Interval interval_join(Interval a, Interval b) {
    if (interval_is_empty(a)) return b;
    if (interval_is_empty(b)) return a;
    return (Interval){b.neg_lo > a.neg_lo ? b.neg_lo : a.neg_lo, b.hi > a.hi ? b.hi : a.hi};
}

static inline Interval interval_integers(Interval x) {
    return (Interval){floor(x.neg_lo), floor(x.hi)};
}

/* A tape runs over this many independent lanes at once: enough vectors of the widest kind to hide
 * the cost of decoding an instruction, and few enough to keep a tape's slots in L1. */
enum { LANES = 32 };

typedef uint32_t LaneMask;

#define FOR_EACH_LANE(lane, mask)             \
    for (LaneMask rest_ = (mask), (lane) = 0; \
         rest_ && ((lane) = (LaneMask)__builtin_ctz(rest_), true); rest_ &= rest_ - 1)

static inline LaneMask first_lanes(unsigned count) {
    return (LaneMask)((UINT64_C(1) << count) - 1);
}

/* Without a flag for the processor, the compiler's own is a call. */
static inline uint32_t count_lanes(LaneMask lanes) {
    lanes -= lanes >> 1 & 0x55555555;
    lanes = (lanes & 0x33333333) + (lanes >> 2 & 0x33333333);
    return ((lanes + (lanes >> 4)) & 0x0f0f0f0f) * 0x01010101 >> 24;
}

/* One interval for each lane. */
typedef struct {
    alignas(64) double neg_lo[LANES];
    double hi[LANES];
} Pack;

static inline Interval pack_get(const Pack *pack, unsigned lane) {
    return (Interval){pack->neg_lo[lane], pack->hi[lane]};
}

static inline void pack_set(Pack *pack, unsigned lane, Interval x) {
    pack->neg_lo[lane] = x.neg_lo;
    pack->hi[lane] = x.hi;
}

static inline void pack_fill(Pack *pack, Interval x) {
    for (unsigned lane = 0; lane < LANES; lane++) pack_set(pack, lane, x);
}
