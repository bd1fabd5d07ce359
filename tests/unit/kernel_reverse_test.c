/* The reverse kernels, on every kernel set: they keep each solution, and they do narrow. */
#include <float.h>

#include "engine/base/array.h"
#include "tests/support/apply.h"
#include "tests/support/oracle.h"
#include "tests/support/sample.h"

enum { BATCHES = 100 * SAMPLE_SCALE };

/* For results that pass through several library calls, each with a few ulps of its own. */
#define CLOSE 32

static void every_reverse_operation_reverses_one_that_has_an_oracle(void **state) {
    (void)state;
    bool covered[OP_COUNT] = {false};
    for (Op op = 0; op < OP_COUNT; op++)
        for (unsigned side = 0; side < 2; side++)
            if (oracle_exists(op) && operations[op].reverse[side] != OP_NONE)
                covered[operations[op].reverse[side]] = true;
    for (Op op = 0; op < OP_COUNT; op++)
        if (op_is(op, REVERSES) && !covered[op]) fail_msg("%s has no oracle", operations[op].text);
}

/* Solutions that are doubles would survive rounding to nearest, so many lie between two. */
static ExactReal real_from(Random *random, double x) {
    const bool between = x < DBL_MAX && random_below(random, 3) == 0;
    return (ExactReal){x, between ? random_between(random, 0, 1) : 0};
}

/* A call that narrows one operand of `op`, and the tightest interval around a solution for it. */
typedef struct {
    KernelCall call;
    Interval solution;
} Planted;

static Planted plant(Random *random, Op op, unsigned side, uint32_t exponent) {
    for (;;) {
        const SamplePair at = sample_operands(random, op);
        const ExactReal a = real_from(random, at.a), b = real_from(random, at.b);
        const Interval value = oracle_value(op, exponent, a, b);
        if (interval_is_empty(value)) continue;
        Interval in[2];
        in[0] = sample_around(random, oracle_enclose(a));
        in[1] = sample_around_second(random, op, oracle_enclose(b));
        const Interval z = sample_around(random, value);
        return (Planted){{operations[op].reverse[side], exponent, {in[side], z, in[1 - side]}},
                         oracle_enclose(side ? b : a)};
    }
}

static void check_planted_batch(Random *random, Op op, unsigned side) {
    const uint32_t exponent = sample_exponent(random, op);
    KernelCall calls[LANES];
    Interval solutions[LANES], results[LANES];
    for (unsigned i = 0; i < LANES; i++) {
        const Planted planted = plant(random, op, side, exponent);
        calls[i] = planted.call;
        solutions[i] = planted.solution;
    }
    const Kernels *kernels;
    FOR_EACH_KERNELS(kernels) {
        apply_batch(kernels, calls, results, LANES);
        for (unsigned i = 0; i < LANES; i++) {
            if (!encloses(results[i], solutions[i]))
                fail_call(kernels, calls[i], results[i], "loses a solution", solutions[i]);
            if (!encloses(calls[i].in[0], results[i]))
                fail_call(kernels, calls[i], results[i], "leaves its operand", calls[i].in[0]);
        }
    }
}

static void a_planted_solution_is_kept_and_the_result_lies_within_the_operand(void **state) {
    (void)state;
    Random random = {SAMPLE_SEED + 2};
    for (Op op = 0; op < OP_COUNT; op++)
        for (unsigned side = 0; side < 2; side++) {
            if (!oracle_exists(op) || operations[op].reverse[side] == OP_NONE) continue;
            for (unsigned batch = 0; batch < BATCHES; batch++)
                check_planted_batch(&random, op, side);
        }
}

static Interval point(double x) {
    return interval(x, x);
}

static Interval value(Op op, double x) {
    return oracle_value(op, 0, (ExactReal){x, 0}, (ExactReal){0, 0});
}

static void expect_unary(Op op, Interval x, Interval z, Interval wanted, double ulps) {
    expect_call((KernelCall){op, 0, {x, z}}, wanted, ulps);
}

static void expect_binary(Op op, Interval x, Interval z, Interval other, Interval wanted,
                          double ulps) {
    expect_call((KernelCall){op, 0, {x, z, other}}, wanted, ulps);
}

static void sums_and_products_are_undone_exactly(void **state) {
    (void)state;
    const Interval z = interval(8, 16), other = interval(2, 4);
    expect_unary(OP_NEG_REV, ENTIRE, z, interval(-16, -8), 0);
    expect_binary(OP_ADD_REV, ENTIRE, z, other, interval(4, 14), 0);
    expect_binary(OP_SUB_REV_LEFT, ENTIRE, z, other, interval(10, 20), 0);
    expect_binary(OP_SUB_REV_RIGHT, ENTIRE, z, other, interval(-14, -4), 0);
    expect_binary(OP_MUL_REV, ENTIRE, z, other, interval(2, 8), 0);
    expect_binary(OP_MUL_POSITIVE_REV, ENTIRE, z, other, interval(2, 8), 0);
    expect_binary(OP_DIV_REV_LEFT, ENTIRE, z, other, interval(16, 64), 0);
    expect_binary(OP_DIV_POSITIVE_REV, ENTIRE, z, other, interval(16, 64), 0);
    expect_binary(OP_DIV_REV_RIGHT, ENTIRE, z, other, interval(0.125, 0.5), 0);
}

static void a_division_is_split_at_zero(void **state) {
    (void)state;
    const Interval z = interval(4, 8), other = interval(-1, 2);
    expect_binary(OP_MUL_REV, interval(-3, 10), z, other, interval(2, 10), 0);
    expect_binary(OP_MUL_REV, interval(-10, 1), z, other, interval(-10, -4), 0);
    expect_binary(OP_MUL_REV, interval(-3, 1), z, other, EMPTY, 0);
    expect_binary(OP_MUL_REV, ENTIRE, z, point(0), EMPTY, 0);
    expect_binary(OP_MUL_REV, interval(-3, 1), interval(0, 8), other, interval(-3, 1), 0);
    expect_binary(OP_MUL_POSITIVE_REV, ENTIRE, z, interval(0, 2), interval(2, INFINITY), 0);
    expect_binary(OP_DIV_REV_RIGHT, interval(-3, 10), other, z, interval(2, 10), 0);
}

static void an_invertible_function_is_undone_by_its_inverse(void **state) {
    (void)state;
    const Op pairs[][2] = {
        {OP_EXP, OP_LOG},    {OP_LOG, OP_EXP},    {OP_ASIN, OP_SIN},   {OP_ACOS, OP_COS},
        {OP_ATAN, OP_TAN},   {OP_SINH, OP_ASINH}, {OP_TANH, OP_ATANH}, {OP_ASINH, OP_SINH},
        {OP_ACOSH, OP_COSH}, {OP_ATANH, OP_TANH},
    };
    for (size_t i = 0; i < LENGTH(pairs); i++) {
        const Interval wanted = interval_join(value(pairs[i][1], 0.25), value(pairs[i][1], 0.75));
        expect_unary(operations[pairs[i][0]].reverse[0], ENTIRE, interval(0.25, 0.75), wanted, 4);
    }
    expect_unary(OP_SQRT_REV, ENTIRE, interval(-1, 3), interval(0, 9), 0);
    expect_unary(OP_COSH_REV, interval(0, 9), point(2), value(OP_ACOSH, 2), 4);
}

static void a_value_outside_the_range_of_a_function_leaves_nothing(void **state) {
    (void)state;
    const Op bounded_below[] = {OP_ABS,  OP_SIGN, OP_SQRT, OP_EXP,  OP_SIN,  OP_COS,
                                OP_ASIN, OP_ACOS, OP_ATAN, OP_COSH, OP_TANH, OP_ACOSH};
    for (size_t i = 0; i < LENGTH(bounded_below); i++)
        expect_unary(operations[bounded_below[i]].reverse[0], ENTIRE, interval(-3, -2), EMPTY, 0);
}

/* From lo * pi to hi * pi. Pi lies 0.2758 of the way from PI_BELOW to PI_ABOVE. */
static Interval times_pi(double lo, double hi) {
    const ExactReal pi = {PI_BELOW, 0.2758};
    return interval_join(oracle_value(OP_MUL, 0, (ExactReal){lo, 0}, pi),
                         oracle_value(OP_MUL, 0, (ExactReal){hi, 0}, pi));
}

static void a_periodic_function_narrows_to_its_first_and_last_solutions(void **state) {
    (void)state;
    expect_unary(OP_SIN_REV, interval(1, 20), point(0), times_pi(1, 6), CLOSE);
    expect_unary(OP_SIN_REV, interval(-20, 20), point(1), times_pi(-5.5, 4.5), CLOSE);
    expect_unary(OP_SIN_REV, interval(4, 17), interval(0, 1), times_pi(2, 5), CLOSE);
    expect_unary(OP_SIN_REV, interval(4, 6), interval(0, 1), EMPTY, 0);
    expect_unary(OP_COS_REV, interval(-20, -1), point(-1), times_pi(-5, -1), CLOSE);
    expect_unary(OP_COS_REV, interval(1000, 1010), point(0), times_pi(318.5, 320.5), CLOSE);
    expect_unary(OP_COS_REV, interval(1, 6), interval(0.99, 1), EMPTY, 0);
    expect_unary(OP_TAN_REV, interval(1, 20), point(1), times_pi(1.25, 6.25), CLOSE);
    expect_unary(OP_TAN_REV, interval(2, 9), interval(0, INFINITY), times_pi(1, 2.5), CLOSE);
    expect_unary(OP_TAN_REV, interval(-INFINITY, 4), point(0), interval(-INFINITY, PI_ABOVE),
                 CLOSE);
}

static Interval angle(double y, double x) {
    return oracle_value(OP_ATAN2, 0, (ExactReal){y, 0}, (ExactReal){x, 0});
}

static void an_angle_and_one_coordinate_give_the_other_in_each_quadrant(void **state) {
    (void)state;
    const double points[][2] = {{3, 4}, {3, -4}, {-3, -4}, {-3, 4}};
    for (size_t i = 0; i < 4; i++) {
        const double y = points[i][0], x = points[i][1];
        expect_binary(OP_ATAN2_REV_LEFT, ENTIRE, angle(y, x), point(x), point(y), CLOSE);
        expect_binary(OP_ATAN2_REV_RIGHT, ENTIRE, angle(y, x), point(y), point(x), CLOSE);
        expect_binary(OP_ATAN2_REV_LEFT, ENTIRE, angle(y, x), point(-x), EMPTY, 0);
        expect_binary(OP_ATAN2_REV_RIGHT, ENTIRE, angle(y, x), point(-y), EMPTY, 0);
    }
}

static void an_angle_along_an_axis_narrows_to_that_half_axis(void **state) {
    (void)state;
    const Interval box = interval(-1, 1), up = interval(0, 1), down = interval(-1, 0);
    expect_binary(OP_ATAN2_REV_LEFT, box, point(0), box, point(0), 0);
    expect_binary(OP_ATAN2_REV_RIGHT, box, point(0), box, up, 0);
    expect_binary(OP_ATAN2_REV_RIGHT, box, angle(0, -1), point(0), down, 0);
    expect_binary(OP_ATAN2_REV_LEFT, box, angle(1, 0), point(0), up, 0);
    expect_binary(OP_ATAN2_REV_LEFT, box, angle(-1, 0), point(0), down, 0);
    expect_binary(OP_ATAN2_REV_RIGHT, box, angle(1, 0), down, EMPTY, 0);
    /* The negative x axis has the angle pi, never -pi, and the origin has none. */
    expect_binary(OP_ATAN2_REV_RIGHT, box, interval(-4, -3), point(0), EMPTY, 0);
    expect_binary(OP_ATAN2_REV_RIGHT, point(0), ENTIRE, point(0), EMPTY, 0);
}

static void step_functions_narrow_to_whole_steps(void **state) {
    (void)state;
    const Interval x = interval(-5, 7);
    expect_unary(OP_SIGN_REV, x, point(1), interval(0, 7), 0);
    expect_unary(OP_SIGN_REV, x, interval(-1, 0.5), interval(-5, 0), 0);
    expect_unary(OP_SIGN_REV, x, interval(-0.5, 0.5), point(0), 0);
    expect_unary(OP_SIGN_REV, interval(-5, 0), point(1), EMPTY, 0);
    expect_unary(OP_FLOOR_REV, x, interval(0.5, 2.5), interval(1, 3), 0);
    expect_unary(OP_FLOOR_REV, x, interval(0.25, 0.75), EMPTY, 0);
    expect_unary(OP_FLOOR_REV, x, point(-6), EMPTY, 0);
    expect_unary(OP_CEIL_REV, x, interval(0.5, 2.5), interval(0, 2), 0);
    expect_unary(OP_CEIL_REV, x, point(8), EMPTY, 0);
}

static void an_operand_is_the_minimum_or_maximum_when_the_other_cannot_be(void **state) {
    (void)state;
    const Interval x = interval(-9, 9), z = interval(1, 2);
    expect_binary(OP_MIN_REV, x, z, interval(2, 5), interval(1, 9), 0);
    expect_binary(OP_MIN_REV, x, z, interval(3, 5), z, 0);
    expect_binary(OP_MIN_REV, x, z, interval(-1, 0), EMPTY, 0);
    expect_binary(OP_MAX_REV, x, z, interval(-5, 1), interval(-9, 2), 0);
    expect_binary(OP_MAX_REV, x, z, interval(-5, 0), z, 0);
    expect_binary(OP_MAX_REV, x, z, interval(3, 4), EMPTY, 0);
    expect_unary(OP_ABS_REV, interval(-0.5, 9), z, z, 0);
}

static void a_root_is_tight_at_any_magnitude(void **state) {
    (void)state;
    const Interval fourth_powers = interval(16, 81), cubes = interval(-0x1p1020, 0x1p-1020);
    expect_call((KernelCall){OP_POWN_REV, 4, {ENTIRE, fourth_powers}}, interval(-3, 3), 2);
    expect_call((KernelCall){OP_POWN_REV, 4, {interval(-1, 9), fourth_powers}}, interval(2, 3), 2);
    expect_call((KernelCall){OP_POWN_REV, 3, {ENTIRE, cubes}}, interval(-0x1p340, 0x1p-340), 4);
}

static void a_power_narrows_its_base_and_its_exponent(void **state) {
    (void)state;
    const Interval positive = interval(0, INFINITY);
    expect_binary(OP_POW_REV_LEFT, ENTIRE, interval(2, 3), point(0.5), interval(4, 9), CLOSE);
    expect_binary(OP_POW_REV_LEFT, ENTIRE, interval(4, 9), point(2), interval(-3, 3), CLOSE);
    expect_binary(OP_POW_REV_LEFT, ENTIRE, point(-8), point(3), point(-2), CLOSE);
    expect_binary(OP_POW_REV_LEFT, ENTIRE, point(-8), interval(2.25, 2.75), EMPTY, 0);
    expect_binary(OP_POW_REV_LEFT, ENTIRE, point(0), ENTIRE, point(0), 0);
    expect_binary(OP_POW_REV_RIGHT, ENTIRE, interval(8, 32), point(2), interval(3, 5), CLOSE);
    expect_binary(OP_POW_REV_RIGHT, ENTIRE, point(-8), point(-2), point(3), 0);
    expect_binary(OP_POW_REV_RIGHT, ENTIRE, point(1), point(0), point(0), 0);
    expect_binary(OP_POW_REV_RIGHT, ENTIRE, point(0), point(0), positive, 0);
    expect_binary(OP_POW_REV_RIGHT, ENTIRE, point(2), point(1), EMPTY, 0);
}

static void a_hypotenuse_and_one_leg_give_the_other_at_any_magnitude(void **state) {
    (void)state;
    const Interval positive = interval(0, INFINITY);
    for (int scale = -1074; scale <= 1021; scale++)
        expect_binary(OP_HYPOT_REV, positive, point(ldexp(5, scale)), point(ldexp(-4, scale)),
                      point(ldexp(3, scale)), 0);
    expect_binary(OP_HYPOT_REV, ENTIRE, interval(0, 5), interval(3, 9), interval(-4, 4), 0);
    expect_binary(OP_HYPOT_REV, interval(-2, 99), interval(5, 13), interval(-4, 1), interval(3, 13),
                  0);
    expect_binary(OP_HYPOT_REV, positive, interval(1, 2), ENTIRE, interval(0, 2), 0);
    expect_binary(OP_HYPOT_REV, positive, point(1 + 0x1p-52), point(1), value(OP_SQRT, 0x1p-51), 2);
    expect_binary(OP_HYPOT_REV, ENTIRE, interval(1, 2), interval(3, 4), EMPTY, 0);
}

static void erf_is_undone_as_far_as_its_rounding_allows(void **state) {
    (void)state;
    Random random = {SAMPLE_SEED + 6};
    for (unsigned i = 0; i < 10 * BATCHES; i++) {
        const double x =
            i % 2 ? random_between(&random, -5.5, 5.5) : fmod(sample_number(&random), 1);
        expect_unary(OP_ERF_REV, ENTIRE, value(OP_ERF, x), point(x), 8 * exp(x * x));
    }
    expect_unary(OP_ERF_REV, ENTIRE, interval(0, 1), interval(0, INFINITY), 0);
    expect_unary(OP_ERF_REV, ENTIRE, interval(1, 2), EMPTY, 0);
    expect_unary(OP_ERF_REV, ENTIRE, interval(-INFINITY, -1), EMPTY, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_reverse_operation_reverses_one_that_has_an_oracle),
        cmocka_unit_test(a_planted_solution_is_kept_and_the_result_lies_within_the_operand),
        cmocka_unit_test(sums_and_products_are_undone_exactly),
        cmocka_unit_test(a_division_is_split_at_zero),
        cmocka_unit_test(an_invertible_function_is_undone_by_its_inverse),
        cmocka_unit_test(a_value_outside_the_range_of_a_function_leaves_nothing),
        cmocka_unit_test(a_periodic_function_narrows_to_its_first_and_last_solutions),
        cmocka_unit_test(an_angle_and_one_coordinate_give_the_other_in_each_quadrant),
        cmocka_unit_test(an_angle_along_an_axis_narrows_to_that_half_axis),
        cmocka_unit_test(step_functions_narrow_to_whole_steps),
        cmocka_unit_test(an_operand_is_the_minimum_or_maximum_when_the_other_cannot_be),
        cmocka_unit_test(a_root_is_tight_at_any_magnitude),
        cmocka_unit_test(a_power_narrows_its_base_and_its_exponent),
        cmocka_unit_test(a_hypotenuse_and_one_leg_give_the_other_at_any_magnitude),
        cmocka_unit_test(erf_is_undone_as_far_as_its_rounding_allows),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
