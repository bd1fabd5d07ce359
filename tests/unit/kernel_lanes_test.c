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

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_result_depends_neither_on_other_lanes_nor_on_the_sign_of_a_zero),
        cmocka_unit_test(a_reverse_result_lies_within_its_operand_whatever_the_others_hold),
        cmocka_unit_test(a_merge_narrows_only_the_chosen_lanes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
