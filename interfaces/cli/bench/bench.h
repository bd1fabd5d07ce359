/* supinf bench: measure.c takes the figures, project.c extends them to more cores, and print.c and
 * plot.c show them. */
#pragma once

#include "interfaces/cli/arguments.h"
#include "interfaces/cli/buffer.h"

/* One variant on one number of threads. */
typedef struct {
    unsigned threads;
    double median, least, most; /* seconds */
    uint64_t cycles, evaluations;
    bool identical; /* its bounds and cycles, to those of the first run on one thread */
} Timing;

/* A traced run, after some cycle. */
typedef struct {
    double cycle, seconds;
    double width; /* the mean, of the unknowns that end bounded */
} WidthSample;

/* Of one cycle, in evaluations. */
typedef struct {
    double work, critical_path;
} Load;

enum { VARIANTS = 3 };

/* One way to compile the model. */
typedef struct {
    bool guarded, fused;
    Timing timings[MOST_THREAD_COUNTS];
    WidthSample *samples;
    size_t sample_count;
} Variant;

typedef struct {
    const Arguments *arguments;
    unsigned thread_counts[MOST_THREAD_COUNTS]; /* the first is 1 */
    size_t count;
    supinf_team teams[MOST_THREAD_COUNTS]; /* without their bindings, which are in the next */
    Buffer bindings[MOST_THREAD_COUNTS];   /* such as "0-1 2-3"; empty if threads are not placed */
    const char *instruction_set;

    supinf_interval *params; /* of all the rows */
    size_t rows;

    Variant variants[VARIANTS]; /* as asked; then with guards, and with fusion, the other way */
    size_t variant_count;
    bool inconsistent;
    Load *loads; /* of the first variant; none above --level propagate */
    size_t load_count;
} Bench;

/* ---- measure.c. Each returns OK, STOPPED or a failure. */

supinf_status read_rows(Bench *bench, const supinf_network *network, supinf_state *state,
                        supinf_error *error);
supinf_status inspect_teams(Bench *bench, supinf_state *state, supinf_error *error);
supinf_status measure_variant(Bench *bench, Variant *variant, const supinf_network *network,
                              supinf_state *state, supinf_error *error);

/* ---- project.c */

enum { MOST_PROJECTED_CORES = 256 };

bool has_projection(const Bench *bench);
double projected_speedup(const Bench *bench, unsigned cores);

/* ---- print.c and plot.c */

void print_bench(Buffer *buffer, const Bench *bench);
void plot_bench(Buffer *svg, const Bench *bench);

static inline double speedup_of(const Variant *variant, size_t index) {
    return variant->timings[0].median / variant->timings[index].median;
}

static inline const char *variant_name(const Variant *variant) {
    static const char *const names[2][2] = {{"unguarded, unfused", "unguarded, fused"},
                                            {"guarded, unfused", "guarded, fused"}};
    return names[variant->guarded][variant->fused];
}

static inline bool all_identical(const Bench *bench) {
    bool identical = true;
    for (size_t v = 0; v < bench->variant_count; v++)
        for (size_t i = 0; i < bench->count; i++)
            identical &= bench->variants[v].timings[i].identical;
    return identical;
}
