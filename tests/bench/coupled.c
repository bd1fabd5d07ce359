/* Models whose unknowns all hang together: how tight, and how time and memory grow. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tests/bench/parts.h"
#include "tests/support/trajectory.h"

#define GRAPHS "../shared/graphs"

static Finish bound(char *model, int threads) {
    const Finish finish =
        run_supinf(OURS, INFINITY,
                   (char *[]){"bound", model, "--format=json", thread_flags[threads - 1], NULL});
    check(!finish.code, model);
    return finish;
}

static const char *whether_output_has(const char *part) {
    return lines_with(output_of(OURS).text, part) ? "yes" : "no";
}

static void print_jobs(FILE *list) {
    start_table("coupled", "job | feasible | width | s");
    for (char line[256], name[64], group[64]; fgets(line, sizeof line, list);) {
        if (sscanf(line, "%63[^,],%63[^,]", name, group) != 2 || strcmp(group, "coupled") != 0)
            continue;
        const Path folder = path_in(JOBS, name);
        Path model = path_in(folder.text, "model.si");
        const double seconds = bound(model.text, 2).seconds,
                     width = job_widths(OURS, path_in(folder.text, "inner.csv").text).mean;
        print_row("%s | %s | %.*f | %.1f", name, whether_output_has("\"feasible\""),
                  width < 10 ? 2 : 0, width, seconds);
    }
}

static void print_graph(const char *name, char *model) {
    const Finish one = bound(model, 1), two = bound(model, 2);
    print_row("%s | %s | %s | %.1f | %.1f | %.2f | %.0f", name, whether_output_has("\"feasible\""),
              lines_with(output_of(OURS).text, "inf\"]") +
                      lines_with(output_of(OURS).text, "[\"-inf")
                  ? "no"
                  : "yes",
              one.seconds, two.seconds, one.seconds / two.seconds, two.mebibytes);
}

static void print_graphs(void) {
    static const char *const names[] = {"intel.g2o", "parking-garage.g2o"};
    start_table("pose-graphs",
                "graph | feasible | finite | s, one thread | s, two threads | speed-up | MiB");
    for (unsigned poses = 1000; poses <= 10000; poses *= 10) {
        double *truth = calloc(3 * (size_t)poses, sizeof *truth);
        char name[32];
        check(truth && write_trajectory(scratch(".").text, 1, poses - 1, AS_MODULE, truth),
              "writing a trajectory");
        free(truth);
        snprintf(name, sizeof name, "%u planar poses", poses);
        Path model = scratch("trajectory.si");
        print_graph(name, model.text);
    }
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        Path file = path_in(GRAPHS, names[i]), folder = scratch(names[i]),
             model = path_in(folder.text, "model.si");
        if (access(file.text, R_OK)) continue;
        check(!run_supinf(OURS, INFINITY, (char *[]){"import", "g2o", file.text, folder.text, NULL})
                   .code,
              file.text);
        print_graph(names[i], model.text);
    }
}

void bench_coupled(void) {
    FILE *list = fopen(JOBS "/jobs.csv", "r");
    if (list) print_jobs(list), fclose(list);
    print_graphs();
}
