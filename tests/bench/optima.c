/* IBEX's optimisation benchmarks, beside ibexopt. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/bench/parts.h"

#define OPTIMA "../shared/corpus/optima"

enum { SECONDS = 2 };

typedef struct {
    char name[16];
    unsigned problems, closed[2], both, contradicted;
    double logs[2]; /* of the seconds, where both close it */
} Family;

/* ibexopt relaxes equations, so its range may lie a little below the optimum. */
static bool contradicts(const char *output, double lo, double hi) {
    const double slack = 1e-5 * fmax(fabs(hi), 1);
    return number_after(output, "\"objective\": [") > hi + slack ||
           number_after(output, "\"objective\": [") < lo - slack - 2e-3 * fmax(fabs(lo), 1);
}

static void add_problem(Family *family, const char *name, double lo, double hi) {
    Path model = path_in(OPTIMA, name), ibex, boxes = scratch("ibex.cov");
    const Path theirs = scratch("peer-output"), ours = output_of(OURS);
    const Finish own = run_supinf(OURS, INFINITY,
                                  (char *[]){"solve", model.text, "--precision=1e-3", "--timeout=2",
                                             "--threads=1", "--format=json", NULL});
    const bool has_ibex = find_ibex("ibexopt", &ibex);
    const Finish peer = !has_ibex ? (Finish){0}
                                  : run_for(SECONDS, theirs.text,
                                            (char *[]){ibex.text, "-r", "1e-3", "-a", "1e-3", "-o",
                                                       boxes.text, model.text, NULL});
    const bool closed[] = {lines_with(ours.text, "\"complete\""),
                           has_ibex && lines_with(theirs.text, "optimization successful")};
    family->problems++;
    family->contradicted += closed[0] && contradicts(ours.text, lo, hi);
    family->both += closed[0] && closed[1];
    for (int i = 0; i < 2; i++) {
        family->closed[i] += closed[i];
        if (closed[0] && closed[1]) family->logs[i] += log(i ? peer.seconds : own.seconds);
    }
}

static void print_family(const Family *family) {
    if (!family->problems) return;
    print_row("%s | %u | %u | %u | %u | %.1f | %.1f", family->name, family->problems,
              family->closed[0], family->closed[1], family->contradicted,
              1e3 * exp(family->logs[0] / family->both), 1e3 * exp(family->logs[1] / family->both));
}

void bench_optima(void) {
    FILE *list = fopen(OPTIMA "/expected.csv", "r");
    if (!list) {
        puts("\nSkipped: " OPTIMA " is absent");
        return;
    }
    start_table("optima", "family | problems | closed by supinf | by ibexopt | outside its range | "
                          "ms, supinf | ms, ibexopt");
    Family family = {0};
    for (char line[256]; fgets(line, sizeof line, list);) {
        char name[128], kind[sizeof family.name], lo[40], hi[40];
        if (sscanf(line, "%127[^,],%39[^,],%39s", name, lo, hi) != 3 || !strstr(name, ".bch") ||
            sscanf(name, "%15[^-]", kind) != 1)
            continue;
        if (strcmp(kind, family.name) != 0) print_family(&family), family = (Family){0};
        memcpy(family.name, kind, sizeof kind);
        add_problem(&family, name, strtod(lo, NULL), strtod(hi, NULL));
    }
    print_family(&family);
    fclose(list);
}
