/* Tight bounds for a large sparse component, at a cost in proportion to its size.
 *
 * Each neighbourhood bounds its core by a linear program. In a pass, those that are awake run side
 * by side on the same bounds. Then their results are propagated, and what has moved wakes the
 * neighbourhoods that it is in. Once all are at rest they are made larger, for as long as that
 * pays. */
#pragma once

#include "engine/graph/graph.h"

/* Narrows the state, which is the graph's and has been propagated. Adds to `*work`, and starts no
 * pass once it has added the budget. Says whether it came to rest. */
bool narrow_neighbourhoods(const ConstraintGraph *graph, State *state, Arena *arena,
                           unsigned threads, uint64_t *work, uint64_t budget);
