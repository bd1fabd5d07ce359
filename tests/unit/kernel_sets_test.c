/* Which set of kernels runs, and that the sets agree where processors' own instructions do not. */
#include <string.h>

#include "engine/base/array.h"
#include "engine/operation/rounding.h"
#include "tests/support/apply.h"
#include "tests/support/models.h"
#include "tests/support/test.h"

static void assert_runs_on(const char *name) {
    const Loaded loaded = load_text("real x in [0, 1];", NULL);
    assert_string_equal(supinf_instruction_set(loaded.state), name);
    unload(loaded);
}

static void the_default_is_the_widest_set_of_the_processor(void **state) {
    (void)state;
    unsetenv("SUPINF_ISA");
#ifdef __x86_64__
    const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    assert_runs_on(!avx2 ? "sse2" : __builtin_cpu_supports("avx512f") ? "avx512" : "avx2");
#elif defined(__aarch64__)
    assert_runs_on("neon");
#else
    assert_runs_on("generic");
#endif
}

static void each_set_is_chosen_by_its_name(void **state) {
    (void)state;
    const Kernels *kernels;
    FOR_EACH_KERNELS(kernels) {
        setenv("SUPINF_ISA", kernels->name, true);
        assert_runs_on(kernels->name);
    }
    unsetenv("SUPINF_ISA");
}

static bool same_end(double a, double b) {
    return isnan(a) ? isnan(b) : a == b && !signbit(a) == !signbit(b);
}

/* Runs as a tape does, without the mending of empty operands that kernels_apply adds. */
static Interval run_in_lane(const Kernels *kernels, KernelCall call, unsigned lane) {
    const Instruction instruction = {(uint16_t)call.op, 0, 2, {0, 1}, 0};
    Pack slots[3];
    memset(slots, 0, sizeof slots);
    for (unsigned i = 0; i < 2; i++) pack_set(&slots[i], lane, call.in[i]);
    const FloatMode callers = float_mode_enter();
    kernels->run(&instruction, 1, (Pack *[]){slots, slots + 1, slots + 2}, LANES);
    float_mode_leave(callers);
    return pack_get(&slots[2], lane);
}

static void check_against_generic(KernelCall call, unsigned lane) {
    const Interval wanted = run_in_lane(kernels_available(0), call, lane);
    const Kernels *kernels;
    FOR_EACH_KERNELS(kernels) {
        const Interval result = run_in_lane(kernels, call, lane);
        if (!same_end(result.neg_lo, wanted.neg_lo) || !same_end(result.hi, wanted.hi))
            fail_call(kernels, call, result, "differs from the generic", wanted);
    }
}

static void every_set_takes_the_same_minimum_and_maximum_of_nans_and_zeros(void **state) {
    (void)state;
    static const double ends[] = {NAN, -INFINITY, -1, -0x1p-1074, -0.0, 0, 0x1p-1074, 1, INFINITY};
    static const Op ops[] = {OP_MEET, OP_MIN, OP_MAX};
    unsigned lane = 0;
    FOR_EACH_OF (op, ops, LENGTH(ops))
        FOR_EACH_OF (a, ends, LENGTH(ends))
            FOR_EACH_OF (b, ends, LENGTH(ends))
                check_against_generic((KernelCall){*op, 0, {{*a, *a}, {*b, *b}}}, lane++ % LANES);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_default_is_the_widest_set_of_the_processor),
        cmocka_unit_test(each_set_is_chosen_by_its_name),
        cmocka_unit_test(every_set_takes_the_same_minimum_and_maximum_of_nans_and_zeros),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
