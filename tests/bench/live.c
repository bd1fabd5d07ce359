/* Live networks and guards, through each build's shared library. */
#include <dlfcn.h>

#include "supinf.h"
#include "tests/bench/parts.h"

// clang-format off
#define FUNCTIONS(X) \
    X(options_new) X(options_fuse) X(options_guarded) X(options_free) X(load_text) X(load_file) \
    X(network_free) X(state_new) X(state_free) X(load_module) X(module_free) X(propagate) \
    X(cycles) X(save) X(bind) X(restore)
// clang-format on

typedef struct {
#define MEMBER(name) __typeof__(supinf_##name) *(name);
    FUNCTIONS(MEMBER)
} Library;

/* It stays loaded. */
static Library library_of(Build build) {
    void *handle = dlopen(built(build, "libsupinf.so").text, RTLD_NOW | RTLD_LOCAL);
    check(handle, "loading libsupinf.so");
    Library library;
#define FIND(name) check((*(void **)&library.name = dlsym(handle, "supinf_" #name)), #name);
    FUNCTIONS(FIND)
    return library;
}

/* The pose is known to a hundredth, and so is the point that it maps. */
static double seconds_of_instance(Build build, void *context) {
    (void)context;
    enum { REPEATS = 20000 };
    const Library supinf = library_of(build);
    supinf_network *network;
    supinf_state *state = NULL;
    supinf_module *tp = NULL;
    const char *model = "pose t; point p in 1 +/- 0.01, q; t.qw = 0.5 +/- 0.01; t.qx = 0.5 +/- "
                        "0.01; t.qy = 0.5 +/- 0.01;"
                        "t.qz >= 0; t.tx = 1 +/- 0.01; t.ty = 2 +/- 0.01; t.tz = 3 +/- 0.01;";
    check(!supinf.load_text(model, NULL, NULL, &network, NULL) &&
              !supinf.state_new(network, &state, NULL) &&
              !supinf.load_module(NULL, "tp", NULL, &tp, NULL) && !supinf.propagate(state, NULL),
          "loading tp");
    const size_t ports[] = {0, 7, 10};
    const double start = processor_seconds();
    for (int i = 0; i < REPEATS; i++)
        check(!supinf.save(state, NULL) && !supinf.bind(state, tp, 3, ports, NULL) &&
                  !supinf.propagate(state, NULL) && !supinf.restore(state, NULL),
              "tp");
    const double seconds = (processor_seconds() - start) / REPEATS;
    supinf.state_free(state);
    supinf.module_free(tp);
    supinf.network_free(network);
    return seconds;
}

void bench_instance(void) {
    Samples samples = {0};
    for (int round = 0; round < ROUNDS; round++) take_turns(&samples, seconds_of_instance, NULL);
    start_table("live", "task | µs");
    print_row("save, bind, propagate and restore | %.2f",
              cost(scaled_by(1e6, median_of(&samples)), "µs for one instance"));
}

typedef struct {
    bool fuse, guarded;
} Variant;

static double cycles_of_guards(Build build, void *context) {
    const Variant *variant = context;
    const Library supinf = library_of(build);
    supinf_options *options = supinf.options_new();
    supinf_network *network = NULL;
    supinf_state *state = NULL;
    check(!supinf.options_fuse(options, variant->fuse) &&
              !supinf.options_guarded(options, variant->guarded) &&
              !supinf.load_file("tests/bench/guards.si", options, &network, NULL) &&
              !supinf.state_new(network, &state, NULL) && !supinf.propagate(state, NULL),
          "guards.si");
    const double cycles = (double)supinf.cycles(state);
    supinf.state_free(state);
    supinf.network_free(network);
    supinf.options_free(options);
    return cycles;
}

/* Fisher reports about 60% fewer cycles without guards, for recursive networks that have no delays.
 * Here each unfused guard pays for its delays, which cost more than this chain's short waits. */
void bench_guards(void) {
    start_table("guards", "network | cycles, unguarded | cycles, guarded | change without guards");
    for (int fuse = 1; fuse >= 0; fuse--) {
        const char *name = fuse ? "fused" : "`--no-fuse`";
        double cycles[2];
        for (int guarded = 0; guarded < 2; guarded++) {
            Samples samples = {0};
            take_turns(&samples, cycles_of_guards, &(Variant){fuse, guarded});
            cycles[guarded] = cost(median_of(&samples), "cycles, %s, %s", name,
                                   guarded ? "guarded" : "unguarded");
        }
        print_row("%s | %.0f | %.0f | %+.0f%%", name, cycles[0], cycles[1],
                  100 * (cycles[0] / cycles[1] - 1));
    }
}
