#include "tests/support/apply.h"

#include <string.h>

#include "engine/operation/rounding.h"
#include "tests/support/test.h"

void apply_batch(const Kernels *kernels, const KernelCall *calls, Interval *results, size_t count) {
    Interval in[3][LANES];
    assert_in_range(count, 1, LANES);
    for (size_t i = 0; i < count; i++)
        for (size_t operand = 0; operand < 3; operand++) in[operand][i] = calls[i].in[operand];
    const FloatMode callers = float_mode_enter();
    kernels_apply(kernels, calls->op, calls->exponent, (const Interval *[]){in[0], in[1], in[2]},
                  results, count);
    float_mode_leave(callers);
}

Interval apply_one(const Kernels *kernels, KernelCall call) {
    Interval result;
    apply_batch(kernels, &call, &result, 1);
    return result;
}

static void show(const char *label, Interval x) {
    print_error("  %-8s [%a, %a] = [%.17g, %.17g]\n", label, interval_lo(x), x.hi, interval_lo(x),
                x.hi);
}

void fail_call(const Kernels *kernels, KernelCall call, Interval result, const char *complaint,
               Interval wanted) {
    for (unsigned i = 0; i < operations[call.op].arity; i++) show("operand", call.in[i]);
    show("result", result);
    show("wanted", wanted);
    fail_msg("%s (operation %d, exponent %u) on %s %s", operations[call.op].text, (int)call.op,
             call.exponent, kernels->name, complaint);
}

void expect_call(KernelCall call, Interval wanted, double ulps) {
    const Kernels *kernels;
    FOR_EACH_KERNELS(kernels) {
        const Interval result = apply_one(kernels, call);
        if (!encloses(result, wanted)) fail_call(kernels, call, result, "is too narrow", wanted);
        if (ulps_apart(result, wanted) > ulps)
            fail_call(kernels, call, result, "is too wide", wanted);
    }
}

bool encloses(Interval outer, Interval inner) {
    return interval_is_empty(inner) || (inner.neg_lo <= outer.neg_lo && inner.hi <= outer.hi);
}

/* Numbers the doubles in order, with the two zeros as one. */
static uint64_t rank(double x) {
    const uint64_t zero = UINT64_C(1) << 63;
    const double size = fabs(x);
    uint64_t bits;
    memcpy(&bits, &size, sizeof bits);
    return x < 0 ? zero - bits : zero + bits;
}

static double steps_between(double a, double b) {
    if (a == b) return 0;
    if (!isfinite(a) || !isfinite(b)) return INFINITY;
    return (double)(a < b ? rank(b) - rank(a) : rank(a) - rank(b));
}

double ulps_apart(Interval a, Interval b) {
    if (interval_is_empty(a) || interval_is_empty(b))
        return interval_is_empty(a) && interval_is_empty(b) ? 0 : INFINITY;
    return fmax(steps_between(a.neg_lo, b.neg_lo), steps_between(a.hi, b.hi));
}
