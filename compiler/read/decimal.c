#include "compiler/read/decimal.h"

#include <stdlib.h>

#include "compiler/read/typography.h"

enum { SHORT_DIGITS = 18 }; /* as many as an int64_t always holds */

static const int64_t powers_of_ten[SHORT_DIGITS + 1] = {1,
                                                        10,
                                                        100,
                                                        1000,
                                                        10000,
                                                        100000,
                                                        1000000,
                                                        10000000,
                                                        100000000,
                                                        1000000000,
                                                        10000000000,
                                                        100000000000,
                                                        1000000000000,
                                                        10000000000000,
                                                        100000000000000,
                                                        1000000000000000,
                                                        10000000000000000,
                                                        100000000000000000,
                                                        1000000000000000000};

static bool is_digit(const char *at, const char *end) {
    return at < end && (unsigned char)(*at - '0') < 10;
}

/* Wraps around on a long number, which is then read again from its text. */
static const char *scan_digits(const char *at, const char *end, uint64_t *digits) {
    uint64_t value = *digits;
    for (uint64_t digit; at < end && (digit = (uint64_t)(unsigned char)*at - '0') < 10; at++)
        value = 10 * value + digit;
    *digits = value;
    return at;
}

static const char *scan_exponent(const char *at, const char *end, int64_t *exponent) {
    if (at == end || (*at != 'e' && *at != 'E')) return at;
    const char *next = at + 1;
    const size_t negative = minus_at(next, end);
    next += negative ? negative : next < end && *next == '+';
    if (!is_digit(next, end)) return at;
    int64_t size = 0;
    for (; is_digit(next, end); next++)
        if (size < INT32_MAX) size = 10 * size + (*next - '0');
    *exponent += negative ? -size : size;
    return next;
}

const char *decimal_scan(const char *at, const char *end, char other_point, Decimal *decimal) {
    uint64_t digits = 0;
    const char *next = scan_digits(at, end, &digits);
    ptrdiff_t count = next - at, places = 0;
    if (next < end && (*next == '.' || *next == other_point) &&
        !(next + 1 < end && next[1] == '.')) {
        const char *fraction = next + 1;
        next = scan_digits(fraction, end, &digits);
        places = next - fraction;
        count += places;
    }
    if (count == 0) return at;
    *decimal = (Decimal){{at, (size_t)(next - at)}, false, count > SHORT_DIGITS, digits, -places};
    return scan_exponent(next, end, &decimal->exponent);
}

bool decimal_parse(Text text, char other_point, Decimal *decimal) {
    const char *at = text.start, *end = at + text.length;
    const size_t negative = minus_at(at, end);
    at += negative ? negative : at < end && *at == '+';
    *decimal = (Decimal){0};
    if (at == end || decimal_scan(at, end, other_point, decimal) != end) return false;
    decimal->negative = negative;
    return true;
}

bool decimal_within_limits(const Decimal *decimal) {
    return decimal->mantissa.length <= MOST_DIGITS && labs(decimal->exponent) <= MOST_DIGITS;
}

__attribute__((noinline)) static bool exact_by_gmp(Arena *arena, Text text, char other_point,
                                                   Rational *result) {
    Decimal decimal;
    if (!decimal_parse(text, other_point, &decimal) || !decimal_within_limits(&decimal))
        return false;
    char *digits = NEW(arena, char, decimal.mantissa.length + 1), *next = digits;
    const char *end = decimal.mantissa.start + decimal.mantissa.length;
    for (const char *at = decimal.mantissa.start; at < end; at++)
        if (is_digit(at, end)) *next++ = *at;

    mpq_t number;
    mpq_init(number);
    mpz_ptr numerator = mpq_numref(number), denominator = mpq_denref(number);
    mpz_set_str(numerator, digits, 10);
    mpz_ui_pow_ui(denominator, 10, (unsigned long)labs(decimal.exponent));
    if (decimal.exponent > 0) {
        mpz_mul(numerator, numerator, denominator);
        mpz_set_ui(denominator, 1);
    }
    if (decimal.negative) mpz_neg(numerator, numerator);
    mpq_canonicalize(number);
    *result = rational_from_gmp(arena, number);
    return true;
}

static bool is_short_fraction(const Decimal *decimal) {
    return !decimal->is_long && decimal->exponent <= 0 && decimal->exponent >= -SHORT_DIGITS;
}

static int64_t signed_digits(const Decimal *decimal) {
    return decimal->negative ? -(int64_t)decimal->digits : (int64_t)decimal->digits;
}

/* Only twos and fives can cancel. */
static Rational in_lowest_terms(const Decimal *decimal) {
    const int places = decimal->digits ? (int)-decimal->exponent : 0;
    if (!places) return rational(signed_digits(decimal));
    const int zeros = __builtin_ctzll(decimal->digits), twos = zeros < places ? zeros : places;
    int64_t above = (int64_t)(decimal->digits >> twos), below = powers_of_ten[places] >> twos;
    while (above % 5 == 0 && below % 5 == 0) above /= 5, below /= 5;
    return (Rational){below, {decimal->negative ? -above : above}};
}

bool decimal_exact(Arena *arena, Text text, char other_point, Rational *number) {
    return decimal_exact_if_short(text, other_point, number) ||
           exact_by_gmp(arena, text, other_point, number);
}

/* Tables and batches spend much of their time in these two; flattened, they keep a Decimal in
 * registers. */
__attribute__((flatten)) bool decimal_exact_if_short(Text text, char other_point,
                                                     Rational *number) {
    Decimal decimal;
    if (!decimal_parse(text, other_point, &decimal) || !is_short_fraction(&decimal)) return false;
    *number = in_lowest_terms(&decimal);
    return true;
}

__attribute__((flatten)) bool decimal_enclose(Arena *arena, Text text, char other_point,
                                              Interval *enclosure) {
    Decimal decimal;
    if (!decimal_parse(text, other_point, &decimal)) return false;
    if (is_short_fraction(&decimal)) {
        /* The powers of ten are exact as doubles, and every other step rounds upward. */
        const double scale = (double)powers_of_ten[-decimal.exponent];
        const int64_t digits = signed_digits(&decimal);
        *enclosure = (Interval){(double)-digits / scale, (double)digits / scale};
        return true;
    }
    Rational number;
    if (!exact_by_gmp(arena, text, other_point, &number)) return false;
    *enclosure = rational_enclose(number);
    return true;
}
