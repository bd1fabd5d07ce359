/* Data from a program: a frame's matches as arrays, and as instances of a module. */
#include <stdio.h>

#include "tests/bench/parts.h"
#include "tests/support/chessboard.h"

enum { BOARDS = 7, FRAMES = 20 * BOARDS, TURNS = 5 };

static Corner boards[BOARDS][CORNERS];

typedef struct {
    double preparing, whole; /* ms a frame */
} Frame;

static void give_board(supinf_options *options, const Corner *corners) {
    static const char *const names[] = {"x", "y", "u", "v"};
    const double *const columns[] = {&corners->x, &corners->y, &corners->u, &corners->v};
    supinf_options_arrays(options, "corners", CORNERS, 4, names, columns, 4);
}

/* With a module, the corners are bound as its instances instead. */
static Frame time_frames(const supinf_network *network, supinf_options *options,
                         const supinf_module *sees) {
    supinf_state *state;
    check(!supinf_state_new(network, &state, NULL) && !supinf_set_threads(state, 1),
          "making a state");
    const double start = seconds_now();
    double preparing = 0;
    for (int frame = 0; frame < FRAMES; frame++) {
        const double before = seconds_now();
        if (!sees) give_board(options, boards[frame % BOARDS]);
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

static void print_frames(void) {
    static const char *const ways[] = {"`supinf_set_tables`", "`supinf_bind`"};
    supinf_network *networks[2];
    supinf_module *sees;
    supinf_options *options = supinf_options_new();
    check(!supinf_load_file("examples/pose/pose.si", NULL, &networks[0], NULL) &&
              !supinf_load_text(CHESSBOARD_PRIOR, NULL, NULL, &networks[1], NULL) &&
              !supinf_load_module(NULL, "sees", NULL, &sees, NULL),
          "loading the chessboards' models");
    double preparing[2][TURNS], whole[2][TURNS];
    for (int turn = 0; turn < TURNS; turn++)
        for (int way = 0; way < 2; way++) {
            const Frame frame = time_frames(networks[way], options, way ? sees : NULL);
            preparing[way][turn] = frame.preparing, whole[way][turn] = frame.whole;
        }
    start_table("frames", "call | ms a frame | in that call");
    for (int way = 0; way < 2; way++) {
        print_row("%s | %.2f | %.2f", ways[way], median(whole[way], TURNS),
                  median(preparing[way], TURNS));
        supinf_network_free(networks[way]);
    }
    supinf_options_free(options);
    supinf_module_free(sees);
}

void bench_frames(void) {
    for (int i = 0; i < BOARDS; i++) {
        char path[64];
        snprintf(path, sizeof path, "examples/pose/left%02d.csv", i + 1);
        check(read_corners(path, boards[i]), path);
    }
    print_frames();
}
