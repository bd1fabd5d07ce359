/* Plain DPLL with two watched literals, step by step as Dramnesc, Abraham, Jebelean, Kusper and
 * Stratulat teach it in "Automated Reasoning in the Class" (2022): variables in order, no learning,
 * and chronological backtracking. */
#pragma once

#include "engine/logic/literal.h"

/* Ready once the fields up to `gives_up` are set and the rest is zero. Functions may be NULL. */
typedef struct {
    Arena *arena;
    const Cnf *given;
    bool pure_literals, first_value;
    void *context;
    supinf_sat_tracer *trace;
    bool (*gives_up)(void *context);

    Cnf cnf;          /* without repeated literals, and with the watched ones first */
    Indices *watches; /* for each literal */
    int8_t *values;   /* for each literal */
    bool *occurs;     /* for each literal */
    Indices trail;
    size_t propagated; /* the rest of the trail is the unit queue */
    Indices
        branches; /* the decisions whose other value is yet to be tried, as places on the trail */
    bool started, must_backtrack;
} Dpll;

/* Goes on to the next solution, which is then in `values`. */
SatAnswer dpll_next(Dpll *dpll);
