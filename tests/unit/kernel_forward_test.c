/* The forward kernels against MPFR, on every kernel set. */
#include <float.h>

#include "engine/base/array.h"
#include "tests/support/apply.h"
#include "tests/support/oracle.h"
#include "tests/support/sample.h"

enum { BATCHES = 100 * SAMPLE_SCALE, MEMBERS = 3 };

static Interval point(double x) {
    return interval(x, x);
}

static Interval value_at(KernelCall call, double a, double b) {
    return oracle_value(call.op, call.exponent, (ExactReal){a, 0}, (ExactReal){b, 0});
}

static void expect_unary(Op op, Interval x, Interval wanted, double ulps) {
    expect_call((KernelCall){op, 0, {x}}, wanted, ulps);
}

static void expect_binary(Op op, Interval a, Interval b, Interval wanted, double ulps) {
    expect_call((KernelCall){op, 0, {a, b}}, wanted, ulps);
}

static Interval value(Op op, double x) {
    return value_at((KernelCall){.op = op}, x, 0);
}

static void every_forward_operation_has_an_oracle(void **state) {
    (void)state;
    for (Op op = 0; op < OP_COUNT; op++)
        if (operations[op].definition && !oracle_exists(op))
            fail_msg("%s has no oracle", operations[op].text);
}

static bool is_well_formed(Interval x) {
    return interval_is_empty(x) || (x.neg_lo > -INFINITY && x.hi > -INFINITY);
}

/* `ulps` may be NULL, to ask only for enclosure. */
static void check_batch(const KernelCall *calls, const Interval *wanted, const double *ulps) {
    const Kernels *kernels;
    FOR_EACH_KERNELS(kernels) {
        Interval results[LANES];
        apply_batch(kernels, calls, results, LANES);
        for (unsigned i = 0; i < LANES; i++) {
            if (!is_well_formed(results[i]))
                fail_call(kernels, calls[i], results[i], "is no interval", wanted[i]);
            if (!encloses(results[i], wanted[i]))
                fail_call(kernels, calls[i], results[i], "loses a value", wanted[i]);
            if (ulps && ulps_apart(results[i], wanted[i]) > ulps[i])
                fail_call(kernels, calls[i], results[i], "is too wide", wanted[i]);
        }
    }
}

/* The hull of the values at the given operands and at a few other members. */
static Interval some_values(Random *random, KernelCall call, SamplePair at) {
    Interval values = value_at(call, at.a, at.b);
    for (unsigned i = 1; i < MEMBERS; i++) {
        const double a = sample_member(random, call.in[0]), b = sample_member(random, call.in[1]);
        values = interval_join(values, value_at(call, a, b));
    }
    return values;
}

static void a_result_is_an_interval_that_holds_the_value_at_every_member(void **state) {
    (void)state;
    Random random = {SAMPLE_SEED};
    for (Op op = 0; op < OP_COUNT; op++)
        for (unsigned batch = 0; oracle_exists(op) && batch < BATCHES; batch++) {
            const uint32_t exponent = sample_exponent(&random, op);
            KernelCall calls[LANES];
            Interval wanted[LANES];
            for (unsigned i = 0; i < LANES; i++) {
                const SamplePair at = sample_operands(&random, op);
                const Interval a = sample_around(&random, point(at.a));
                const Interval b = sample_around_second(&random, op, point(at.b));
                calls[i] = (KernelCall){op, exponent, {a, b}};
                wanted[i] = some_values(&random, calls[i], at);
            }
            check_batch(calls, wanted, NULL);
        }
}

static double ulps_allowed(KernelCall call, Interval wanted) {
    const double size = fabs(call.in[0].hi);
    const bool near_overflow = !interval_is_empty(wanted) && fabs(wanted.hi) >= 0x1.fffp1023;
    const double binary_ulps = fabs(wanted.hi) < 0x1p-1019 ? 10 : LIBRARY_ULPS;
    switch (call.op) {
    /* Each squaring doubles the error so far. */
    case OP_POWN: return call.exponent == 2 ? 0 : near_overflow ? INFINITY : 2.0 * call.exponent;
    /* Past the ranges that SLEEF vouches for, only a rough bound is known. */
    case OP_EXP: return near_overflow ? INFINITY : LIBRARY_ULPS;
    case OP_POW: return near_overflow ? INFINITY : binary_ulps;
    case OP_SINH:
    case OP_COSH: return size > 709 ? INFINITY : LIBRARY_ULPS;
    case OP_SIN:
    case OP_COS:
    case OP_TAN: return size >= 1e299 ? INFINITY : LIBRARY_ULPS;
    case OP_ATAN2: return binary_ulps;
    default: return oracle_ulps(call.op);
    }
}

static void the_result_at_a_point_is_tight_and_empty_where_undefined(void **state) {
    (void)state;
    Random random = {SAMPLE_SEED + 1};
    for (Op op = 0; op < OP_COUNT; op++)
        for (unsigned batch = 0; oracle_exists(op) && batch < BATCHES; batch++) {
            const uint32_t exponent = sample_exponent(&random, op);
            KernelCall calls[LANES];
            Interval wanted[LANES];
            double ulps[LANES];
            for (unsigned i = 0; i < LANES; i++) {
                const SamplePair at = sample_operands(&random, op);
                calls[i] = (KernelCall){op, exponent, {point(at.a), point(at.b)}};
                wanted[i] = value_at(calls[i], at.a, at.b);
                ulps[i] = ulps_allowed(calls[i], wanted[i]);
            }
            check_batch(calls, wanted, ulps);
        }
}

static void expect_at(Op op, double a, double b, double ulps) {
    expect_binary(op, point(a), point(b), value_at((KernelCall){.op = op}, a, b), ulps);
}

static void a_value_is_enclosed_where_sleef_is_off_by_more_than_one_ulp(void **state) {
    (void)state;
    expect_at(OP_POW, 0x1.7eeb9dccccd32p-1, 0x1.2e72b42c93ab1p+11, LIBRARY_ULPS);
    expect_at(OP_POW, 0x1.7edc51b8af53ep-1, 0x1.153c4c7a433fdp+11, LIBRARY_ULPS);
    expect_at(OP_ERF, -0x1.0a3f2e65ecce2p-1022, 0, LIBRARY_ULPS);
    expect_at(OP_ATAN2, 0x1.ddb815f4eecdap-986, 0x1.b1ee69139ff78p+38, 10);
    expect_at(OP_ATAN2, 0x1.a3fb98f6d9ea6p-3, 0x1.157b5d8b8f9b4p+1021, 10);
}

static void hypot_neither_overflows_nor_underflows(void **state) {
    (void)state;
    for (int scale = -1074; scale <= 1021; scale++)
        expect_binary(OP_HYPOT, point(ldexp(3, scale)), point(ldexp(-4, scale)),
                      point(ldexp(5, scale)), 0);
    expect_binary(OP_HYPOT, point(-0.1), point(0), point(0.1), 0);
    expect_binary(OP_HYPOT, interval(0x3p-900, 0x3p900), interval(-0x4p900, -0x4p-900),
                  interval(0x5p-900, 0x5p900), 0);
    expect_binary(OP_HYPOT, ENTIRE, interval(-1, 1), interval(0, INFINITY), 0);
}

static void a_range_runs_from_the_first_inf_to_the_second_sup(void **state) {
    (void)state;
    expect_binary(OP_RANGE, interval(1, 2), interval(3, 4), interval(1, 4), 0);
    expect_binary(OP_RANGE, interval(1, 9), interval(0, 4), interval(1, 4), 0);
    expect_binary(OP_RANGE, ENTIRE, point(0), interval(-INFINITY, 0), 0);
    expect_binary(OP_RANGE, interval(3, 4), interval(1, 2), EMPTY, 0);
}

static void expect_ends_and(Op op, double lo, double hi, Interval extremes) {
    const Interval ends = interval_join(value(op, lo), value(op, hi));
    expect_unary(op, interval(lo, hi), interval_join(ends, extremes), LIBRARY_ULPS);
}

static void sin_and_cos_of_a_range_are_their_true_range(void **state) {
    (void)state;
    const double turns[] = {0, 1, -1, 7, -1000, 1e9};
    for (size_t i = 0; i < LENGTH(turns); i++) {
        const double start = turns[i] * 2 * M_PI;
        expect_ends_and(OP_SIN, start - 1.5, start + 1.5, EMPTY);
        expect_ends_and(OP_SIN, start + 1.6, start + 4.7, EMPTY);
        expect_ends_and(OP_SIN, start + 1, start + 4, point(1));
        expect_ends_and(OP_SIN, start + 2, start + 7, point(-1));
        expect_ends_and(OP_SIN, start + 1.5, start + 4.8, interval(-1, 1));
        expect_ends_and(OP_COS, start + 0.1, start + 3.1, EMPTY);
        expect_ends_and(OP_COS, start - 3.1, start - 0.1, EMPTY);
        expect_ends_and(OP_COS, start - 1, start + 3, point(1));
        expect_ends_and(OP_COS, start + 1, start + 6, point(-1));
        expect_ends_and(OP_COS, start - 0.1, start + 3.2, interval(-1, 1));
    }
    expect_unary(OP_SIN, interval(0, INFINITY), interval(-1, 1), 0);
    expect_unary(OP_COS, ENTIRE, interval(-1, 1), 0);
}

static void tan_is_unbounded_only_across_a_pole(void **state) {
    (void)state;
    expect_ends_and(OP_TAN, -PI_BELOW / 2, PI_BELOW / 2, EMPTY);
    expect_ends_and(OP_TAN, PI_ABOVE / 2, 4.7, EMPTY);
    expect_ends_and(OP_TAN, -4.7, -PI_ABOVE / 2, EMPTY);
    expect_unary(OP_TAN, interval(PI_BELOW / 2, PI_ABOVE / 2), ENTIRE, 0);
    expect_unary(OP_TAN, interval(0, PI_ABOVE), ENTIRE, 0);
    expect_unary(OP_TAN, interval(-1, 4), ENTIRE, 0);
}

static void a_reciprocal_near_zero_rounds_outward_instead_of_jumping_to_infinity(void **state) {
    (void)state;
    const Op divisions[] = {OP_DIV, OP_DIV_POSITIVE};
    const Interval one = point(1), third = interval(0x1.5555555555555p1021, 0x1.5555555555556p1021);
    for (size_t i = 0; i < 2; i++) {
        expect_binary(divisions[i], one, point(0x1.8p-1022), third, 0);
        expect_binary(divisions[i], one, interval(0x1p-1023, 1), interval(1, 0x1p1023), 0);
        expect_binary(divisions[i], one, point(DBL_TRUE_MIN), interval(DBL_MAX, INFINITY), 0);
        expect_binary(divisions[i], one, interval(-0.0, 2), interval(0.5, INFINITY), 0);
        expect_binary(divisions[i], one, point(0), EMPTY, 0);
    }
    expect_binary(OP_DIV, one, interval(-1, -0x1p-1023), interval(-0x1p1023, -1), 0);
    expect_binary(OP_DIV, one, interval(-2, 0), interval(-INFINITY, -0.5), 0);
}

static void a_power_is_defined_at_zero_and_for_a_negative_base_with_a_whole_exponent(void **state) {
    (void)state;
    expect_binary(OP_POW, point(0), point(0), point(1), 0);
    expect_binary(OP_POW, point(0), interval(1, 2), point(0), 0);
    expect_binary(OP_POW, point(0), interval(-2, -1), EMPTY, 0);
    expect_binary(OP_POW, interval(-3, -2), interval(1.5, 2.5), interval(4, 9), LIBRARY_ULPS);
    expect_binary(OP_POW, interval(-3, -2), interval(2.5, 3.5), interval(-27, -8), LIBRARY_ULPS);
    expect_binary(OP_POW, interval(-3, -2), interval(2.25, 2.75), EMPTY, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_forward_operation_has_an_oracle),
        cmocka_unit_test(a_result_is_an_interval_that_holds_the_value_at_every_member),
        cmocka_unit_test(the_result_at_a_point_is_tight_and_empty_where_undefined),
        cmocka_unit_test(a_value_is_enclosed_where_sleef_is_off_by_more_than_one_ulp),
        cmocka_unit_test(hypot_neither_overflows_nor_underflows),
        cmocka_unit_test(a_range_runs_from_the_first_inf_to_the_second_sup),
        cmocka_unit_test(sin_and_cos_of_a_range_are_their_true_range),
        cmocka_unit_test(tan_is_unbounded_only_across_a_pole),
        cmocka_unit_test(a_reciprocal_near_zero_rounds_outward_instead_of_jumping_to_infinity),
        cmocka_unit_test(a_power_is_defined_at_zero_and_for_a_negative_base_with_a_whole_exponent),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
