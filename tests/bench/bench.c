/* Prints the tables of docs/performance.md. Usage: bench BUILD-FOLDER PART...
 * BASE_BUILD may name the build folder of an earlier release, and IBEX_BIN that of IBEX's programs.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/bench/parts.h"

static const struct {
    const char *name;
    Benchmark *run;
} parts[] = {{"stereo", bench_stereo},
             {"threads", bench_threads},
             {"scaling", bench_scaling},
             {"kernels", bench_kernels},
             {"live", bench_instance},
             {"guards", bench_guards},
             {"lp", bench_lp},
             {"pose", bench_pose},
             {"cameras", bench_cameras},
             {"spellings", bench_spellings},
             {"systems", bench_systems},
             {"optima", bench_optima},
             {"outliers", bench_outliers},
             {"networks", bench_networks},
             {"coupled", bench_coupled},
             {"squares", bench_squares},
             {"errors", bench_errors},
             {"spare", bench_spare},
             {"opencv", bench_opencv},
             {"text", bench_text},
             {"frames", bench_frames},
             {"tracking", bench_tracking},
             {"largest", bench_largest},
             {"clauses", bench_clauses},
             {"ibexopt", bench_pose_against_ibex},
             {"hard", bench_hard_systems},
             {"presburger", bench_presburger},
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
    for (int i = 2; i < argc; i++) {
        part_named(argv[i])();
        print_comparison();
    }
    print_verdict();
    return EXIT_SUCCESS;
}
