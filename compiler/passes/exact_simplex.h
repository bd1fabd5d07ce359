/* The simplex method in rational arithmetic, with Bland's rule. As in the engine's, variables 0 to
 * n - 1 are the columns and n + i is row i, and each may have bounds. */
#pragma once

#include "compiler/model/rational.h"

typedef struct {
    Rational ends[2]; /* lower, upper */
    bool has_end[2];
    Rational value;
    uint32_t place; /* its row of the tableau, or its column */
    bool basic;
} ExactVariable;

typedef struct {
    Arena *arena;
    uint32_t rows, columns;
    Rational *tableau;
    ExactVariable *variables;
    uint32_t *basic, *nonbasic;
    int64_t *budget; /* of operations; it gives up when that is spent */
} ExactLp;

/* The caller then fills in the tableau, which is zero, and the ends. */
ExactLp exact_lp_new(Arena *arena, uint32_t rows, uint32_t columns, int64_t *budget);

typedef enum { EXACT_SOLVED, EXACT_IMPOSSIBLE, EXACT_GAVE_UP } ExactResult;

ExactResult exact_lp_find_feasible(ExactLp *lp);
/* From a feasible point, takes the variable to its least or greatest value. IMPOSSIBLE if it has
 * none. */
ExactResult exact_lp_optimize(ExactLp *lp, uint32_t index, bool upper);
