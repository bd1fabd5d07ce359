#include "engine/number/rational.h"

#include <float.h>

_Static_assert(sizeof(mp_limb_t) == sizeof(int64_t) && sizeof(long) == sizeof(int64_t),
               "a small numerator is read as one limb, and as a long");

/* Lets GMP read a Rational without a copy. It points into itself, so it must stay put. */
typedef struct {
    mpq_t number;
    mp_limb_t limbs[2];
} View;

static mpq_srcptr view(View *storage, Rational a) {
    if (a.denominator) {
        storage->limbs[0] = (mp_limb_t)labs(a.numerator);
        storage->limbs[1] = (mp_limb_t)a.denominator;
        mpz_roinit_n(mpq_numref(storage->number), &storage->limbs[0], rational_sign(a));
        mpz_roinit_n(mpq_denref(storage->number), &storage->limbs[1], 1);
    } else {
        mpz_roinit_n(mpq_numref(storage->number), a.big->limbs, a.big->numerator_size);
        mpz_roinit_n(mpq_denref(storage->number), a.big->limbs + abs(a.big->numerator_size),
                     a.big->denominator_size);
    }
    return storage->number;
}

#define GMP(a) view(&(View){0}, a)

Rational rational_from_gmp(Arena *arena, mpq_t number) {
    assert(mpz_sgn(mpq_denref(number)) > 0);
    mpz_srcptr numerator = mpq_numref(number), denominator = mpq_denref(number);
    if (mpz_sizeinbase(numerator, 2) < 64 && mpz_sizeinbase(denominator, 2) < 64) {
        const Rational small = {mpz_get_si(denominator), {mpz_get_si(numerator)}};
        mpq_clear(number);
        return small;
    }
    const size_t above = mpz_size(numerator), below = mpz_size(denominator);
    BigRational *big = arena_try_alloc(arena, 1, sizeof *big + (above + below) * sizeof(mp_limb_t));
    if (big) {
        big->numerator_size = (int32_t)above * mpz_sgn(numerator);
        big->denominator_size = (int32_t)below;
        memcpy(big->limbs, mpz_limbs_read(numerator), above * sizeof(mp_limb_t));
        memcpy(big->limbs + above, mpz_limbs_read(denominator), below * sizeof(mp_limb_t));
    }
    mpq_clear(number);
    if (!big) fail_no_memory(arena->failure);
    return (Rational){.big = big};
}

static Rational by_gmp(Arena *arena, void (*operation)(mpq_ptr, mpq_srcptr, mpq_srcptr), Rational a,
                       Rational b) {
    mpq_t result;
    mpq_init(result);
    operation(result, GMP(a), GMP(b));
    return rational_from_gmp(arena, result);
}

Rational rational_keep(Arena *arena, Rational a) {
    if (a.denominator) return a;
    size_t size;
    const void *bytes = rational_key(&a, &size);
    return (Rational){.big = arena_copy(arena, bytes, 1, size)};
}

Rational rational_of_double(Arena *arena, double value) {
    assert(isfinite(value));
    if (fabs(value) < 0x1p62 && value == floor(value)) return rational((int64_t)value);
    mpq_t number;
    mpq_init(number);
    mpq_set_d(number, value);
    return rational_from_gmp(arena, number);
}

Rational rational_fraction(int64_t numerator, int64_t positive_denominator) {
    assert(positive_denominator > 0 && numerator != INT64_MIN);
    if (numerator == 0 || positive_denominator == 1) return rational(numerator);
    const mp_limb_t size = (mp_limb_t)labs(numerator);
    const int64_t common = (int64_t)mpn_gcd_1(&size, 1, (mp_limb_t)positive_denominator);
    return (Rational){positive_denominator / common, {numerator / common}};
}

int rational_compare(Rational a, Rational b) {
    if (a.denominator && a.denominator == b.denominator)
        return (a.numerator > b.numerator) - (a.numerator < b.numerator);
    int64_t left, right;
    if (a.denominator && b.denominator &&
        !__builtin_mul_overflow(a.numerator, b.denominator, &left) &&
        !__builtin_mul_overflow(b.numerator, a.denominator, &right))
        return (left > right) - (left < right);
    const int order = mpq_cmp(GMP(a), GMP(b));
    return (order > 0) - (order < 0);
}

size_t rational_bits(Rational a) {
    if (a.denominator)
        return 64 - (size_t)__builtin_clzll((uint64_t)(labs(a.numerator) | a.denominator));
    const size_t above = mpz_sizeinbase(mpq_numref(GMP(a)), 2);
    const size_t below = mpz_sizeinbase(mpq_denref(GMP(a)), 2);
    return above > below ? above : below;
}

#ifndef NDEBUG
/* In lowest terms, and big only if it has to be. */
static bool is_normal(Rational a) {
    if (!a.denominator) return rational_bits(a) >= 64;
    if (a.denominator == 1) return a.numerator != INT64_MIN;
    return a.denominator > 1 && a.numerator &&
           mpn_gcd_1(&(mp_limb_t){(mp_limb_t)labs(a.numerator)}, 1, (mp_limb_t)a.denominator) == 1;
}
#endif

/* A big one has at least two limbs after its sizes, so its key is longer than a small one's. */
const void *rational_key(const Rational *a, size_t *size) {
    assert(is_normal(*a));
    *size = sizeof *a;
    if (a->denominator) return a;
    const int limbs = abs(a->big->numerator_size) + a->big->denominator_size;
    *size = sizeof *a->big + (size_t)limbs * sizeof(mp_limb_t);
    return a->big;
}

Rational rational_negate(Arena *arena, Rational a) {
    if (a.denominator) return (Rational){a.denominator, {-a.numerator}};
    return by_gmp(arena, mpq_sub, rational(0), a);
}

Rational rational_abs(Arena *arena, Rational a) {
    return rational_sign(a) < 0 ? rational_negate(arena, a) : a;
}

Rational rational_add(Arena *arena, Rational a, Rational b) {
    int64_t left, right, numerator, denominator;
    if (!a.denominator || !b.denominator ||
        __builtin_mul_overflow(a.numerator, b.denominator, &left) ||
        __builtin_mul_overflow(b.numerator, a.denominator, &right) ||
        __builtin_add_overflow(left, right, &numerator) || numerator == INT64_MIN ||
        __builtin_mul_overflow(a.denominator, b.denominator, &denominator))
        return by_gmp(arena, mpq_add, a, b);
    return rational_fraction(numerator, denominator);
}

Rational rational_multiply(Arena *arena, Rational a, Rational b) {
    if (rational_equals(a, 1)) return b;
    int64_t numerator, denominator;
    if (!a.denominator || !b.denominator ||
        __builtin_mul_overflow(a.numerator, b.numerator, &numerator) || numerator == INT64_MIN ||
        __builtin_mul_overflow(a.denominator, b.denominator, &denominator))
        return by_gmp(arena, mpq_mul, a, b);
    return rational_fraction(numerator, denominator);
}

Rational rational_subtract(Arena *arena, Rational a, Rational b) {
    return rational_add(arena, a, rational_negate(arena, b));
}

Rational rational_divide(Arena *arena, Rational a, Rational b) {
    return rational_multiply(arena, rational_invert(arena, b), a);
}

Rational rational_add_product(Arena *arena, Rational a, Rational b, Rational c) {
    int64_t product, sum;
    if (rational_equals(c, 0) || rational_equals(b, 0)) return a;
    if (a.denominator == 1 && b.denominator == 1 && c.denominator == 1 &&
        !__builtin_mul_overflow(b.numerator, c.numerator, &product) &&
        !__builtin_add_overflow(a.numerator, product, &sum) && sum != INT64_MIN)
        return rational(sum);
    const Rational addend = rational_multiply(arena, b, c);
    return rational_equals(a, 0) ? addend : rational_add(arena, a, addend);
}

Rational rational_gcd(Arena *arena, Rational a, Rational b) {
    if (!rational_sign(a) || !rational_sign(b))
        return rational_abs(arena, rational_sign(a) ? a : b);
    if (a.denominator == 1 && b.denominator == 1)
        return rational((int64_t)mpn_gcd_1(&(mp_limb_t){(mp_limb_t)labs(a.numerator)}, 1,
                                           (mp_limb_t)labs(b.numerator)));
    mpq_t result;
    mpq_init(result);
    mpz_gcd(mpq_numref(result), mpq_numref(GMP(a)), mpq_numref(GMP(b)));
    mpz_lcm(mpq_denref(result), mpq_denref(GMP(a)), mpq_denref(GMP(b)));
    return rational_from_gmp(arena, result);
}

Rational rational_invert(Arena *arena, Rational a) {
    assert(rational_sign(a));
    if (a.denominator) return (Rational){labs(a.numerator), {rational_sign(a) * a.denominator}};
    return by_gmp(arena, mpq_div, rational(1), a);
}

Rational rational_floor(Arena *arena, Rational a) {
    if (a.denominator)
        return rational(a.numerator / a.denominator - (a.numerator % a.denominator < 0));
    mpq_t result;
    mpq_init(result);
    mpz_fdiv_q(mpq_numref(result), mpq_numref(GMP(a)), mpq_denref(GMP(a)));
    return rational_from_gmp(arena, result);
}

Rational rational_ceil(Arena *arena, Rational a) {
    return rational_negate(arena, rational_floor(arena, rational_negate(arena, a)));
}

Rational rational_truncate(Arena *arena, Rational a) {
    return (rational_sign(a) < 0 ? rational_ceil : rational_floor)(arena, a);
}

Rational rational_floor_divide(Arena *arena, Rational a, Rational b) {
    return rational_floor(arena, rational_divide(arena, a, b));
}

Rational rational_power(Arena *arena, Rational a, uint32_t exponent) {
    mpq_t result;
    mpq_init(result);
    mpz_pow_ui(mpq_numref(result), mpq_numref(GMP(a)), exponent);
    mpz_pow_ui(mpq_denref(result), mpq_denref(GMP(a)), exponent);
    return rational_from_gmp(arena, result);
}

bool rational_sqrt(Arena *arena, Rational a, Rational *root) {
    if (!mpz_perfect_square_p(mpq_numref(GMP(a))) || !mpz_perfect_square_p(mpq_denref(GMP(a))))
        return false;
    mpq_t result;
    mpq_init(result);
    mpz_sqrt(mpq_numref(result), mpq_numref(GMP(a)));
    mpz_sqrt(mpq_denref(result), mpq_denref(GMP(a)));
    *root = rational_from_gmp(arena, result);
    return true;
}

const char *rational_digits(Arena *arena, Rational a, bool denominator) {
    View storage;
    mpz_srcptr part = denominator ? mpq_denref(view(&storage, a)) : mpq_numref(view(&storage, a));
    return mpz_get_str(NEW(arena, char, mpz_sizeinbase(part, 10) + 2), 10, part);
}

long double rational_roughly(Rational a) {
    if (a.denominator) return (long double)a.numerator / (long double)a.denominator;
    long above, below;
    const double ratio =
        mpz_get_d_2exp(&above, mpq_numref(GMP(a))) / mpz_get_d_2exp(&below, mpq_denref(GMP(a)));
    return ldexpl(ratio, (int)(above - below));
}

/* x * 2^exponent rounded upward, in two steps so that each factor is a double. */
static double scaled(int64_t x, int exponent) {
    return (double)x * ldexp(1, exponent / 2) * ldexp(1, exponent - exponent / 2);
}

/* Takes about 56 bits of the quotient exactly, and lets the conversion round them. */
static Interval enclose_by_division(mpq_srcptr number) {
    const long magnitude =
        (long)mpz_sizeinbase(mpq_numref(number), 2) - (long)mpz_sizeinbase(mpq_denref(number), 2);
    const bool negative = mpq_sgn(number) < 0;
    if (magnitude > 1100)
        return negative ? interval(-INFINITY, -DBL_MAX) : interval(DBL_MAX, INFINITY);
    const int exponent = (int)(magnitude < -1100 ? -1100 : magnitude) - 56;

    mpz_t above, below;
    mpz_inits(above, below, NULL);
    mpz_mul_2exp(above, mpq_numref(number), exponent < 0 ? (mp_bitcnt_t)-exponent : 0);
    mpz_mul_2exp(below, mpq_denref(number), exponent > 0 ? (mp_bitcnt_t)exponent : 0);
    mpz_fdiv_qr(above, below, above, below);
    const int64_t floor = mpz_get_si(above), ceiling = floor + (mpz_sgn(below) != 0);
    mpz_clears(above, below, NULL);
    return (Interval){scaled(-floor, exponent), scaled(ceiling, exponent)};
}

Interval rational_enclose(Rational a) {
    if (rational_bits(a) > DBL_MANT_DIG) return enclose_by_division(GMP(a));
    const double denominator = (double)a.denominator;
    return (Interval){(double)-a.numerator / denominator, (double)a.numerator / denominator};
}
