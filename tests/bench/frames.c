/* Data from a program: a frame's matches as arrays, as instances and from Python; and a
 * reconstruction of COLMAP's. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "tests/bench/parts.h"
#include "tests/support/chessboard.h"

#define PNP_MODEL "interfaces/python/supinf/models/pnp.si"
#define RECONSTRUCTION "../shared/colmap/binary"

enum { BOARDS = 7, FRAMES = 20 * BOARDS, TURNS = 15 };

static Corner boards[BOARDS][CORNERS];

typedef struct {
    double preparing, whole; /* ms a frame */
} Frame;

static void give_board(supinf_options *options, const char *table, const Corner *corners) {
    static const char *const names[] = {"x", "y", "u", "v", "z"};
    static const double flat[4 * CORNERS], *columns[5] = {[4] = flat};
    columns[0] = &corners->x, columns[1] = &corners->y, columns[2] = &corners->u,
    columns[3] = &corners->v;
    supinf_options_arrays(options, table, CORNERS, 5, names, columns, 4);
}

/* With a module, the corners are bound as its instances instead. */
static Frame time_frames(const supinf_network *network, supinf_options *options, const char *table,
                         const supinf_module *sees) {
    supinf_state *state;
    check(!supinf_state_new(network, &state, NULL) && !supinf_set_threads(state, 1),
          "making a state");
    const double start = seconds_now();
    double preparing = 0;
    for (int frame = 0; frame < FRAMES; frame++) {
        const double before = seconds_now();
        if (!sees) give_board(options, table, boards[frame % BOARDS]);
        check(sees ? !supinf_reset(state) && bind_corners(state, sees, boards[frame % BOARDS])
                   : !supinf_set_tables(state, options, NULL),
              "handing over a frame");
        preparing += seconds_now() - before;
        supinf_quality quality;
        check(!supinf_bound(state, &quality, NULL) && quality.ending == SUPINF_CONVERGED,
              "bounding a frame");
    }
    supinf_state_free(state);
    return (Frame){1e3 * preparing / FRAMES, 1e3 * (seconds_now() - start) / FRAMES};
}

static double time_python(void) {
    Path library = built(OURS, "libsupinf.so"), printed = scratch("python");
    const Finish finish =
        run_for(INFINITY, printed.text,
                (char *[]){"/usr/bin/python3", "tests/bench/solve_pnp.py", library.text, NULL});
    return finish.code ? NAN : number_after(printed.text, "ms ");
}

static supinf_options *camera_options(void) {
    static const char *const names[] = {"fx", "fy", "cx", "cy"};
    supinf_options *options = supinf_options_new();
    for (int i = 0; i < 4; i++) {
        char exact[80];
        snprintf(exact, sizeof exact, "%.60g", chessboard_camera[i]);
        supinf_options_define(options, names[i], exact);
    }
    give_board(options, "matches", boards[0]);
    return options;
}

static void print_frames(void) {
    static const char *const ways[] = {"`pose.si`, with `supinf_set_tables`",
                                       "instances of `sees`, with `supinf_bind`",
                                       "`solve_pnp`'s model, with `supinf_set_tables`"};
    supinf_network *networks[3];
    supinf_module *sees;
    supinf_options *options[] = {supinf_options_new(), NULL, camera_options()};
    check(!supinf_load_file("examples/pose/pose.si", NULL, &networks[0], NULL) &&
              !supinf_load_text(CHESSBOARD_PRIOR, NULL, NULL, &networks[1], NULL) &&
              !supinf_load_file(PNP_MODEL, options[2], &networks[2], NULL) &&
              !supinf_load_module(NULL, "sees", NULL, &sees, NULL),
          "loading the chessboards' models");
    double preparing[3][TURNS], whole[4][TURNS];
    for (int turn = 0; turn < TURNS; turn++) {
        for (int way = 0; way < 3; way++) {
            const Frame frame = time_frames(networks[way], options[way],
                                            way ? "matches" : "corners", way == 1 ? sees : NULL);
            preparing[way][turn] = frame.preparing, whole[way][turn] = frame.whole;
        }
        whole[3][turn] = time_python();
    }
    start_table("frames", "way | ms a frame | of that, to hand it over");
    for (int way = 0; way < 3; way++) {
        print_row("%s | %.2f | %.2f", ways[way], median(whole[way], TURNS),
                  median(preparing[way], TURNS));
        supinf_network_free(networks[way]);
        supinf_options_free(options[way]);
    }
    if (!isnan(whole[3][0])) print_row("`solve_pnp` in Python | %.2f | ", median(whole[3], TURNS));
    supinf_module_free(sees);
}

static void print_reconstruction(void) {
    Path folder = scratch("colmap");
    const Finish import = run_supinf(
        OURS, INFINITY, (char *[]){"import", "colmap", RECONSTRUCTION, folder.text, NULL});
    check(!import.code, "importing");
    start_table("colmap", "run | groups | converged | " THREAD_COLUMNS);
    for (int points = 0; points < 2; points++) {
        Path model = path_in(folder.text, points ? "points.si" : "poses.si");
        double seconds[2][TURNS];
        for (int turn = 0; turn < 2 * TURNS; turn++)
            seconds[turn % 2][turn / 2] =
                run_supinf(OURS, INFINITY,
                           (char *[]){"bound", model.text, points ? "--by=point" : "--by=image",
                                      "--format=json", thread_flags[turn % 2], NULL})
                    .seconds;
        const double one = median(seconds[0], TURNS), two = median(seconds[1], TURNS);
        print_row("%s | %zu | %zu | %.0f | %.0f | %.2f", points ? "points" : "poses",
                  lines_with(output_of(OURS).text, "\"group\""),
                  lines_with(output_of(OURS).text, "\"converged\""), 1e3 * one, 1e3 * two,
                  one / two);
    }
}

void bench_frames(void) {
    for (int i = 0; i < BOARDS; i++) {
        char path[64];
        snprintf(path, sizeof path, "examples/pose/left%02d.csv", i + 1);
        check(read_corners(path, boards[i]), path);
    }
    print_frames();
    if (!access(RECONSTRUCTION, R_OK)) print_reconstruction();
}

void bench_tracking(void) {
    static char *const counts[] = {"1000", "10000"};
    start_table("tracking", "frames | ms a frame | peak MiB");
    for (int i = 0; i < 2; i++) {
        Path program = scratch("track");
        const Finish finish =
            run_for(INFINITY, output_of(OURS).text, (char *[]){program.text, counts[i], NULL});
        check(!finish.code, "tracking");
        print_row("%s | %.2f | %.1f", counts[i], 1e3 * finish.seconds / strtod(counts[i], NULL),
                  finish.mebibytes);
    }
}
