/* The settings of a run, and the means of stopping it. */
#pragma once

#include <math.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <time.h>

#define DEFAULT_THRESHOLD 1e-4

typedef struct {
    const struct Kernels *kernels;
    unsigned threads; /* 0 leaves it to OpenMP */
    double threshold;
    double timeout, deadline;            /* seconds */
    struct Followers *_Atomic followers; /* runs that are cancelled with this one; or NULL */
    atomic_uint cancellers;              /* calls that may be reading `followers` */
    atomic_bool cancelled;
    unsigned methods_off;  /* a bit for each; see graph/methods.h */
    struct Ledger *ledger; /* if set, every search adds its accounts to it */
} Control;

static inline double seconds_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static inline void control_start(Control *control) {
    control->deadline = control->timeout < INFINITY ? seconds_now() + control->timeout : INFINITY;
}

static inline bool control_says_stop(const Control *control) {
    return atomic_load_explicit(&control->cancelled, memory_order_relaxed) ||
           (control->deadline < INFINITY && seconds_now() >= control->deadline);
}
