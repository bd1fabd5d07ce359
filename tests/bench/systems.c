/* All the roots of IBEX's benchmark systems, beside ibexsolve. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/bench/parts.h"

#define SYSTEMS "../shared/corpus/minibex"

typedef struct {
    unsigned count;
    double our_logs, their_logs; /* of the ms; NaN if IBEX is absent */
    double least_ratio;
    Line closest, faults; /* the system with that ratio; and wrong counts and IBEX's timeouts */
} Totals;

/* IBEX takes so much longer that it runs once. */
static void add_system(Totals *totals, const char *name, size_t roots) {
    Path model = path_in(SYSTEMS, name), ibex, boxes = scratch("ibex.cov");
    const Path theirs = scratch("peer-output"), ours = output_of(OURS);
    const bool have_ibex = find_ibex("ibexsolve", &ibex);
    const double their_ms =
        have_ibex ? 1e3 * timed(theirs.text, (char *[]){ibex.text, "-e", "1e-8", "-t", IBEX_TIMEOUT,
                                                        "-o", boxes.text, model.text, NULL})
                  : NAN;
    const double ms = cost(
        time_briefly((char *[]){"solve", model.text, "--format=csv", thread_flags[0], NULL}).ms,
        "%s, ms", name);
    const size_t proved = lines_with(ours.text, "complete,true,");
    print_detail("%s: %zu roots, %.1f ms, IBEX %.0f ms", name, proved, ms, their_ms);
    if (proved != roots || lines_with(ours.text, "") != roots + 1)
        append(&totals->faults, "; WRONG COUNT for %s", name);
    if (have_ibex && lines_with(theirs.text, "time limit"))
        append(&totals->faults, "; IBEX timed out on %s", name);
    totals->count++;
    totals->our_logs += log(ms), totals->their_logs += log(their_ms);
    if (!(their_ms / ms < totals->least_ratio)) return;
    totals->least_ratio = their_ms / ms;
    totals->closest = (Line){""};
    append(&totals->closest, "%.*s, %.1f times as fast", (int)strcspn(name, "."), name,
           totals->least_ratio);
}

/* A system that the list gives no count for is left out. */
void bench_systems(void) {
    if (!has_data(SYSTEMS)) return;
    FILE *list = fopen(SYSTEMS "/expected.csv", "r");
    check(list, "reading expected.csv");
    start_peers();
    Totals totals = {.least_ratio = INFINITY};
    for (char line[256], name[128], roots[32]; fgets(line, sizeof line, list);)
        if (sscanf(line, "%127[^,],%31[^,]", name, roots) == 2 && strstr(name, ".bch"))
            add_system(&totals, name, strtoul(roots, NULL, 10));
    fclose(list);
    const double ours = exp(totals.our_logs / totals.count),
                 theirs = exp(totals.their_logs / totals.count);
    print_row("all roots of %u systems | %.1f ms | IBEX %.0f ms | %s%s", totals.count, ours, theirs,
              totals.closest.text, totals.faults.text);
    headline("all roots of %u systems, geometric mean | %.1f ms | IBEX: %.0f ms", totals.count,
             ours, theirs);
}
