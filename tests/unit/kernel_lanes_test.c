/* Lanes are independent: how work is grouped into vectors never shows in a bound. */
#include "engine/operation/rounding.h"
#include "tests/support/apply.h"
#include "tests/support/sample.h"

enum { BATCHES = 20 * SAMPLE_SCALE, WIDEST = 8 /* lanes in a vector */ };

static Interval any_interval(Random *random) {
    const double member = sample_number(random);
    return sample_around(random, interval(member, member));
}

/* A tape goes on after a lane has become empty, so such a lane may come to hold anything. */
static Interval debris(Random *random) {
    const double ends[] = {NAN, INFINITY, -INFINITY, -fabs(sample_number(random))};
    const double neg_lo = ends[random_below(random, 4)];
    return (Interval){neg_lo, ends[random_below(random, 4)]};
}

static Interval interval_or_debris(Random *random) {
    return random_below(random, 4) ? any_interval(random) : debris(random);
}

static KernelCall any_call(Random *random, Op op, uint32_t exponent, Interval (*draw)(Random *)) {
    KernelCall call = {.op = op, .exponent = exponent};
    for (unsigned i = 0; i < 3; i++) call.in[i] = draw(random);
    return call;
}

static KernelCall with_zeros_flipped(KernelCall call) {
    for (unsigned i = 0; i < 3; i++) {
        if (call.in[i].neg_lo == 0) call.in[i].neg_lo = -call.in[i].neg_lo;
        if (call.in[i].hi == 0) call.in[i].hi = -call.in[i].hi;
    }
    return call;
}

/* Runs one call in every lane, which takes each shortcut for whole vectors, and then with the
 * signs of its zeros flipped among strangers, which takes few. */
static void check_among_strangers(Random *random, Op op) {
    const uint32_t exponent = sample_exponent(random, op);
    KernelCall calls[LANES], mixed[LANES];
    bool compared[LANES];
    for (unsigned i = 0; i < LANES; i++) {
        compared[i] = random_below(random, 4);
        calls[i] = any_call(random, op, exponent, compared[i] ? any_interval : interval_or_debris);
        mixed[i] = with_zeros_flipped(calls[i]);
    }
    const Kernels *kernels;
    FOR_EACH_KERNELS(kernels) {
        Interval results[LANES];
        apply_batch(kernels, mixed, results, LANES);
        for (unsigned i = 0; i < LANES; i++) {
            if (!compared[i]) continue;
            KernelCall copies[WIDEST];
            Interval alone[WIDEST];
            for (unsigned j = 0; j < WIDEST; j++) copies[j] = calls[i];
            apply_batch(kernels, copies, alone, WIDEST);
            if (ulps_apart(results[i], alone[0]) > 0)
                fail_call(kernels, mixed[i], results[i], "differs among strangers", alone[0]);
        }
    }
}

static bool is_arithmetic(Op op) {
    return operations[op].definition || op_is(op, REVERSES) || op == OP_MEET || op == OP_RANGE ||
           op == OP_HYPOT_SLOPE;
}

static void a_result_depends_neither_on_other_lanes_nor_on_the_sign_of_a_zero(void **state) {
    (void)state;
    Random random = {SAMPLE_SEED + 3};
    for (Op op = 0; op < OP_COUNT; op++)
        for (unsigned batch = 0; is_arithmetic(op) && batch < BATCHES; batch++)
            check_among_strangers(&random, op);
}

/* Runs as a tape does, without the mending of empty operands that kernels_apply adds. */
static void check_within_operand(Random *random, Op op) {
    const Instruction instruction = {
        (uint16_t)op, false, 3, {0, 1, 2}, sample_exponent(random, op)};
    KernelCall calls[LANES];
    Pack slots[4], *const table[] = {slots, slots + 1, slots + 2, slots + 3};
    for (unsigned lane = 0; lane < LANES; lane++) {
        calls[lane] = any_call(random, op, instruction.exponent, interval_or_debris);
        calls[lane].in[0] = any_interval(random);
        for (unsigned i = 0; i < 3; i++) pack_set(&slots[i], lane, calls[lane].in[i]);
    }
    const Kernels *kernels;
    FOR_EACH_KERNELS(kernels) {
        const FloatMode callers = float_mode_enter();
        kernels->run(&instruction, 1, table, LANES);
        float_mode_leave(callers);
        for (unsigned lane = 0; lane < LANES; lane++) {
            const Interval x = calls[lane].in[0], result = pack_get(&slots[3], lane);
            if (!encloses(x, result)) fail_call(kernels, calls[lane], result, "leaves x", x);
        }
    }
}

static void a_reverse_result_lies_within_its_operand_whatever_the_others_hold(void **state) {
    (void)state;
    Random random = {SAMPLE_SEED + 4};
    for (Op op = 0; op < OP_COUNT; op++)
        for (unsigned batch = 0; op_is(op, REVERSES) && batch < BATCHES; batch++)
            check_within_operand(&random, op);
}

static void a_merge_narrows_only_the_chosen_lanes(void **state) {
    (void)state;
    Random random = {SAMPLE_SEED + 5};
    const Kernels *kernels;
    FOR_EACH_KERNELS(kernels) {
        for (unsigned batch = 0; batch < BATCHES; batch++) {
            const LaneMask chosen = (LaneMask)random_bits(&random);
            Pack into, from;
            for (unsigned lane = 0; lane < LANES; lane++) {
                pack_set(&into, lane, interval(0, 2));
                pack_set(&from, lane, interval(1, 3));
            }
            const FloatMode callers = float_mode_enter();
            kernels->merge(&into, &from, chosen);
            float_mode_leave(callers);
            for (unsigned lane = 0; lane < LANES; lane++)
                assert_true(ulps_apart(pack_get(&into, lane), interval(chosen >> lane & 1, 2)) ==
                            0);
        }
    }
}

/* Few enough values that ties are common, and sums of their products are exact. */
static double small_whole(Random *random) {
    return (double)random_below(random, 9) - 4;
}

static void the_first_coordinate_that_is_furthest_outside_is_found(void **state) {
    (void)state;
    enum { MOST = 5 * WIDEST };
    Random random = {3};
    for (unsigned trial = 0; trial < 500; trial++) {
        _Alignas(64) double from[MOST], lo[MOST], hi[MOST];
        const Ray ray = {.from = from,
                         .lo = lo,
                         .hi = hi,
                         .length = dense_stride(random_below(&random, MOST + 1))};
        const double least = random_below(&random, 9);
        double most = least;
        size_t expected = SIZE_MAX;
        for (size_t i = 0; i < MOST; i++) {
            from[i] = small_whole(&random);
            lo[i] = random_below(&random, 4) ? small_whole(&random) : -INFINITY;
            hi[i] = random_below(&random, 4) ? fmax(lo[i], small_whole(&random)) : INFINITY;
            const double outside = fmax(lo[i] - from[i], from[i] - hi[i]);
            if (i < ray.length && outside > most) most = outside, expected = i;
        }
        for (size_t set = 0; kernels_available(set); set++)
            assert_int_equal(kernels_available(set)->furthest_outside(&ray, least), expected);
    }
}

static void the_first_row_with_the_least_finite_value_is_found(void **state) {
    (void)state;
    enum { GROUPS = 3, STRIDE = 5 };
    static Pack packs[GROUPS * STRIDE];
    Random random = {5};
    for (unsigned trial = 0; trial < 500; trial++) {
        LaneMask skipped[GROUPS];
        for (size_t group = 0; group < GROUPS; group++)
            skipped[group] = trial % 2 ? (LaneMask)random_bits(&random) : 0;
        const PackedRows rows = {packs, trial % STRIDE, random_below(&random, GROUPS + 1), STRIDE,
                                 trial % 4 ? skipped : NULL};
        double x[STRIDE] = {1};
        for (size_t k = 1; k < STRIDE; k++) x[k] = small_whole(&random);
        const double limit = trial % 3 ? -(double)random_below(&random, 30) : INFINITY;
        double lowest = limit;
        size_t expected = SIZE_MAX;
        for (size_t row = 0; row < (size_t)GROUPS * LANES; row++) {
            double value = 0;
            for (size_t k = 0; k < STRIDE; k++) {
                const double cell =
                    small_whole(&random) * (random_below(&random, 20) ? 1 : INFINITY);
                pack_set(&packs[row / LANES * STRIDE + k], row % LANES, (Interval){NAN, cell});
                if (k <= rows.coefficients) value += x[k] * cell;
            }
            if (row / LANES < rows.groups && !(skipped[row / LANES] >> row % LANES & 1) &&
                isfinite(value) && value < lowest)
                lowest = value, expected = row;
        }
        for (size_t set = 0; kernels_available(set); set++) {
            double least = limit;
            assert_int_equal(kernels_available(set)->lowest_row(&rows, &x[1], &least), expected);
            assert_true(least == lowest);
        }
    }
}

/* Small whole numbers keep the arithmetic exact. */
static void rows_on_a_cube_get_their_tops_and_lose_what_a_half_takes(void **state) {
    (void)state;
    enum { COEFFICIENTS = 3, AXES = 2 };
    static Pack row[COEFFICIENTS + 1];
    static _Alignas(64) double tops[LANES], rates[AXES * LANES], lowered[LANES];
    Random random = {6};
    for (unsigned trial = 0; trial < 200; trial++) {
        double slopes[COEFFICIENTS][AXES];
        CubeForm forms[COEFFICIENTS];
        for (size_t k = 0; k < COEFFICIENTS; k++) {
            for (size_t axis = 0; axis < AXES; axis++) slopes[k][axis] = small_whole(&random);
            const double lo = small_whole(&random);
            forms[k] = (CubeForm){{-lo, lo + 1}, 0, slopes[k]};
        }
        for (size_t i = 0; i < (size_t)(COEFFICIENTS + 1) * LANES; i++) {
            const double cell = small_whole(&random);
            pack_set(&row[i / LANES], i % LANES, (Interval){-cell, cell});
        }
        for (size_t set = 0; kernels_available(set); set++) {
            kernels_available(set)->substitute(row,
                                               (const CubeForm *[]){forms, forms + 1, forms + 2},
                                               COEFFICIENTS, &(CubeRows){tops, rates, AXES, LANES});
            const LaneMask negative =
                kernels_available(set)->lower_rows(lowered, tops, rates, -0.5, 1);
            for (unsigned lane = 0; lane < LANES; lane++) {
                double top = row->hi[lane], sums[AXES] = {0};
                for (size_t k = 0; k < COEFFICIENTS; k++) {
                    const double cell = row[k + 1].hi[lane];
                    top += fmax(cell * forms[k].rest.hi, -cell * forms[k].rest.neg_lo);
                    for (size_t axis = 0; axis < AXES; axis++) sums[axis] += cell * slopes[k][axis];
                }
                top += fmax(sums[0], 0) + fmax(sums[1], 0);
                assert_true(tops[lane] == top && rates[lane] == sums[0] &&
                            rates[LANES + lane] == sums[1]);
                assert_true(lowered[lane] == top - 0.5 * fmax(sums[0], 0));
                assert_int_equal(negative >> lane & 1, lowered[lane] < 0);
            }
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_result_depends_neither_on_other_lanes_nor_on_the_sign_of_a_zero),
        cmocka_unit_test(a_reverse_result_lies_within_its_operand_whatever_the_others_hold),
        cmocka_unit_test(a_merge_narrows_only_the_chosen_lanes),
        cmocka_unit_test(the_first_coordinate_that_is_furthest_outside_is_found),
        cmocka_unit_test(the_first_row_with_the_least_finite_value_is_found),
        cmocka_unit_test(rows_on_a_cube_get_their_tops_and_lose_what_a_half_takes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
