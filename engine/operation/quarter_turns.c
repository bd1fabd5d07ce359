/* Payne and Hanek's reduction, in whole numbers. */
#include "engine/operation/quarter_turns.h"

#include <assert.h>
#include <math.h>
#include <stdint.h>

__extension__ typedef unsigned __int128 Wide;

/* 2 / pi in base 2^64, starting with its whole part. */
static const uint64_t two_over_pi[] = {
    0x0000000000000000, 0xa2f9836e4e441529, 0xfc2757d1f534ddc0, 0xdb6295993c439041,
    0xfe5163abdebbc561, 0xb7246e3a424dd2e0, 0x06492eea09d1921c, 0xfe1deb1cb129a73e,
    0xe88235f52ebb4484, 0xe99c7026b45f7e41, 0x3991d639835339f4, 0x9c845f8bbdf9283b,
    0x1ff897ffde05980f, 0xef2f118b5a0a6d1f, 0x6d367ecf27cb09b7, 0x4f463f669e5fea2d,
    0x7527bac7ebe5f17b, 0x3d0739f78a5292ea, 0x6bfb5fb11f8d5d08, 0x56033046fc7b6bab};

/* pi / 2, times 2^63 and rounded down. */
#define HALF_PI_BITS UINT64_C(0xc90fdaa22168c234)

/* The 64 bits of the table that follow its first `skipped`. */
static uint64_t bits_after(unsigned skipped) {
    const uint64_t *words = &two_over_pi[skipped / 64];
    return (uint64_t)(((Wide)words[0] << 64 | words[1]) >> (64 - skipped % 64));
}

/* The fraction of |x| * 2 / pi, times 2^128, within two. Earlier bits add only whole numbers. */
static Wide fraction_of_quarter_turns(double x) {
    int exponent;
    const Wide whole = (uint64_t)ldexp(frexp(fabs(x), &exponent), 53);
    const unsigned skipped = (unsigned)(64 + exponent - 53);
    return (whole * bits_after(skipped) << 64) + whole * bits_after(skipped + 64) +
           (whole * bits_after(skipped + 128) >> 64);
}

Interval distance_to_quarter_turn(double x) {
    assert(isfinite(x) && fabs(x) >= 1);
    const Wide fraction = fraction_of_quarter_turns(x),
               gap = fraction >> 127 ? -fraction : fraction;

    /* No double comes within 2^-62 quarter turns of a multiple, so the gap has 64 good bits. */
    assert(gap >> 64);
    const int zeros = __builtin_clzll((uint64_t)(gap >> 64));
    const int64_t size = (int64_t)((gap << zeros >> 64) * HALF_PI_BITS >> 66);

    /* The size is at least 2^60. The cuts cost it under 2 units, and the rest is the margin. */
    enum { UNITS = 8 };
    return (Interval){ldexp((double)(UNITS - size), -61 - zeros),
                      ldexp((double)(size + UNITS), -61 - zeros)};
}
