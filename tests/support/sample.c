#include "tests/support/sample.h"

#include <float.h>

/* Edges of domains, of the format, of the kernels' cases, and of SLEEF's ranges and branches. */
// clang-format off
static const double landmarks[] = {
    0, 0, 0, 1, 1, 1, 0.5, 0.75, 1.5, 2, M_SQRT2, M_SQRT1_2, M_PI_4, M_PI_2, M_PI,
    DBL_TRUE_MIN, 0x1p-1024, DBL_MIN, 0x1p-969, 0x1p-537, 0x1p-511, 0x1p-26,
    0x1p31, 0x1p52, 0x1p53, 0x1p500, 0x1p511, 0x1p512, 0x1p1023, DBL_MAX,
    15, 1e14, 1e299, 0x1.6ac5b262ca1ffp849 /* the double nearest to a multiple of pi/2 */,
    18.714973875, 708.3964185322641, 709, 709.782712893384, 710.4758600739439, 745.1332191019411,
};
// clang-format on

static bool one_in(Random *random, unsigned chances) {
    return random_below(random, chances) == 0;
}

static double bounded(double x) {
    return fmax(-DBL_MAX, fmin(x, DBL_MAX));
}

static double either_sign(Random *random, double x) {
    return one_in(random, 2) ? -x : x;
}

/* Spread evenly over the binades from 2^least to 2^most. */
static double magnitude(Random *random, int least, int most) {
    const int binade = least + (int)random_below(random, (unsigned)(most - least + 1));
    return ldexp(random_between(random, 1, 2), binade);
}

static double stepped(Random *random, double x, double towards) {
    for (unsigned steps = 1 + random_below(random, 3); steps; steps--) x = nextafter(x, towards);
    return x;
}

static double near(Random *random, double x) {
    switch (random_below(random, 3)) {
    case 0: return x;
    case 1: return stepped(random, x, either_sign(random, INFINITY));
    default: return x + x * either_sign(random, magnitude(random, -52, -2));
    }
}

static double any_size(Random *random) {
    switch (random_below(random, 12)) {
    case 0:
    case 1:
    case 2:
        return near(random, landmarks[random_below(random, sizeof landmarks / sizeof *landmarks)]);
    case 3: return near(random, floor(magnitude(random, 0, one_in(random, 2) ? 3 : 55)) * M_PI_2);
    case 4: return random_below(random, 17) / 2.0;
    case 5: return magnitude(random, -1074, 1023);
    case 6:
        return one_in(random, 2) ? magnitude(random, -1074, -960) : magnitude(random, 990, 1023);
    case 7: return magnitude(random, -60, 60);
    case 8: return random_between(random, 0, 760);
    case 9: return random_between(random, 0, 1);
    default: return magnitude(random, -4, 4);
    }
}

double sample_number(Random *random) {
    return bounded(either_sign(random, any_size(random)));
}

/* Unrelated operands would nearly always overflow, underflow, or leave the domain. */
static double exponent_for(Random *random, double base) {
    const double edge = one_in(random, 2) ? 709.782712893384 : random_between(random, -746, -700);
    const double log_power =
        one_in(random, 2) ? near(random, edge) : random_between(random, -750, 715);
    const double exponent = bounded(log_power / log(fabs(base)));
    return base < 0 ? round(exponent) : exponent;
}

static bool needs_positive(Op op) {
    return op == OP_MUL_POSITIVE || op == OP_DIV_POSITIVE;
}

SamplePair sample_operands(Random *random, Op op) {
    const double a = sample_number(random);
    double b = sample_number(random);
    if (op == OP_POW && one_in(random, 2))
        b = exponent_for(random, a);
    else if (one_in(random, 4))
        b = either_sign(random, one_in(random, 2) ? near(random, a) : a * magnitude(random, -8, 8));
    return (SamplePair){a, bounded(needs_positive(op) && b < 0 ? -b : b)};
}

uint32_t sample_exponent(Random *random, Op op) {
    if (op != OP_POWN && op != OP_POWN_REV) return 0;
    if (one_in(random, 16)) return UINT32_MAX - random_below(random, 2);
    return one_in(random, 4) ? (uint32_t)magnitude(random, 1, 30) : 2 + random_below(random, 8);
}

/* An end at or above the given one. */
static double raised(Random *random, double end) {
    switch (random_below(random, 9)) {
    case 0:
    case 1: return end;
    case 2: return stepped(random, end, INFINITY);
    case 3: return end + fabs(end) * magnitude(random, -52, 0);
    case 4: return end + magnitude(random, -6, 2);
    case 5: return end <= 0 ? either_sign(random, 0) : end;
    case 6: return INFINITY;
    default: return fmax(end, sample_number(random));
    }
}

Interval sample_around(Random *random, Interval core) {
    if (one_in(random, 5)) return core;
    const double neg_lo = raised(random, core.neg_lo);
    return (Interval){neg_lo, raised(random, core.hi)};
}

Interval sample_around_second(Random *random, Op op, Interval core) {
    const Interval x = sample_around(random, core);
    return needs_positive(op) ? interval_meet(x, interval(0, INFINITY)) : x;
}

double sample_member(Random *random, Interval x) {
    const double lo = bounded(interval_lo(x)), hi = bounded(x.hi);
    if (one_in(random, 2)) return one_in(random, 2) ? lo : hi;
    const double share = random_between(random, 0, 1);
    const double inner = one_in(random, 2) ? sample_number(random) : lo * (1 - share) + hi * share;
    return fmax(lo, fmin(inner, hi));
}

double sample_modest(Random *random) {
    const double size = one_in(random, 3)   ? random_below(random, 11) / 2.0
                        : one_in(random, 2) ? random_between(random, 0, 1)
                                            : magnitude(random, -8, 3);
    return either_sign(random, size) + 0.0; /* a real zero has no sign */
}
