/* Runs the built programs as a user would. */
#pragma once

typedef struct {
    int code; /* the exit status */
    char *out, *err;
} Outcome;

/* A shell command, with the build folder first on the PATH. */
Outcome shell(const char *format, ...) __attribute__((format(printf, 1, 2)));

#define assert_contains(text, part)                                               \
    do {                                                                          \
        if (!strstr(text, part)) fail_msg("expected \"%s\" in:\n%s", part, text); \
    } while (0)
