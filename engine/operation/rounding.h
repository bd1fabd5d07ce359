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

#elif defined(__aarch64__)

/* Scalars and NEON obey FPCR, in which zero turns off each trap and each way to flush subnormals.
 * <fenv.h> would keep the bits that it does not know, such as FIZ, which flushes operands. */
#include <stdint.h>

typedef struct {
    uint64_t control, flags;
} FloatMode;

enum { FPCR_NEAREST = 0, FPCR_UPWARD = 1 << 22, FPCR_ROUNDING = 3 << 22 };

static inline uint64_t fpcr_get(void) {
    uint64_t control;
    __asm__ volatile("mrs %0, fpcr" : "=r"(control));
    return control;
}

static inline void fpcr_set(uint64_t control) {
    __asm__ volatile("msr fpcr, %0" : : "r"(control) : "memory");
}

static inline void round_upward(void) {
    fpcr_set(FPCR_UPWARD);
}

static inline void round_to_nearest(void) {
    fpcr_set(FPCR_NEAREST);
}

static inline FloatMode float_mode_enter(void) {
    FloatMode callers = {.control = fpcr_get()};
    __asm__ volatile("mrs %0, fpsr" : "=r"(callers.flags));
    round_upward();
    return callers;
}

static inline void float_mode_leave(FloatMode callers) {
    fpcr_set(callers.control);
    __asm__ volatile("msr fpsr, %0" : : "r"(callers.flags));
}

static inline bool rounds_upward(void) {
    return (fpcr_get() & FPCR_ROUNDING) == FPCR_UPWARD;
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
