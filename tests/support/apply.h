/* Calls the interval kernels from a test, and compares what they return. */
#pragma once

#include "engine/operation/kernel.h"

/* One operation on one set of operands. */
typedef struct {
    Op op;
    uint32_t exponent;
    Interval in[3];
} KernelCall;

#define FOR_EACH_KERNELS(kernels) \
    for (size_t set_ = 0; ((kernels) = kernels_available(set_)) != NULL; set_++)

/* These enter the kernels' floating-point mode and leave it again. The calls of a batch, at most
 * LANES, share their operation and exponent and run side by side. */
void apply_batch(const Kernels *kernels, const KernelCall *calls, Interval *results, size_t count);
Interval apply_one(const Kernels *kernels, KernelCall call);

/* Fails the test, showing the call, its result, and what that was compared with. */
void fail_call(const Kernels *kernels, KernelCall call, Interval result, const char *complaint,
               Interval wanted);

/* Fails the test unless, on every kernel set, the result encloses `wanted` and neither of its ends
 * is more than `ulps` further out. */
void expect_call(KernelCall call, Interval wanted, double ulps);

bool encloses(Interval outer, Interval inner);

/* How many steps between doubles part the ends that differ most. It is infinite if only one of the
 * two is empty, or only one is unbounded on some side. */
double ulps_apart(Interval a, Interval b);
