/* The types that all of supinf's headers share. Each of them includes this one. */
#ifndef SUPINF_BASE_H
#define SUPINF_BASE_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

typedef enum supinf_status {
    SUPINF_OK = 0,           /* done; bounds hold every solution */
    SUPINF_INCONSISTENT = 1, /* done; there is provably no solution */
    SUPINF_STOPPED = 2,      /* timed out or cancelled; bounds hold every solution */
    SUPINF_BAD_INPUT = 3,    /* a fault in a model or table, or a file that cannot be read */
    SUPINF_BAD_ARGUMENT = 4, /* a null handle, or an index or setting out of range */
    SUPINF_NO_MEMORY = 5
} supinf_status;

/* A few words for people, such as "no solution". The text is static, and never NULL. */
const char *supinf_status_text(supinf_status status);

/* Filled when a call fails. Every `error` argument may be NULL. */
typedef struct supinf_error {
    supinf_status status;
    size_t line, column; /* from 1; 0 when the fault has no place in a file */
    char message[2048];  /* for people: the place, the cause, the source line and a caret */
} supinf_error;

/* Receives a piece of text, which need not end in a zero byte. */
typedef void supinf_writer(void *context, const char *text, size_t length);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif
#endif
