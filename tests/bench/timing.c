#include "tests/bench/timing.h"

#include <fcntl.h>
#include <malloc.h>
#include <math.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

char *const thread_flags[2] = {"--threads=1", "--threads=2"};

_Noreturn void give_up(const char *what) {
    fprintf(stderr, "bench: %s failed\n", what);
    exit(EXIT_FAILURE);
}

Path path_in(const char *folder, const char *name) {
    Path path;
    check(snprintf(path.text, sizeof path.text, "%s/%s", folder, name) < (int)sizeof path.text,
          name);
    return path;
}

bool find_ibex(const char *program, Path *path) {
    const char *folder = getenv("IBEX_BIN");
    *path = path_in(folder ? folder : "", program);
    return folder && *folder && !access(path->text, X_OK);
}

bool has_data(const char *path) {
    if (!access(path, R_OK)) return true;
    fprintf(stderr, "bench: %s is absent, so it is skipped\n", path);
    return false;
}

static double seconds_on(clockid_t clock) {
    struct timespec now;
    clock_gettime(clock, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

double seconds_now(void) {
    return seconds_on(CLOCK_MONOTONIC);
}

double processor_seconds(void) {
    return seconds_on(CLOCK_PROCESS_CPUTIME_ID);
}

/* A child's peak of memory starts from ours. */
static void forget_own_peak(void) {
    malloc_trim(0);
    FILE *file = fopen("/proc/self/clear_refs", "w");
    if (file) fputs("5", file), fclose(file);
}

Finish run_for(double seconds, const char *output, char *const words[]) {
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, output, O_WRONLY | O_CREAT, 0666);
    unlink(output);
    forget_own_peak();
    const double start = seconds_now();
    pid_t child;
    const bool started = !posix_spawnp(&child, words[0], &actions, NULL, words, environ);
    posix_spawn_file_actions_destroy(&actions);
    if (!started) return (Finish){NAN, NAN, -1};
    int status = 0;
    struct rusage usage = {0};
    while (seconds < INFINITY && !wait4(child, &status, WNOHANG, &usage)) {
        if (seconds_now() - start > seconds) kill(child, SIGKILL);
        usleep(200);
    }
    check(seconds < INFINITY || wait4(child, &status, 0, &usage) == child, words[0]);
    return (Finish){seconds_now() - start, (double)usage.ru_maxrss / 1024,
                    WIFEXITED(status) ? WEXITSTATUS(status) : -1};
}

double timed(const char *output, char *const words[]) {
    const Finish finish = run_for(INFINITY, output, words);
    check(!finish.code, words[0]);
    return finish.seconds;
}

static int compare_doubles(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

double median(double *samples, size_t count) {
    qsort(samples, count, sizeof *samples, compare_doubles);
    return samples[count / 2];
}

size_t lines_with(const char *path, const char *part) {
    FILE *file = fopen(path, "r");
    check(file, path);
    char *line = NULL;
    size_t room = 0, count = 0;
    while (getline(&line, &room, file) > 0) count += strstr(line, part) != NULL;
    free(line);
    fclose(file);
    return count;
}

double number_after(const char *path, const char *label) {
    FILE *file = fopen(path, "r");
    check(file, path);
    char *line = NULL;
    double number = NAN;
    for (size_t room = 0; getline(&line, &room, file) > 0;)
        if (strstr(line, label)) number = strtod(strstr(line, label) + strlen(label), NULL);
    free(line);
    fclose(file);
    return number;
}
