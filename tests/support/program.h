/* Runs the built programs as a user would. */
#pragma once

typedef struct {
    int code; /* the exit status */
    char *out, *err;
} Outcome;

/* Where the programs and libraries under test are: SUPINF_BUILD, or the build that has asserts. */
const char *build_folder(void);

/* A shell command, with that folder in SUPINF_BUILD and first on the PATH. */
Outcome shell(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* How many boxes a run with --stats says that other threads or ranks took. */
unsigned long shared_boxes(Outcome outcome);

#define assert_contains(text, part)                                               \
    do {                                                                          \
        if (!strstr(text, part)) fail_msg("expected \"%s\" in:\n%s", part, text); \
    } while (0)
