/* Doubles as decimals, rounded in a chosen direction. It is all integer arithmetic, so neither the
 * floating-point mode nor the locale matters. Printing is a large part of a batch's time, and
 * printf would be most of it. */
#include <gmp.h>
#include <string.h>

#include "supinf.h"

enum { DIGITS = 17, LARGEST_SHORT_SCALE = 27 };

#define TEN_TO_THE_16 UINT64_C(10000000000000000)

__extension__ typedef unsigned __int128 Wide;

/* A positive number cut off at DIGITS digits: digits * 10^(exponent - 16). */
typedef struct {
    uint64_t digits;
    int exponent;
    bool inexact;
} Truncated;

static uint64_t power_of_five(int n) {
    static const uint64_t powers[LARGEST_SHORT_SCALE + 1] = {1,
                                                             5,
                                                             25,
                                                             125,
                                                             625,
                                                             3125,
                                                             15625,
                                                             78125,
                                                             390625,
                                                             1953125,
                                                             9765625,
                                                             48828125,
                                                             244140625,
                                                             1220703125,
                                                             6103515625,
                                                             30517578125,
                                                             152587890625,
                                                             762939453125,
                                                             3814697265625,
                                                             19073486328125,
                                                             95367431640625,
                                                             476837158203125,
                                                             2384185791015625,
                                                             11920928955078125,
                                                             59604644775390625,
                                                             298023223876953125,
                                                             1490116119384765625,
                                                             7450580596923828125};
    return powers[n];
}

/* The whole part of mantissa * 2^twos * 5^fives, for any exponents. */
__attribute__((noinline)) static Truncated scale_by_gmp(uint64_t mantissa, int twos, int fives) {
    mpz_t above, below;
    mpz_init_set_ui(above, 1);
    mpz_init_set_ui(below, 1);
    mpz_ui_pow_ui(fives < 0 ? below : above, 5, (unsigned long)(fives < 0 ? -fives : fives));
    mpz_mul_ui(above, above, mantissa);
    mpz_ptr shifted = twos < 0 ? below : above;
    mpz_mul_2exp(shifted, shifted, (mp_bitcnt_t)(twos < 0 ? -twos : twos));
    mpz_tdiv_qr(above, below, above, below);
    const Truncated whole = {mpz_get_ui(above), DIGITS - 1 - fives, mpz_sgn(below) != 0};
    mpz_clears(above, below, NULL);
    return whole;
}

/* `bits` are those of a finite double above zero. */
static Truncated truncate_bits(uint64_t bits) {
    const int biased = (int)(bits >> 52);
    uint64_t mantissa = (bits & ((UINT64_C(1) << 52) - 1)) | (uint64_t)(biased != 0) << 52;
    const int spare = __builtin_clzll(mantissa);
    mantissa <<= spare;
    const int twos = (biased ? biased : 1) - 1075 - spare;

    /* The floor of (twos + 63) * log10(2), which is the exponent or one less. */
    Truncated number = {.exponent = (((twos + 63) * 78913 + (400 << 18)) >> 18) - 400};
    const int scale = DIGITS - 1 - number.exponent;
    if (scale >= 0 && scale <= LARGEST_SHORT_SCALE) {
        const int shift = -(twos + scale);
        number.digits = (uint64_t)((Wide)mantissa * power_of_five(scale) >> shift);
        number.inexact = __builtin_ctzll(mantissa) < shift;
    } else {
        number = scale_by_gmp(mantissa, twos + scale, scale);
    }
    if (number.digits >= 10 * TEN_TO_THE_16) {
        number.inexact |= number.digits % 10 != 0;
        number.digits /= 10;
        number.exponent++;
    }
    return number;
}

static Truncated round_to(Truncated number, int digits, bool away_from_zero) {
    uint64_t unit = 1;
    if (digits < DIGITS) {
        const int dropped = digits < 1 ? DIGITS - 1 : DIGITS - digits;
        unit = power_of_five(dropped) << dropped;
        number.inexact |= number.digits % unit != 0;
        number.digits -= number.digits % unit;
    }
    number.digits += unit * (away_from_zero & number.inexact);
    if (number.digits == 10 * TEN_TO_THE_16) {
        number.digits = TEN_TO_THE_16;
        number.exponent++;
    }
    return number;
}

#define TEN(p) p "0", p "1", p "2", p "3", p "4", p "5", p "6", p "7", p "8", p "9"
#define HUNDRED(p)                                                                      \
    TEN(p "0"), TEN(p "1"), TEN(p "2"), TEN(p "3"), TEN(p "4"), TEN(p "5"), TEN(p "6"), \
        TEN(p "7"), TEN(p "8"), TEN(p "9")

/* "000" to "999" */
static const char triples[1000][4] = {HUNDRED("0"), HUNDRED("1"), HUNDRED("2"), HUNDRED("3"),
                                      HUNDRED("4"), HUNDRED("5"), HUNDRED("6"), HUNDRED("7"),
                                      HUNDRED("8"), HUNDRED("9")};

static inline void write_nine(uint32_t number, char *text) {
    const uint32_t millions = number / 1000000, thousands = number / 1000;
    memcpy(text, triples[millions], 4);
    memcpy(text + 3, triples[thousands - 1000 * millions], 4);
    memcpy(text + 6, triples[number - 1000 * thousands], 4);
}

/* Writes a zero and then all the digits. Returns where they end without their trailing zeros. */
static inline char *spell(uint64_t digits, char *text) {
    write_nine((uint32_t)(digits / 1000000000), text);
    write_nine((uint32_t)(digits % 1000000000), text + 9);
    char *end = text + 1 + DIGITS;
    while (end[-1] == '0') end--;
    return end;
}

static char *write_exponent(int exponent, char *end) {
    *end++ = 'e';
    if (exponent < 0) *end++ = '-';
    const int size = exponent < 0 ? -exponent : exponent;
    for (int unit = size >= 100 ? 100 : size >= 10 ? 10 : 1; unit; unit /= 10)
        *end++ = (char)('0' + size / unit % 10);
    return end;
}

static char *lay_out(Truncated number, char *text) {
    const int exponent = number.exponent;
    if (exponent < 0 && exponent >= -5) {
        memset(text, '0', 8);
        char *end = spell(number.digits, text - exponent);
        text[1] = '.';
        return end;
    }
    const bool plain = exponent >= 0 && exponent < DIGITS;
    char *end = spell(number.digits, text), *point = text + 1 + (plain ? exponent : 0);
    /* Volatile keeps this short loop from becoming a call. */
    for (volatile char *digit = text; digit < point; digit++) digit[0] = digit[1];
    *point = '.';
    if (end <= point + 1) end = point;
    return plain ? end : write_exponent(exponent, end);
}

static size_t format(double value, int digits, bool upward, char *buffer) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    const uint64_t size = bits & INT64_MAX, infinity = UINT64_C(0x7ff) << 52;
    const bool negative = bits != size;
    char *end;
    if (size == 0 || size >= infinity) {
        end = stpcpy(buffer, !size ? "0" : size > infinity ? "nan" : negative ? "-inf" : "inf");
    } else {
        *buffer = '-';
        end = lay_out(round_to(truncate_bits(size), digits, upward != negative), buffer + negative);
        *end = '\0';
    }
    return (size_t)(end - buffer);
}

size_t supinf_format_lower(double value, int digits, char buffer[SUPINF_NUMBER_SIZE]) {
    return format(value, digits, false, buffer);
}

size_t supinf_format_upper(double value, int digits, char buffer[SUPINF_NUMBER_SIZE]) {
    return format(value, digits, true, buffer);
}
