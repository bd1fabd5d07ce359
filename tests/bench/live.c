/* Live networks and guards, through the library. */
#include <stdio.h>

#include "supinf.h"
#include "tests/bench/parts.h"

/* The pose is known to a hundredth, and so is the point that it maps. */
void bench_instance(const char *build) {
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

void bench_guards(const char *build) {
    (void)build;
    puts("\nCycles of tests/bench/guards.si   guarded   unguarded   fewer");
    for (int fuse = 1; fuse >= 0; fuse--) {
        const double guarded = guard_cycles(fuse, true), unguarded = guard_cycles(fuse, false);
        printf("  %-30s %8.0f %11.0f %6.0f%%\n", fuse ? "fused" : "--no-fuse", guarded, unguarded,
               100 * (1 - unguarded / guarded));
    }
}
