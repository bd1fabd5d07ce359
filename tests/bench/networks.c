/* Large networks: how tight and how fast, on one thread and two, beside a busy process, and as they
 * grow. */
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/bench/parts.h"

enum { TURNS = 3, STEREO_ROWS = 500000 };

/* Two runs at once show what the machine allows two threads. The second has its own `output`. */
static double seconds_of_pair(char *words[], const char *output, bool is_fresh) {
    Path program = built(OURS, "supinf"), second = scratch("second-output");
    if (is_fresh) unlink(second.text);
    const double start = seconds_now();
    const pid_t child = fork();
    check(child >= 0, "starting a second run");
    if (!child) {
        char *own[16] = {program.text};
        for (size_t i = 0; words[i]; i++) own[i + 1] = words[i] == output ? second.text : words[i];
        _exit(run_for(INFINITY, scratch("second-printed").text, own).code != 0);
    }
    int status = run_supinf(OURS, INFINITY, words).code;
    check(!status && waitpid(child, &status, 0) == child && !status, words[1]);
    return seconds_now() - start;
}

/* The median seconds of our build on one thread, on two, and if there are three `ways`, as a pair
 * of runs on one each. If `is_fresh`, the file after --output is removed before each run. */
static void time_ours(char *const arguments[], bool is_fresh, size_t turns, double *seconds,
                      size_t ways) {
    double samples[3][2 * ROUNDS + 1];
    char *words[12] = {NULL};
    const char *output = NULL;
    size_t count = 0;
    for (; arguments[count]; count++) {
        words[count] = arguments[count];
        if (!strcmp(words[count], "--output")) output = arguments[count + 1];
    }
    for (size_t turn = 0; turn < ways * turns; turn++) {
        const size_t way = turn % ways;
        words[count] = thread_flags[way == 1];
        if (is_fresh) unlink(output);
        const Finish finish = way == 2
                                  ? (Finish){.seconds = seconds_of_pair(words, output, is_fresh)}
                                  : run_supinf(OURS, INFINITY, words);
        check(!finish.code, arguments[1]);
        samples[way][turn / ways] = finish.seconds;
    }
    for (size_t i = 0; i < ways; i++) seconds[i] = median(samples[i], turns);
}

static void print_job(const char *name, const char *path) {
    double seconds[2];
    time_ours((char *[]){"bound", (char *)path, "--format=json", NULL}, false, TURNS, seconds, 2);
    print_row("%s | %s | %.2f | %.0f | %.0f | %.2f", name,
              lines_with(output_of(OURS).text, "\"feasible\"") ? "yes" : "no",
              job_widths(OURS, path_in(path_in(JOBS, name).text, "inner.csv").text).mean,
              1e3 * seconds[0], 1e3 * seconds[1], seconds[0] / seconds[1]);
}

static void for_each_job(FILE *list, void (*print)(const char *name, const char *path)) {
    check(!fseek(list, 0, SEEK_SET), "reading the jobs");
    for (char line[256], name[64], group[64]; fgets(line, sizeof line, list);)
        if (sscanf(line, "%63[^,],%63[^,]", name, group) == 2 && !strcmp(group, "networks"))
            print(name, path_in(path_in(JOBS, name).text, "model.si").text);
}

static void print_jobs(FILE *list) {
    start_table("networks", "job | feasible | width | " THREAD_COLUMNS);
    for_each_job(list, print_job);
    start_table("network-methods", "job | ms an unknown | ms an unknown, GLPK | width, GLPK | "
                                   "width, preconditioned");
    for_each_job(list, print_alternatives);
}

static void print_shared(const char *name, char *const arguments[], bool is_fresh, size_t turns) {
    double alone[3], beside[2];
    time_ours(arguments, is_fresh, turns, alone, 3);
    const pid_t busy = fork();
    check(busy >= 0, "starting a busy process");
    if (!busy) {
        alarm(120); /* in case the benchmark fails before it can end this */
        for (volatile unsigned spins = 0;; spins++) continue;
    }
    time_ours(arguments, is_fresh, turns, beside, 2);
    kill(busy, SIGKILL);
    waitpid(busy, NULL, 0);
    print_row("%s | %.2f | %.2f | %.2f", name, alone[0] / alone[1], 2 * alone[0] / alone[2],
              beside[0] / beside[1]);
}

void bench_networks(void) {
    FILE *list = fopen(JOBS "/jobs.csv", "r");
    if (list) print_jobs(list);
    start_table("sharing", "task | speed-up | of two separate runs | beside a busy process");
    Path rows = scratch("stereo.csv"), bounds = scratch("stereo-bounds.csv");
    repeat_rows("examples/stereo/stereo.csv", rows.text, STEREO_ROWS);
    char *stereo[] = {"bound",
                      "examples/stereo/stereo.si",
                      "--rows",
                      rows.text,
                      "--level=propagate",
                      "--format=csv",
                      "--output",
                      bounds.text,
                      NULL};
    print_shared("the stereo batch, with `--output`", stereo, true, 2 * ROUNDS + 1);
    print_shared("the same, replacing the last output", stereo, false, 2 * ROUNDS + 1);
    if (!list) return;
    print_shared("sensors-900",
                 (char *[]){"bound", JOBS "/sensors-900/model.si", "--format=json", NULL}, false,
                 ROUNDS);
    fclose(list);
}

void bench_largest(void) {
    static const unsigned sides[] = {30, 95, 300};
    start_table("network-sizes", "nodes | feasible | s | ms a node | MiB");
    for (size_t i = 0; i < sizeof sides / sizeof *sides; i++) {
        GridFlags grid = make_grid(sides[i]);
        char side[32];
        snprintf(side, sizeof side, "-Dside=%u", sides[i]);
        const Finish finish =
            run_supinf(OURS, INFINITY,
                       (char *[]){"bound", "tests/bench/sensors.si", side, grid.ranges,
                                  grid.anchors, "--format=json", thread_flags[1], NULL});
        check(!finish.code, side);
        const unsigned nodes = sides[i] * sides[i];
        print_row("%u | %s | %.1f | %.2f | %.0f", nodes,
                  lines_with(output_of(OURS).text, "\"feasible\"") ? "yes" : "no", finish.seconds,
                  1e3 * finish.seconds / nodes, finish.mebibytes);
    }
}
