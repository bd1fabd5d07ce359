/* `tolerate` in a lifted problem. The bools that excuse the rounds, and the constraint on their
 * sum, are left out. Instead the rounds that fail on a box are counted. */
#pragma once

#include "engine/graph/pattern.h"
#include "engine/graph/problem.h"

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

/* One for each run that the patterns belong to. The problem's system has been begun, and `local`
 * gives the places in its box. */
Allowances find_allowances(Problem *problem, const IndexMap *local, Patterns patterns);
/* NONE if the run has none. */
uint32_t allowance_of(Allowances allowances, const Tolerated *run);
