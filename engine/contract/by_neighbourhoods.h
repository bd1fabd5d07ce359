/* Tight bounds for a large sparse component, at a cost in proportion to its size.
 *
 * Each neighbourhood bounds its core by a linear program. In a round, those that are awake run side
 * by side on the same bounds. Then their results are propagated, and what has moved wakes the
 * neighbourhoods that it is in. Once all are at rest they are made larger, for as long as that
 * pays. */
#pragma once

#include "engine/graph/links.h"
#include "engine/schedule/state.h"

/* Narrows the state, which is the sparse component's and has been propagated. Adds to `*work`, and
 * starts no round once that is at `last_work`. Says whether it came to rest. */
bool tighten_sparse(const Sparse *sparse, State *state, Arena *arena, unsigned threads,
                    uint64_t *work, uint64_t last_work);
