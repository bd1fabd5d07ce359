/* Exact rational numbers as small immutable values. Most fit two machine integers; the rest are
 * GMP's limbs, kept in an arena. Both forms are in lowest terms, and no number has both. */
#pragma once

#include <gmp.h>

#include "engine/base/arena.h"
#include "engine/number/interval.h"

typedef struct {
    int32_t numerator_size, denominator_size; /* in limbs; the first carries the sign */
    mp_limb_t limbs[];
} BigRational;

typedef struct {
    int64_t denominator; /* zero for a big one */
    union {
        int64_t numerator; /* never INT64_MIN */
        const BigRational *big;
    };
} Rational;

static inline Rational rational(int64_t integer) {
    assert(integer != INT64_MIN);
    return (Rational){1, {integer}};
}

static inline bool rational_equals(Rational a, int64_t integer) {
    return a.denominator == 1 && a.numerator == integer;
}

/* An integer that `numerator` holds. */
static inline bool rational_is_small_integer(Rational a) {
    return a.denominator == 1;
}

static inline int rational_sign(Rational a) {
    const int64_t signed_part = a.denominator ? a.numerator : a.big->numerator_size;
    return (signed_part > 0) - (signed_part < 0);
}

static inline bool rational_is_unit(Rational a) {
    return rational_equals(a, 1) || rational_equals(a, -1);
}

/* A copy that lasts as long as the arena. Unlike other results, it never shares memory. */
Rational rational_keep(Arena *arena, Rational a);
/* For a finite double. */
Rational rational_of_double(Arena *arena, double value);
Rational rational_fraction(int64_t numerator, int64_t positive_denominator);
/* Takes a number in lowest terms, and clears it. */
Rational rational_from_gmp(Arena *arena, mpq_t number);

static inline bool rational_is_integer(Rational a) {
    return a.denominator
               ? a.denominator == 1
               : a.big->denominator_size == 1 && a.big->limbs[abs(a.big->numerator_size)] == 1;
}

int rational_compare(Rational a, Rational b);
/* Of the larger of numerator and denominator. */
size_t rational_bits(Rational a);
/* The bytes that identify the number. */
const void *rational_key(const Rational *a, size_t *size);

Rational rational_negate(Arena *arena, Rational a);
Rational rational_abs(Arena *arena, Rational a);
Rational rational_add(Arena *arena, Rational a, Rational b);
Rational rational_multiply(Arena *arena, Rational a, Rational b);
Rational rational_subtract(Arena *arena, Rational a, Rational b);
Rational rational_divide(Arena *arena, Rational a, Rational b);
/* a + b c */
Rational rational_add_product(Arena *arena, Rational a, Rational b, Rational c);
/* The greatest number of which both are whole multiples. */
Rational rational_gcd(Arena *arena, Rational a, Rational b);
/* `a` is not zero. */
Rational rational_invert(Arena *arena, Rational a);
Rational rational_floor(Arena *arena, Rational a);
Rational rational_ceil(Arena *arena, Rational a);
/* Towards zero. */
Rational rational_truncate(Arena *arena, Rational a);
Rational rational_floor_divide(Arena *arena, Rational a, Rational b);
Rational rational_power(Arena *arena, Rational a, uint32_t exponent);
/* False unless the root is rational. */
bool rational_sqrt(Arena *arena, Rational a, Rational *root);

/* Its numerator or denominator in decimal. */
const char *rational_digits(Arena *arena, Rational a, bool denominator);
/* For heuristics. */
long double rational_roughly(Rational a);
/* The tightest interval of doubles around it. */
Interval rational_enclose(Rational a);
