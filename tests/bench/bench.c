/* Prints the tables of docs/performance.md. Usage: bench BUILD-FOLDER PART...
 * The figures that a row sums up go to standard error.
 * BASE_BUILD may name the build folder of an earlier release, and IBEX_BIN that of IBEX's programs.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/bench/parts.h"

static const struct {
    const char *name;
    Benchmark *run;
} parts[] = {{"pose", bench_pose},
             {"jobs", bench_jobs},
             {"opencv", bench_opencv},
             {"errors", bench_errors},
             {"outliers", bench_outliers},
             {"fits", bench_fits},
             {"frames", bench_frames},
             {"growth", bench_growth},
             {"networks", bench_networks},
             {"coupled", bench_coupled},
             {"graphs", bench_graphs},
             {"threads", bench_threads},
             {"stereo", bench_stereo},
             {"systems", bench_systems},
             {"optima", bench_optima},
             {"clauses", bench_clauses},
             {"presburger", bench_presburger},
             {"text", bench_text},
             {"lp", bench_lp},
             {"methods", bench_methods},
             {"kernels", bench_kernels},
             {"live", bench_instance},
             {"guards", bench_guards},
             {"machine", bench_machine},
             {"summary", print_summary}};

static Benchmark *part_named(const char *name) {
    for (size_t k = 0; k < sizeof parts / sizeof *parts; k++)
        if (!strcmp(parts[k].name, name)) return parts[k].run;
    fprintf(stderr, "bench: there is no part '%s'\n", name);
    exit(EXIT_FAILURE);
}

int main(int argc, char **argv) {
    check(argc > 2, "reading the arguments");
    for (int i = 2; i < argc; i++) part_named(argv[i]);
    const char *base = getenv("BASE_BUILD");
    use_builds(argv[1], base && *base ? strdupa(base) : NULL);
    unsetenv("BASE_BUILD"); /* the base's own benchmark measures the base alone */
    setvbuf(stdout, NULL, _IOLBF, 0);
    for (int i = 2; i < argc; i++) part_named(argv[i])();
    print_verdict();
    return EXIT_SUCCESS;
}
