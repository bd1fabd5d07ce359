/* The command line. */
#pragma once

#include <stdnoreturn.h>

#include "supinf.h"

typedef enum { EXIT_DONE, EXIT_INCONSISTENT, EXIT_BAD_INPUT, EXIT_STOPPED } ExitCode;

typedef enum { COMMAND_BOUND, COMMAND_COMPILE, COMMAND_SOLVE } Command;
typedef enum { FORMAT_TABLE, FORMAT_JSON, FORMAT_CSV } Format;

typedef struct {
    Command command;
    const char *model, *rows, *output;
    Format format;
    supinf_options *options;
    unsigned threads;
    supinf_level level;
    double threshold, gap, budget, precision; /* negative if not given */
    double timeout;
    bool dot, trace;
} Arguments;

/* Exits after --help or --version, and on a mistake. */
Arguments parse_arguments(int count, char **words);

/* Prints "supinf: " and the message, and exits with EXIT_BAD_INPUT. */
noreturn void die(const char *format, ...) __attribute__((format(printf, 1, 2)));
