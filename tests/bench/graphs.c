/* Whole pose graphs on two threads: their time and memory. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "tests/bench/parts.h"
#include "tests/support/trajectory.h"

#define GRAPHS "../shared/graphs"

static void print_graph(const char *name, char *model) {
    const Timing timing =
        time_briefly((char *[]){"bound", model, "--format=json", thread_flags[1], NULL});
    print_row("%s%s%s | %.1f | %.0f", name, output_has(FEASIBLE) ? "" : "†",
              output_has("inf\"]") || output_has("[\"-inf") ? ", left unbounded" : "",
              cost(scaled_by(1e-3, timing.ms), "%s, s", name),
              cost(timing.mebibytes, "%s, MiB", name));
}

void bench_graphs(void) {
    static const char *const names[] = {"intel.g2o", "parking-garage.g2o"};
    start_table("pose-graphs", "graph | s | MiB");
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
        if (!has_data(file.text)) continue;
        check(!run_supinf(OURS, INFINITY, (char *[]){"import", "g2o", file.text, folder.text, NULL})
                   .code,
              file.text);
        print_graph(names[i], model.text);
    }
}
