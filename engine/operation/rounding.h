/* The floating-point mode belongs to each thread. Every entry point and every worker enters ours
 * (upward rounding, gradual underflow, no traps) and gives the caller's back, flags included. */
#pragma once

#include <stdbool.h>

#ifdef __x86_64__

/* Doubles obey MXCSR alone. <fenv.h> would also set the x87 unit, which is slow. */
#include <xmmintrin.h>

typedef unsigned FloatMode;

static inline void round_upward(void) {
    _mm_setcsr(_MM_MASK_MASK | _MM_ROUND_UP);
}

static inline void round_to_nearest(void) {
    _mm_setcsr(_MM_MASK_MASK | _MM_ROUND_NEAREST);
}

static inline FloatMode float_mode_enter(void) {
    const FloatMode callers = _mm_getcsr();
    round_upward();
    return callers;
}

static inline void float_mode_leave(FloatMode callers) {
    _mm_setcsr(callers);
}

static inline bool rounds_upward(void) {
    return (_mm_getcsr() & _MM_ROUND_MASK) == _MM_ROUND_UP;
}

#else

#include <fenv.h>

typedef fenv_t FloatMode;

static inline void round_upward(void) {
    fesetround(FE_UPWARD);
}

static inline void round_to_nearest(void) {
    fesetround(FE_TONEAREST);
}

static inline FloatMode float_mode_enter(void) {
    FloatMode callers;
    fegetenv(&callers);
    fesetenv(FE_DFL_ENV);
    round_upward();
    return callers;
}

static inline void float_mode_leave(FloatMode callers) {
    fesetenv(&callers);
}

static inline bool rounds_upward(void) {
    return fegetround() == FE_UPWARD;
}

#endif
