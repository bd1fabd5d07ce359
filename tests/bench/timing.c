#include "tests/bench/timing.h"

#include <fcntl.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

char *const thread_counts[2] = {"1", "2"};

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

double seconds_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

double timed(const char *output, char *const words[]) {
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, output, O_WRONLY | O_CREAT, 0666);
    unlink(output);
    const double start = seconds_now();
    pid_t child;
    int status;
    check(!posix_spawn(&child, words[0], &actions, NULL, words, environ) &&
              waitpid(child, &status, 0) == child && status == 0,
          words[0]);
    const double seconds = seconds_now() - start;
    posix_spawn_file_actions_destroy(&actions);
    return seconds;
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
