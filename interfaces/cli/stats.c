#include "stats.h"

#include <inttypes.h>
#include <stdio.h>

void stats_add(Stats *stats, const supinf_state *state) {
    stats->boxes += supinf_boxes(state);
    stats->shared_boxes += supinf_shared_boxes(state);
    supinf_method own;
    for (size_t i = 0; i < MOST_METHODS && supinf_method_at(state, i, &own); i++) {
        supinf_method *total = &stats->methods[i];
        *total = (supinf_method){own.name, total->runs + own.runs, total->work + own.work,
                                 total->gain + own.gain * (double)own.runs};
    }
}

void stats_print(const Stats *stats) {
    fprintf(stderr, "supinf: %" PRIu64 " boxes, %" PRIu64 " of them on other threads or ranks\n",
            stats->boxes, stats->shared_boxes);
    uint64_t runs = 0, work = 0;
    for (size_t i = 0; i < MOST_METHODS; i++)
        runs += stats->methods[i].runs, work += stats->methods[i].work;
    if (!runs) return;
    fprintf(stderr, "%-14s %10s %7s %7s\n", "method", "runs", "work", "gain");
    for (const supinf_method *method = stats->methods; method < stats->methods + MOST_METHODS;
         method++)
        if (method->runs)
            fprintf(stderr, "%-14s %10" PRIu64 " %6.1f%% %6.1f%%\n", method->name, method->runs,
                    work ? 100 * (double)method->work / (double)work : 0,
                    100 * method->gain / (double)method->runs);
    fprintf(stderr, "%" PRIu64 " units of work in all\n", work);
}
