#include "stats.h"

#include <inttypes.h>
#include <stdio.h>

void print_stats(const supinf_state *state) {
    fprintf(stderr, "supinf: %" PRIu64 " boxes, %" PRIu64 " of them on other threads or ranks\n",
            supinf_boxes(state), supinf_shared_boxes(state));
    uint64_t work = 0;
    supinf_method method;
    for (size_t i = 0; supinf_method_at(state, i, &method); i++) work += method.work;
    if (!work) return;
    fprintf(stderr, "%-14s %10s %7s %7s\n", "method", "runs", "work", "gain");
    for (size_t i = 0; supinf_method_at(state, i, &method); i++)
        if (method.runs)
            fprintf(stderr, "%-14s %10" PRIu64 " %6.1f%% %6.1f%%\n", method.name, method.runs,
                    100 * (double)method.work / (double)work, 100 * method.gain);
    fprintf(stderr, "%" PRIu64 " units of work in all\n", work);
}
