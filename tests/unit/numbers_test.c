/* Decimals in and out, and exact arithmetic, against MPFR and GMP. */
#include <float.h>
#include <string.h>

#include "compiler/read/decimal.h"
#include "engine/operation/rounding.h"
#include "tests/support/files.h"
#include "tests/support/test.h"

#include <mpfr.h>

static Failure failure;

static double random_double(Random *random) {
    uint64_t bits = random_bits(random) & ~(UINT64_C(1) << (52 + random_below(random, 11)));
    double value;
    memcpy(&value, &bits, sizeof value);
    switch (random_below(random, 4)) {
    case 0: return value;
    case 1: return ldexp(random_between(random, -1, 1), (int)random_below(random, 120) - 55);
    case 2: return nextafter(pow(10, (double)random_below(random, 60) - 30), value);
    default: return ldexp(random_below(random, 2000), (int)random_below(random, 40) - 20);
    }
}

static void assert_same_decimal(const char *ours, const char *expected) {
    mpfr_t a, b;
    mpfr_inits2(128, a, b, (mpfr_ptr)NULL);
    assert_int_equal(mpfr_set_str(a, ours, 10, MPFR_RNDN), 0);
    mpfr_set_str(b, expected, 10, MPFR_RNDN);
    if (!mpfr_equal_p(a, b)) fail_msg("printed %s, not %s", ours, expected);
    mpfr_clears(a, b, (mpfr_ptr)NULL);
}

static void a_bound_prints_as_the_nearest_decimal_on_its_outer_side(void **state) {
    (void)state;
    Random random = {1};
    mpfr_t exact;
    mpfr_init2(exact, 53);
    for (int i = 0; i < 40000; i++) {
        static const double edges[] = {DBL_MAX, -DBL_MAX, DBL_MIN, DBL_TRUE_MIN, 1e17, 1e16, 1e-5};
        const double value = i < 7 ? edges[i] : random_double(&random);
        const int digits = i % 2 ? 17 : 1 + (int)random_below(&random, 17);
        char ours[SUPINF_NUMBER_SIZE], expected[64];
        mpfr_set_d(exact, value, MPFR_RNDN);
        const size_t length = supinf_format_lower(value, digits, ours);
        assert_int_equal(length, strlen(ours));
        mpfr_snprintf(expected, sizeof expected, "%.*RDe", digits - 1, exact);
        assert_same_decimal(ours, expected);
        supinf_format_upper(value, digits, ours);
        mpfr_snprintf(expected, sizeof expected, "%.*RUe", digits - 1, exact);
        assert_same_decimal(ours, expected);
    }
    mpfr_clear(exact);
}

static void printed_numbers_are_short_and_plain(void **state) {
    (void)state;
    static const struct {
        double value;
        const char *text;
    } cases[] = {{0, "0"},
                 {-0.0, "0"},
                 {1200, "1200"},
                 {-2.5, "-2.5"},
                 {0.03125, "0.03125"},
                 {1e20, "1e20"},
                 {0x1p-20, "9.5367431640625e-7"},
                 {-INFINITY, "-inf"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        char text[SUPINF_NUMBER_SIZE];
        supinf_format_lower(cases[i].value, 17, text);
        assert_string_equal(text, cases[i].text);
    }
}

static const char *random_decimal(Random *random) {
    char digits[32] = "";
    const unsigned count = 1 + random_below(random, 24), point = random_below(random, count + 1);
    for (unsigned i = 0; i < count; i++) digits[i] = (char)('0' + random_below(random, 10));
    const int exponent = random_below(random, 2) ? 0 : (int)random_below(random, 800) - 400;
    return formatted("%s%.*s.%se%d", random_below(random, 2) ? "-" : "", (int)point, digits,
                     digits + point, exponent);
}

static void a_decimal_is_enclosed_by_the_doubles_next_to_it(void **state) {
    (void)state;
    Random random = {2};
    Arena arena = {.failure = &failure};
    mpfr_t exact;
    mpfr_init2(exact, 2048);
    for (int i = 0; i < 10000; i++) {
        const char *text = random_decimal(&random);
        Rational number;
        Interval quick;
        const FloatMode mode = float_mode_enter();
        assert_true(decimal_exact(&arena, text_of(text), '.', &number));
        assert_true(decimal_enclose(&arena, text_of(text), '.', &quick));
        const Interval tight = rational_enclose(number);
        float_mode_leave(mode);
        mpfr_set_str(exact, text, 10, MPFR_RNDN);
        const double lo = mpfr_get_d(exact, MPFR_RNDD), hi = mpfr_get_d(exact, MPFR_RNDU);
        if (-tight.neg_lo != lo || tight.hi != hi) fail_msg("%s", text);
        assert_true(quick.neg_lo >= -lo && quick.hi >= hi);
        assert_true(quick.hi <= nextafter(nextafter(hi, INFINITY), INFINITY));
    }
    mpfr_clear(exact);
    arena_free(&arena);
}

/* Near the limits of the small form, where it must hand over to GMP. */
static Rational random_rational(Random *random) {
    const int64_t numerator = (int64_t)(random_bits(random) >> (1 + random_below(random, 63)));
    const int64_t denominator = (int64_t)(random_bits(random) >> (1 + random_below(random, 63)));
    return rational_fraction(random_below(random, 2) ? numerator : -numerator, denominator | 1);
}

static void assert_identical(Rational a, Rational b) {
    size_t a_size, b_size;
    const void *a_key = rational_key(&a, &a_size), *b_key = rational_key(&b, &b_size);
    assert_int_equal(a_size, b_size);
    assert_memory_equal(a_key, b_key, a_size);
}

static void a_rational_has_one_form_however_it_was_reached(void **state) {
    (void)state;
    Random random = {3};
    Arena arena = {.failure = &failure};
    for (int i = 0; i < 10000; i++) {
        const Rational a = random_rational(&random), b = random_rational(&random);
        const Rational sum = rational_add(&arena, a, b), floor = rational_floor(&arena, sum);
        assert_identical(rational_add(&arena, sum, rational_negate(&arena, b)), a);
        assert_true(rational_is_integer(floor) && rational_compare(floor, sum) <= 0);
        assert_true(rational_compare(rational_add(&arena, floor, rational(1)), sum) > 0);
        if (!rational_sign(b)) continue;
        const Rational product = rational_multiply(&arena, a, b);
        assert_identical(rational_multiply(&arena, product, rational_invert(&arena, b)), a);
    }
    arena_free(&arena);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_bound_prints_as_the_nearest_decimal_on_its_outer_side),
        cmocka_unit_test(printed_numbers_are_short_and_plain),
        cmocka_unit_test(a_decimal_is_enclosed_by_the_doubles_next_to_it),
        cmocka_unit_test(a_rational_has_one_form_however_it_was_reached),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
