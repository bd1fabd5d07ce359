/* A sparse linear program on the cube from -1 to 1, as interior.h solves it: for several objectives
 * at once, one in each lane, so that all share one pass over the matrix and its factor. */
#pragma once

#include <stddef.h>

#include "engine/number/interval.h"

enum { OBJECTIVES = 8 };

/* An entry, as it is found from elsewhere: its row or column, and its place among the entries. */
typedef struct {
    uint32_t line, place;
} EntryAt;

/* The columns are in their order of elimination, and so are each row's entries. Among the rows are
 * the cube's sides. Each `starts` has one more item than there are lists. */
typedef struct {
    uint32_t columns, rows;
    uint32_t *row_starts, *entry_columns;
    double *entries;
    Interval *ranges;  /* finite */
    Interval *widened; /* the same, with room inside each */
    uint32_t *column_starts;
    EntryAt *of_column;

    /* The strict lower triangle of the normal equations' factor, by columns and by rows. */
    uint32_t *factor_starts, *factor_rows, *update_starts;
    EntryAt *updates;

    /* Where each solve starts: a point, and a value strictly inside each row's range. */
    double *start, *start_of_rows;
} SparseLp;

typedef struct {
    const double *objective; /* its absolute values add up to about one */
    double known;            /* a bound that is to be bettered */
    double precision;        /* to which that is worth doing */
    double *point;           /* gets where it has ended, which nearly meets the rows */
    double bound;            /* gets a proved one */
    unsigned steps;          /* gets how many it has taken */
} LpAim;

/* The doubles that a solve needs, on whole cache lines. */
static inline size_t sparse_lp_space(const SparseLp *lp) {
    return OBJECTIVES *
           (6 * (size_t)lp->columns + 6 * (size_t)lp->rows + lp->factor_starts[lp->columns]);
}

/* How the search for a start has ended. */
typedef struct {
    unsigned steps;
    bool is_inside; /* as far as doubles show */
    bool is_empty;  /* that is proved */
} Centring;
