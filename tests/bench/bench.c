/* Times whole processes, and compares them within one run. Usage: bench BUILD-FOLDER PART... */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "supinf.h"
#include "tests/bench/logic.h"
#include "tests/bench/presburger.h"
#include "tests/bench/search.h"
#include "tests/bench/timing.h"
#include "tests/support/grid.h"

enum { STEREO_ROWS = 100000, IBEX_ROWS = 378 * 20, GRID_SIDE = 100 };

static void write_stereo_rows(const char *path, unsigned count) {
    FILE *from = fopen("examples/stereo/stereo.csv", "r"), *to = fopen(path, "w");
    char line[256];
    check(from && to && fgets(line, sizeof line, from), path);
    fputs(line, to);
    const long first_row = ftell(from);
    while (count) {
        if (fgets(line, sizeof line, from))
            count -= fputs(line, to) >= 0;
        else
            fseek(from, first_row, SEEK_SET);
    }
    check(!fclose(from) && !fclose(to), path);
}

/* From our CSV output, whose last two columns are the depth's. */
static double mean_depth_width(const char *path) {
    FILE *file = fopen(path, "r");
    char line[512];
    check(file && fgets(line, sizeof line, file), path);
    double total = 0;
    while (fgets(line, sizeof line, file))
        for (int sign = 1; sign >= -1; sign -= 2) {
            char *comma = strrchr(line, ',');
            total += sign * strtod(comma + 1, NULL);
            *comma = '\0';
        }
    fclose(file);
    return total / STEREO_ROWS;
}

/* IBEX's driver times its own propagation, and prints microseconds a row and the depth's width. */
static double ibex_microseconds(char *driver, char *rows, const char *output, double *width) {
    timed(output, (char *[]){driver, "tests/bench/stereo.mbx", rows, NULL});
    FILE *file = fopen(output, "r");
    char line[64], *rest;
    check(file && fgets(line, sizeof line, file), driver);
    fclose(file);
    const double microseconds = strtod(line, &rest);
    *width = strtod(rest, NULL);
    return microseconds;
}

/* The contestants take turns, so that a slow spell of the machine falls on all of them. */
static void bench_stereo(const char *build) {
    Path supinf = path_in(build, "supinf"), ibex = path_in(build, "bench/ibex_stereo");
    Path rows = path_in(build, "bench/stereo.csv"), few = path_in(build, "bench/few.csv");
    const Path output = path_in(build, "bench/output");
    write_stereo_rows(rows.text, STEREO_ROWS);
    write_stereo_rows(few.text, IBEX_ROWS);
    const bool have_ibex = !access(ibex.text, X_OK);
    double ours[2][ROUNDS], theirs[ROUNDS], their_width = 0;
    for (int round = 0; round < ROUNDS; round++) {
        if (have_ibex)
            theirs[round] = ibex_microseconds(ibex.text, few.text, output.text, &their_width);
        for (int i = 0; i < 2; i++)
            ours[i][round] =
                1e6 / STEREO_ROWS *
                timed(output.text,
                      (char *[]){supinf.text, "bound", "examples/stereo/stereo.si", "--rows",
                                 rows.text, "--level", "propagate", "--format", "csv", "--threads",
                                 thread_counts[i], NULL});
    }
    printf("\nStereo batch, %d rows      us a row   depth width   times IBEX\n", STEREO_ROWS);
    if (have_ibex)
        printf("  IBEX HC4, without I/O      %10.3f %10.2f mm\n", median(theirs, ROUNDS),
               their_width);
    else
        puts("  IBEX was not found; name an installed copy with: make bench IBEX=prefix");
    for (int i = 0; i < 2; i++) {
        printf("  supinf, --threads %s        %10.3f %10.2f mm", thread_counts[i],
               median(ours[i], ROUNDS), mean_depth_width(output.text));
        if (have_ibex) printf(" %12.1f", median(theirs, ROUNDS) / median(ours[i], ROUNDS));
        putchar('\n');
    }
}

static void bench_grid(const char *build) {
    Path supinf = path_in(build, "supinf");
    const Path ranges = path_in(build, "bench/ranges.csv"),
               anchors = path_in(build, "bench/anchors.csv");
    const Path output = path_in(build, "bench/output");
    check(write_grid(GRID_SIDE, ranges.text, anchors.text, NULL), "writing the grid");
    char nodes[32], ranges_flag[sizeof(Path) + 32], anchors_flag[sizeof(Path) + 32];
    snprintf(nodes, sizeof nodes, "-Dnodes=%d", GRID_SIDE * GRID_SIDE);
    snprintf(ranges_flag, sizeof ranges_flag, "--table=ranges=%s", ranges.text);
    snprintf(anchors_flag, sizeof anchors_flag, "--table=anchors=%s", anchors.text);
    double times[2][ROUNDS];
    for (int round = 0; round < ROUNDS; round++)
        for (int i = 0; i < 2; i++)
            times[i][round] = timed(
                output.text, (char *[]){supinf.text, "bound", "examples/grid/grid.si", nodes,
                                        ranges_flag, anchors_flag, "--level", "propagate",
                                        "--format", "csv", "--threads", thread_counts[i], NULL});
    printf("\nRange grid, %d nodes              ms\n", GRID_SIDE * GRID_SIDE);
    for (int i = 0; i < 2; i++)
        printf("  supinf, --threads %s        %10.1f\n", thread_counts[i],
               1e3 * median(times[i], ROUNDS));
}

/* The pose is known to a hundredth, and so is the point that it maps. */
static void bench_instance(const char *build) {
    (void)build;
    enum { REPEATS = 20000 };
    supinf_network *network;
    supinf_state *state = NULL;
    supinf_module *tp = NULL;
    const char *model = "pose t; point p in 1 +/- 0.01, q; t.qw = 0.5 +/- 0.01; t.qx = 0.5 +/- "
                        "0.01; t.qy = 0.5 +/- 0.01;"
                        "t.qz >= 0; t.tx = 1 +/- 0.01; t.ty = 2 +/- 0.01; t.tz = 3 +/- 0.01;";
    check(!supinf_load_text(model, NULL, NULL, &network, NULL) &&
              !supinf_state_new(network, &state, NULL) &&
              !supinf_load_module(NULL, "tp", NULL, &tp, NULL) && !supinf_propagate(state, NULL),
          "loading tp");
    const size_t ports[] = {0, 7, 10};
    double times[ROUNDS];
    for (int round = 0; round < ROUNDS; round++) {
        const double start = seconds_now();
        for (int i = 0; i < REPEATS; i++)
            check(!supinf_save(state, NULL) && !supinf_bind(state, tp, 3, ports, NULL) &&
                      !supinf_propagate(state, NULL) && !supinf_restore(state, NULL),
                  "tp");
        times[round] = (seconds_now() - start) / REPEATS;
    }
    printf("\nSave, bind, propagate and restore one tp: %.2f us\n", 1e6 * median(times, ROUNDS));
    supinf_state_free(state);
    supinf_module_free(tp);
    supinf_network_free(network);
}

static double guard_cycles(bool fuse, bool guarded) {
    supinf_options *options = supinf_options_new();
    supinf_network *network = NULL;
    supinf_state *state = NULL;
    check(!supinf_options_fuse(options, fuse) && !supinf_options_guarded(options, guarded) &&
              !supinf_load_file("tests/bench/guards.si", options, &network, NULL) &&
              !supinf_state_new(network, &state, NULL) && !supinf_propagate(state, NULL),
          "guards.si");
    const double cycles = (double)supinf_cycles(state);
    supinf_state_free(state);
    supinf_network_free(network);
    supinf_options_free(options);
    return cycles;
}

static void bench_guards(const char *build) {
    (void)build;
    puts("\nCycles of tests/bench/guards.si   guarded   unguarded   fewer");
    for (int fuse = 1; fuse >= 0; fuse--) {
        const double guarded = guard_cycles(fuse, true), unguarded = guard_cycles(fuse, false);
        printf("  %-30s %8.0f %11.0f %6.0f%%\n", fuse ? "fused" : "--no-fuse", guarded, unguarded,
               100 * (1 - unguarded / guarded));
    }
}

static const char *instruction_set(void) {
    supinf_network *network;
    supinf_state *state = NULL;
    check(!supinf_load_text("", NULL, NULL, &network, NULL) &&
              !supinf_state_new(network, &state, NULL),
          "starting the library");
    const char *name = supinf_instruction_set(state);
    supinf_state_free(state);
    supinf_network_free(network);
    return name;
}

static const struct {
    const char *name;
    void (*run)(const char *build);
} parts[] = {{"stereo", bench_stereo},
             {"grid", bench_grid},
             {"live", bench_instance},
             {"guards", bench_guards},
             {"pose", bench_pose},
             {"systems", bench_systems},
             {"outliers", bench_outliers},
             {"clauses", bench_clauses},
             {"ibexopt", bench_pose_against_ibex},
             {"hard", bench_hard_systems},
             {"presburger", bench_presburger}};

int main(int argc, char **argv) {
    check(argc > 2, "reading the arguments");
    setvbuf(stdout, NULL, _IOLBF, 0);
    printf("supinf %s with %s kernels. Whole process, output to a file.\n", supinf_version(),
           instruction_set());
    for (int i = 2; i < argc; i++) {
        size_t k = 0;
        while (k < sizeof parts / sizeof *parts && strcmp(parts[k].name, argv[i]) != 0) k++;
        check(k < sizeof parts / sizeof *parts, argv[i]);
        parts[k].run(argv[1]);
    }
    return EXIT_SUCCESS;
}
