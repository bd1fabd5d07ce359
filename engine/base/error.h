/* Failure unwinds to the entry point that set the jump. Nothing leaks on the way, because whatever
 * is acquired in between belongs to an arena. A jump never crosses a parallel region. */
#pragma once

#include <assert.h>
#include <setjmp.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <stdnoreturn.h>
#include <string.h>

#include "supinf.h"

#define PRINTF_LIKE(format_at, first_at) __attribute__((format(printf, format_at, first_at)))

typedef struct {
    jmp_buf *jump; /* of the innermost attempt */
    supinf_error error;
} Failure;

/* Fills `error`, which may be NULL, and returns `status`. */
supinf_status error_set(supinf_error *error, supinf_status status, const char *format, ...)
    PRINTF_LIKE(3, 4);

noreturn void fail(Failure *failure, supinf_status status, const char *format, ...)
    PRINTF_LIKE(3, 4);
noreturn void fail_no_memory(Failure *failure);
/* Unwinds with the error that `failure` already holds. */
noreturn void fail_as_recorded(Failure *failure);

/* Runs `work`. If it fails, copies the error to `error`, which may be NULL. Attempts nest. */
supinf_status attempt(Failure *failure, void (*work)(void *context), void *context,
                      supinf_error *error);
