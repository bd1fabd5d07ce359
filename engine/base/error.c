#include "engine/base/error.h"

#include <assert.h>
#include <stdarg.h>
#include <stdio.h>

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

supinf_status attempt(Failure *failure, void (*work)(void *context), void *context,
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
