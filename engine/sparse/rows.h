/* The linear rows of a flat graph, on its present bounds.
 *
 * Each node is a linear form in the columns, plus a rest. A variable is a column. So is a nonlinear
 * node whose remainder matters and is shared, which then cancels between the rows that have it.
 *
 * Two further kinds of rows gained nothing: each heading's sine and cosine as a turn of the one
 * before, and a landmark's products as differences from those in its first frame, which doubled the
 * cost of a step. */
#pragma once

#include "engine/cell/jet_program.h"
#include "engine/sparse/flat.h"

/* A column runs from -1 to 1. */
typedef struct {
    uint32_t column;
    double factor;
} SparseTerm;

/* For a node, `range` is its rest; for a row, where the sum of its terms lies. */
typedef struct {
    uint32_t first, count;
    Interval range;
} SparseForm;

/* What the last writing has shown of a node. */
typedef struct {
    double slopes[2]; /* their sizes */
    double loss;      /* the width of its own remainder */
    double slack;     /* the change in it that takes up the whole range of some row */
    double worth;     /* of narrower bounds on it: the shares of their slack that its users lose */
    bool is_column, has_row;
} NodeRole;

typedef struct {
    FlatGraph *flat;
    Arena *arena;
    /* If set, each node's value at a point. The rows are then tangents there, and prove nothing. */
    const Interval *tangent_at;
    Indices columns; /* their nodes */
    ARRAY(SparseTerm) terms;
    ARRAY(SparseForm) rows;
    SparseForm *forms;
    NodeRole *roles;

    /* The form that is being summed. */
    Interval *sums, rest;
    Indices touched;

    Interner curve_keys;
    ARRAY(CurveTape) curves;
    Pack *operands; /* of a curve, and its result */
} SparseRows;

void sparse_rows_init(SparseRows *rows, Arena *arena, FlatGraph *flat);
/* It also narrows the bounds by the forms. False if one becomes empty. */
bool sparse_rows_write(SparseRows *rows);

#define FOR_EACH_TERM(term, rows, form) \
    FOR_EACH_OF (term, &(rows)->terms.items[(form).first], (form).count)

/* The most that a form's terms can add up to. */
static inline double reach_of(const SparseRows *rows, SparseForm form) {
    double reach = 0;
    FOR_EACH_TERM(term, rows, form) reach += fabs(term->factor);
    return reach;
}

/* ---- linear_bounds.c */

/* node - slopes[0] a - slopes[1] b lies in the offset. */
typedef struct {
    Interval slopes[2], offset;
} Plane;

enum { MOST_PLANES = 5 };

/* Planes that hold a node on its operands' bounds, as many as are wanted if there are so many. The
 * first is the one that is nearest on both sides, and its offset may have no ends. */
unsigned planes_of(SparseRows *rows, const Instruction *node, unsigned wanted, Plane *planes);

/* ---- structure.c */

/* Orders the columns and finds the factor's entries. `place_of` gets each column's place in that
 * order. Returns the work of one step of a solve; or infinity, if that or its space is too much. */
double build_sparse_lp(SparseLp *lp, Arena *arena, const SparseRows *rows, uint32_t *place_of,
                       double most_work);
