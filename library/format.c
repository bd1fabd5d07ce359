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
static uint64_t scale_by_gmp(uint64_t mantissa, int twos, int fives, bool *inexact) {
    mpz_t above, below;
    mpz_init_set_ui(above, 1);
    mpz_init_set_ui(below, 1);
    mpz_ui_pow_ui(fives < 0 ? below : above, 5, (unsigned long)(fives < 0 ? -fives : fives));
    mpz_mul_ui(above, above, mantissa);
    mpz_ptr shifted = twos < 0 ? below : above;
    mpz_mul_2exp(shifted, shifted, (mp_bitcnt_t)(twos < 0 ? -twos : twos));
    mpz_tdiv_qr(above, below, above, below);
    const uint64_t whole = mpz_get_ui(above);
    *inexact = mpz_sgn(below) != 0;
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
        number.digits = scale_by_gmp(mantissa, twos + scale, scale, &number.inexact);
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
    number.digits += away_from_zero && number.inexact ? unit : 0;
    if (number.digits == 10 * TEN_TO_THE_16) {
        number.digits = TEN_TO_THE_16;
        number.exponent++;
    }
    return number;
}

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "digits are laid out inside words");

/* The eight digits of n, one to a byte, by halving all fields of a word at once. */
static uint64_t eight_digits(uint64_t n) {
    const uint64_t fours = n / 10000 | n % 10000 << 32;
    const uint64_t hundreds = fours * 10486 >> 20 & UINT64_C(0x7f0000007f);
    const uint64_t twos = hundreds | (fours - 100 * hundreds) << 16;
    const uint64_t tens = twos * 103 >> 10 & UINT64_C(0xf000f000f000f);
    return tens | (twos - 10 * tens) << 8;
}

/* Writes all DIGITS digits, and returns how many are left without the trailing zeros. */
static int spell(uint64_t digits, char *text) {
    const uint64_t rest = digits % TEN_TO_THE_16, zeros = UINT64_C(0x3030303030303030);
    const uint64_t high = eight_digits(rest / 100000000), low = eight_digits(rest % 100000000);
    text[0] = (char)('0' + digits / TEN_TO_THE_16);
    memcpy(text + 1, &(uint64_t){high | zeros}, 8);
    memcpy(text + 9, &(uint64_t){low | zeros}, 8);
    return low ? 17 - __builtin_clzll(low) / 8 : high ? 9 - __builtin_clzll(high) / 8 : 1;
}

static char *write_exponent(int exponent, char *end) {
    *end++ = 'e';
    if (exponent < 0) *end++ = '-';
    const int size = exponent < 0 ? -exponent : exponent;
    for (int unit = size >= 100 ? 100 : size >= 10 ? 10 : 1; unit; unit /= 10)
        *end++ = (char)('0' + size / unit % 10);
    return end;
}

/* The copies have fixed lengths, which the buffer has room for. */
static char *lay_out(Truncated number, char *text) {
    const int exponent = number.exponent;
    if (exponent < 0 && exponent >= -5) {
        memcpy(text, "0.00000", 8);
        return text + 1 - exponent + spell(number.digits, text + 1 - exponent);
    }
    const bool plain = exponent >= 0 && exponent < DIGITS;
    const int whole = plain ? exponent + 1 : 1, count = spell(number.digits, text);
    char *end = text + whole;
    if (count > whole) {
        spell(number.digits, text + 1);
        for (int i = 1; i < whole; i++) text[i] = text[i + 1];
        text[whole] = '.';
        end = text + count + 1;
    }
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
