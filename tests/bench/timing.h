/* Timing whole processes. Any failure ends the benchmark with a message. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum { ROUNDS = 9 };

extern char *const thread_flags[2];

_Noreturn void give_up(const char *what);

static inline void check(bool good, const char *what) {
    if (!good) give_up(what);
}

typedef struct {
    char text[1024];
} Path;

Path path_in(const char *folder, const char *name);

#define IBEX_TIMEOUT "60"
/* One of the programs in IBEX_BIN. */
bool find_ibex(const char *program, Path *path);
/* Whether public data are there. If not, it says that they are skipped. */
bool has_data(const char *path);

double seconds_now(void);
/* Of this process. Other work on the machine does not count. */
double processor_seconds(void);

typedef struct {
    double seconds;   /* NaN if there is no such program */
    double mebibytes; /* at most, resident */
    int code;         /* -1 if it did not exit by itself */
} Finish;

/* Runs a program with its output going to a new file, and kills it after so many seconds. */
Finish run_for(double seconds, const char *output, char *const words[]);
/* The same with no limit, for a program that has to succeed. Returns the seconds. */
double timed(const char *output, char *const words[]);
double median(double *samples, size_t count);
size_t lines_with(const char *path, const char *part);
/* The number that follows the label, on the last line that has it. */
double number_after(const char *path, const char *label);
