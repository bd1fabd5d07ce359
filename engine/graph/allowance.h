/* `tolerate` in a lifted problem. The bools that excuse the rounds, and the constraint on their
 * sum, are left out. Instead the rounds that fail on a box are counted. */
#pragma once

#include "engine/graph/components.h"

/* One run of a `tolerate` loop: of its families' rounds, at most so many fail. */
typedef struct {
    uint32_t first, end; /* its excuses, as values of the running network */
    uint32_t most;
    uint32_t variable, leaf; /* of an unknown that limits them too, in the box and in the system */
    uint32_t excused;        /* how many of its rounds the state knows to fail */
} Allowance;

typedef ARRAY(Allowance) Allowances;

/* The first allowance, for the rounds that all have to hold. */
enum { NO_FAILURES = 0 };

/* Whether counting is all that the contents' integers and bools are for. */
bool only_counts_rounds(Arena *arena, const Network *running, const Contents *contents);
/* The others of the contents' occurrences than those that count. */
Occurrences without_counts(Arena *arena, const Network *running, Occurrences all);

/* `unknowns` are those of the contents before any was dropped. The system has been begun. */
Allowances find_allowances(Problem *problem, const IndexMap *local, Indices unknowns);
uint32_t allowance_of(Allowances allowances, uint32_t excuse);
