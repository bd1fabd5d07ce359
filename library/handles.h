/* What the handles of supinf.h are. This folder joins the compiler to the engine behind that
 * header: it checks arguments, catches failures, and switches the floating-point mode. */
#pragma once

#include "compiler/compile.h"
#include "compiler/read/read.h"
#include "engine/interval/rounding.h"
#include "engine/schedule/state.h"

struct supinf_options {
    Failure failure;
    Arena arena;
    ReadOptions read;
    bool unfused;
};

struct supinf_network {
    Network network;
    Census census;
};

struct supinf_state {
    Failure failure;
    Arena arena;
    Control control;
    State state;
    Interval *params;
};

/* `attempt`, in our floating-point mode. */
static inline supinf_status enter(Failure *failure, void (*work)(void *context), void *context,
                                  supinf_error *error) {
    const FloatMode mode = float_mode_enter();
    const supinf_status status = attempt(failure, work, context, error);
    float_mode_leave(mode);
    return status;
}

static inline supinf_status null_argument(supinf_error *error) {
    return error_set(error, SUPINF_BAD_ARGUMENT, "error: a required argument is NULL");
}

static inline supinf_status no_memory(supinf_error *error) {
    return error_set(error, SUPINF_NO_MEMORY, "error: out of memory");
}
