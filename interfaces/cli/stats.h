/* `--stats`: how many boxes the searches took, and the plan that they followed. */
#pragma once

#include "supinf.h"

enum { MOST_METHODS = 32 };

/* Ready when zeroed. A method's gain is here the sum over its runs. */
typedef struct {
    uint64_t boxes, shared_boxes;
    supinf_method methods[MOST_METHODS];
} Stats;

void stats_add(Stats *stats, const supinf_state *state);
/* To standard error. */
void stats_print(const Stats *stats);
