#include "engine/base/error.h"

#include <stdarg.h>
#include <stdio.h>

#include "engine/base/stack.h"

PRINTF_LIKE(3, 0)
static void record(supinf_error *error, supinf_status status, const char *format, va_list values) {
    error->status = status;
    error->line = error->column = 0;
    vsnprintf(error->message, sizeof error->message, format, values);
}

supinf_status error_set(supinf_error *error, supinf_status status, const char *format, ...) {
    va_list values;
    va_start(values, format);
    if (error) record(error, status, format, values);
    va_end(values);
    return status;
}

noreturn void fail(Failure *failure, supinf_status status, const char *format, ...) {
    va_list values;
    va_start(values, format);
    record(&failure->error, status, format, values);
    va_end(values);
    fail_as_recorded(failure);
}

noreturn void fail_no_memory(Failure *failure) {
    fail(failure, SUPINF_NO_MEMORY, "error: out of memory");
}

noreturn void fail_as_recorded(Failure *failure) {
    assert(failure->jump && failure->error.status != SUPINF_OK);
    longjmp(*failure->jump, 1);
}

static supinf_status catch_failure(Failure *failure, void (*work)(void *context), void *context,
                                   supinf_error *error) {
    jmp_buf own, *const outer = failure->jump;
    if (setjmp(own)) {
        failure->jump = outer;
        if (error) *error = failure->error;
        return failure->error.status;
    }
    failure->jump = &own;
    work(context);
    failure->jump = outer;
    return SUPINF_OK;
}

typedef struct {
    Failure *failure;
    void (*work)(void *context);
    void *context;
    supinf_error *error;
    supinf_status status;
} Attempt;

static void run_attempt(void *context) {
    Attempt *wanted = context;
    wanted->status = catch_failure(wanted->failure, wanted->work, wanted->context, wanted->error);
}

/* A jump may pass an inner attempt, so only a thread's outermost one changes its stack. */
supinf_status attempt(Failure *failure, void (*work)(void *context), void *context,
                      supinf_error *error) {
    static _Thread_local bool is_inside;
    if (is_inside) return catch_failure(failure, work, context, error);
    Attempt outermost = {failure, work, context, error, SUPINF_OK};
    is_inside = true;
    if (!with_room_on_stack(run_attempt, &outermost)) {
        outermost.status = error_set(&failure->error, SUPINF_NO_MEMORY, "error: out of memory");
        if (error) *error = failure->error;
    }
    is_inside = false;
    return outermost.status;
}
