/* IBEX's optimisation benchmarks, beside ibexopt. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/bench/parts.h"

#define OPTIMA "../shared/corpus/optima"

enum { SECONDS = 2 };

typedef struct {
    Line faults; /* the problems that supinf leaves open or gets wrong */
    unsigned problems, closed[2], both;
    double logs[2]; /* of the seconds, where both close it */
} Totals;

/* ibexopt relaxes equations, so its range may lie a little below the optimum. */
static bool contradicts(const char *output, double lo, double hi) {
    const double slack = 1e-5 * fmax(fabs(hi), 1);
    return number_after(output, "\"objective\": [") > hi + slack ||
           number_after(output, "\"objective\": [") < lo - slack - 2e-3 * fmax(fabs(lo), 1);
}

static void add_problem(Totals *totals, const char *name, double lo, double hi) {
    Path model = path_in(OPTIMA, name), ibex, boxes = scratch("ibex.cov");
    const Path theirs = scratch("peer-output"), ours = output_of(OURS);
    const Finish own = run_supinf(OURS, INFINITY,
                                  (char *[]){"solve", model.text, "--precision=1e-3", "--timeout=2",
                                             "--threads=1", "--format=json", NULL});
    const bool has_ibex = find_ibex("ibexopt", &ibex);
    const Finish peer = !has_ibex ? (Finish){.seconds = NAN}
                                  : run_for(SECONDS, theirs.text,
                                            (char *[]){ibex.text, "-r", "1e-3", "-a", "1e-3", "-o",
                                                       boxes.text, model.text, NULL});
    const bool closed[] = {lines_with(ours.text, "\"complete\""),
                           has_ibex && lines_with(theirs.text, "optimization successful")};
    totals->problems++;
    print_detail("%s: %.1f ms, ibexopt %.1f ms", name, 1e3 * own.seconds, 1e3 * peer.seconds);
    if (!closed[0] || contradicts(ours.text, lo, hi))
        append(&totals->faults, "%s%.*s %s", *totals->faults.text ? ", " : "",
               (int)strcspn(name, "."), name, closed[0] ? "WRONG" : "stays open");
    totals->both += closed[0] && closed[1];
    for (int i = 0; i < 2; i++) {
        totals->closed[i] += closed[i];
        if (closed[0] && closed[1]) totals->logs[i] += log(i ? peer.seconds : own.seconds);
    }
}

void bench_optima(void) {
    if (!has_data(OPTIMA)) return;
    FILE *list = fopen(OPTIMA "/expected.csv", "r");
    check(list, "reading expected.csv");
    start_peers();
    Totals totals = {0};
    for (char line[256], name[128], lo[40], hi[40]; fgets(line, sizeof line, list);)
        if (sscanf(line, "%127[^,],%39[^,],%39s", name, lo, hi) == 3 && strstr(name, ".bch"))
            add_problem(&totals, name, strtod(lo, NULL), strtod(hi, NULL));
    fclose(list);
    print_row("%u optima | %u, at %.1f ms | IBEX %u, at %.0f ms | %s", totals.problems,
              totals.closed[0], 1e3 * exp(totals.logs[0] / totals.both), totals.closed[1],
              1e3 * exp(totals.logs[1] / totals.both), totals.faults.text);
}
