/* Brent's bound, cycle by cycle: a share of the work or else the critical path, plus barriers that
 * cost the logarithm of the cores. A cycle that would not gain stays on one thread. Caches and
 * memory are taken to keep up, so the projection errs on the high side. */
#include <math.h>

#include "interfaces/cli/bench/bench.h"

/* A batch is shared out in groups of rows, after a first stretch on one thread. */
enum { ROWS_IN_GROUP = 128 };
#define SECONDS_ALONE 1e-3

bool has_projection(const Bench *bench) {
    return bench->load_count && bench->count > 1 && bench->teams[1].threads > 1;
}

double projected_speedup(const Bench *bench, unsigned cores) {
    const double alone = bench->variants[0].timings[0].median;
    const double barriers =
        bench->teams[1].barrier_seconds * log2(cores) / log2(bench->teams[1].threads);
    if (bench->rows) {
        const double share = fmax(1.0 / cores, fmin(1, ROWS_IN_GROUP / (double)bench->rows));
        return alone /
               fmin(alone, SECONDS_ALONE + fmax(alone - SECONDS_ALONE, 0) * share + barriers);
    }
    double work = 0, together = 0;
    for (size_t i = 0; i < bench->load_count; i++) work += bench->loads[i].work;
    for (const Load *load = bench->loads; load < bench->loads + bench->load_count; load++)
        together += fmin(load->work,
                         fmax(load->work / cores, load->critical_path) + barriers * work / alone);
    return together > 0 ? work / together : 1;
}
