/* The command line. */
#pragma once

#include <stdnoreturn.h>

#include "supinf.h"

typedef enum {
    EXIT_DONE,
    EXIT_INCONSISTENT,
    EXIT_BAD_INPUT,
    EXIT_STOPPED,
    EXIT_SATISFIABLE = 10,
    EXIT_UNSATISFIABLE = 20
} ExitCode;

/* The last two are `solve` on a file of clauses, and on an SMT-LIB script. */
typedef enum {
    COMMAND_BOUND,
    COMMAND_COMPILE,
    COMMAND_SOLVE,
    COMMAND_PROVE,
    COMMAND_BENCH,
    COMMAND_IMPORT,
    COMMAND_ELIMINATE,
    COMMAND_SAT,
    COMMAND_SCRIPT
} Command;
typedef enum { FORMAT_TABLE, FORMAT_JSON, FORMAT_CSV } Format;

enum { MOST_THREAD_COUNTS = 32 };

typedef struct {
    Command command;
    const char *model, *rows, *by, *output, *svg, *ply, *position;
    const char *imported[2]; /* from and to; `model` is then the format */
    char *axes;
    Format format;
    supinf_options *options;
    unsigned threads;                                                        /* 0 if not given */
    unsigned thread_counts[MOST_THREAD_COUNTS], thread_count_count, repeats; /* for `bench` */
    supinf_level level;
    double threshold, gap, budget, precision; /* negative if not given */
    double started, timeout;
    bool reads_pipe;         /* an input can be read only once */
    const char *without[32]; /* methods */
    size_t without_count;
    bool has_level, worst, clusters, fused, guarded, dot, trace, stats, all, plain, pure_literals;
} Arguments;

/* Exits after --help or --version, and on a mistake. */
Arguments parse_arguments(int count, char **words);

double seconds_now(void);
/* Of the timeout. */
double seconds_left(const Arguments *arguments);

/* Prints "supinf: " and the message, and exits with EXIT_BAD_INPUT. */
noreturn void die(const char *format, ...) __attribute__((format(printf, 1, 2)));
