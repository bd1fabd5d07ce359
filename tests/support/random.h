/* A seeded generator of random numbers. */
#pragma once

#include <stdint.h>

/* SplitMix64. Any seed will do. */
typedef struct {
    uint64_t state;
} Random;

static inline uint64_t random_bits(Random *random) {
    uint64_t bits = random->state += UINT64_C(0x9e3779b97f4a7c15);
    bits = (bits ^ bits >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    bits = (bits ^ bits >> 27) * UINT64_C(0x94d049bb133111eb);
    return bits ^ bits >> 31;
}

static inline unsigned random_below(Random *random, unsigned limit) {
    return (unsigned)(random_bits(random) % limit);
}

static inline double random_between(Random *random, double lo, double hi) {
    return lo + (hi - lo) * ((double)(random_bits(random) >> 11) * 0x1p-53);
}
