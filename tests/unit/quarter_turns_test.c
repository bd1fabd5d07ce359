/* sin, cos and tan at the doubles that come nearest to multiples of pi / 2, in every binade. */
#include <math.h>

#include "engine/base/array.h"
#include "tests/support/apply.h"
#include "tests/support/models.h"
#include "tests/support/oracle.h"
#include "tests/support/test.h"

#define SIGNIFICANDS (UINT64_C(1) << 53)

/* Fibonacci's numbers, which grow slowest, pass 2^53 in fewer steps. */
enum { MOST_CONVERGENTS = 80 };

/* The denominators q below 2^53 of the continued fraction of 2^exponent / (pi / 2). Each puts
 * q * 2^exponent nearer to a multiple of pi / 2 than any smaller number does. */
static size_t denominators_for(int exponent, uint64_t denominators[MOST_CONVERGENTS]) {
    mpfr_t rest;
    mpfr_init2(rest, 400 + abs(exponent));
    mpfr_const_pi(rest, MPFR_RNDN);
    mpfr_ui_div(rest, 2, rest, MPFR_RNDN);
    mpfr_mul_2si(rest, rest, exponent, MPFR_RNDN);
    size_t count = 0;
    for (uint64_t before = 0, last = 1;;) {
        denominators[count++] = last;
        mpfr_frac(rest, rest, MPFR_RNDN);
        mpfr_ui_div(rest, 1, rest, MPFR_RNDN);
        const uint64_t quotient = mpfr_get_ui(rest, MPFR_RNDD);
        if (quotient > (SIGNIFICANDS - 1 - before) / last) break;
        const uint64_t next = quotient * last + before;
        before = last;
        last = next;
    }
    mpfr_clear(rest);
    return count;
}

static Interval value_at(Op op, double x) {
    return oracle_value(op, 0, (ExactReal){x, 0}, (ExactReal){0, 0});
}

static void expect_holds(KernelCall call, Interval wanted) {
    const Kernels *kernels;
    FOR_EACH_KERNELS(kernels) {
        const Interval result = apply_one(kernels, call);
        if (!encloses(result, wanted)) fail_call(kernels, call, result, "loses a value", wanted);
    }
}

/* At x, on the ranges that end there, and backward from its value. */
static void check_at(double x) {
    static const Op ops[][2] = {{OP_SIN, OP_SIN_REV}, {OP_COS, OP_COS_REV}, {OP_TAN, OP_TAN_REV}};
    const Interval at = interval(x, x), below = interval(nextafter(x, -INFINITY), x),
                   above = interval(x, nextafter(x, INFINITY));
    for (size_t i = 0; i < LENGTH(ops); i++) {
        const Interval value = value_at(ops[i][0], x);
        if (fabs(x) < 1e299) expect_call((KernelCall){ops[i][0], 0, {at}}, value, LIBRARY_ULPS);
        expect_holds((KernelCall){ops[i][0], 0, {fabs(x) < 1e299 ? below : at}}, value);
        expect_holds((KernelCall){ops[i][0], 0, {above}}, value);
        expect_holds((KernelCall){ops[i][1], 0, {interval_join(below, above), value}}, at);
    }
}

/* The last denominators give the hardest arguments. Multiples of earlier ones give every distance
 * from there up, on both sides of where the kernels begin to trust SLEEF. */
static void a_value_is_tight_and_none_is_lost_near_multiples_of_half_pi(void **state) {
    (void)state;
    Random random = {20};
    for (int exponent = -52; exponent <= 1024 - 53; exponent++) {
        uint64_t denominators[MOST_CONVERGENTS];
        const size_t count = denominators_for(exponent, denominators);
        for (size_t i = count > 3 ? count - 3 : 0; i < count; i++)
            check_at(ldexp((double)denominators[i], exponent));
        for (unsigned i = 0; i < quick_or_soak(3, 300) * (exponent < 0 ? 30 : 1); i++) {
            const uint64_t q = denominators[(size_t)random_between(&random, 0, (double)count)];
            const double times = ceil(random_between(&random, 0.5, 1) * floor(0x1p53 / (double)q));
            check_at(ldexp((i % 2 ? -times : times) * (double)q, exponent));
        }
    }
}

static void the_first_multiples_of_half_pi_and_their_neighbours_are_tight(void **state) {
    (void)state;
    for (int k = -40; k <= 40; k++)
        for (int steps = -3; k && steps <= 3; steps++) check_at(k * M_PI_2 * (1 + steps * 0x1p-52));
}

static void a_model_keeps_the_sine_of_a_large_number(void **state) {
    (void)state;
    const double sine = -9.60718313081332337676585077164e-16;
    assert_bounds("real y; y = sin(36058671852814.375);", "y", sine, sine, 1e-30);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_value_is_tight_and_none_is_lost_near_multiples_of_half_pi),
        cmocka_unit_test(the_first_multiples_of_half_pi_and_their_neighbours_are_tight),
        cmocka_unit_test(a_model_keeps_the_sine_of_a_large_number),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
