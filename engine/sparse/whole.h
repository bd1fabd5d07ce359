/* Bounds from one linear program of a whole component, with all but the objective eliminated.
 *
 * What a linearisation leaves out depends on the ranges of its operands, so those are bounded too,
 * and not only the unknowns. flat.h has the nodes, and rows.h their rows. */
#pragma once

#include "engine/parallel/workers.h"
#include "engine/sparse/rows.h"

/* One end of one node's bounds. Among tangents, the node NONE is a random direction, whose seed is
 * in place of the sign. */
typedef struct {
    uint32_t node;
    double sign;
} NodeEnd;

static inline double end_of(Interval x, double sign) {
    return sign > 0 ? x.hi : x.neg_lo;
}

typedef struct {
    /* The caller sets these. */
    const ConstraintGraph *graph;
    State *state;
    Arena *arena;
    unsigned threads;
    uint64_t *work;
    uint64_t last_work;

    FlatGraph flat;
    SparseRows rows;
    uint64_t first_work;
    bool *is_reported; /* of each node */
    size_t reported;
    uint32_t *waited; /* the passes since a node was last an objective */
    double
        *gain_of_kind; /* the share of its width that such an objective may be expected to gain */
    size_t pass_size;  /* in nodes */
    bool is_supposing; /* the state has been saved, and has bounds that are only supposed */
    Workers workers;

    /* The present linear program. */
    Arena of_pass;
    SparseLp lp;
    uint32_t *place_of; /* each of the rows' columns in it, or NONE */
    double work_of_step;
    double **spaces; /* for each thread, made when first needed */
    Interval *seen;  /* for each node, its hull over the points that solves have ended at */
    bool is_empty;   /* there is proved to be no solution within the bounds */
} Whole;

/* ---- objectives.c */

/* False if the graph is too large. */
bool whole_begin(Whole *whole);
void whole_free(Whole *whole);

static inline bool whole_may_go_on(const Whole *whole) {
    return *whole->work < whole->last_work && !whole->is_empty &&
           !control_says_stop(whole->state->control);
}

/* An observer wants the steps in order. */
static inline unsigned whole_threads(const Whole *whole, size_t tasks) {
    return whole->state->observe ? 1 : (unsigned)min_size(whole->threads, tasks);
}

/* Writes the linear program for the present bounds. False if it cannot be solved, or not so many
 * times within the budget. */
bool whole_write(Whole *whole, size_t solves);
/* Solves it for each end that its points have not come near, and narrows the bounds unless its rows
 * are tangents. `watched` has the nodes whose `seen` is kept. `precision` is a share of a width. */
void whole_solve(Whole *whole, const NodeEnd *ends, size_t count, Indices watched,
                 double precision);

/* For up to OBJECTIVES ends: where it ends, as values of the graph's unknowns, at [end * unknowns +
 * variable]. Those that it lacks are left as they are. */
void whole_find_vertices(Whole *whole, const NodeEnd *ends, size_t count, double *points);
/* Bounds each operand by the single rows that have all its columns, which needs no solve. */
void whole_bound_by_rows(Whole *whole);

/* ---- passes.c */

/* Lets the state and the nodes narrow each other. False if either has no solution left. */
bool whole_settle(Whole *whole);
/* Narrows the state and the nodes by passes of objectives, for as long as the reported unknowns
 * gain that much. False if a
 * limit has ended that, or they could not start. */
bool whole_tighten(Whole *whole, double least_gain);

/* ---- isolate.c */

/* Given a tiny box of the unknowns that holds a solution, bounds all the solutions that are
 * connected to that one. False if it cannot. It leaves the state and the nodes as they were. */
bool whole_isolate(Whole *whole, const Interval *solution, Interval *local);

/* ---- vertices.c */

/* Both ends of a few reported unknowns, and how far points have got towards them. */
typedef struct {
    size_t count;
    NodeEnd ends[OBJECTIVES];
    uint32_t variables[OBJECTIVES];
    Interval reached[OBJECTIVES];
    double *points;
    Interval *values; /* working space, for each node */
} Pushes;

/* As far as the tangents at the solution allow. False if it cannot. */
bool whole_push(Whole *whole, const Interval *solution, Pushes *pushes);
/* Replaces those points by proved solutions near them. */
void whole_prove_pushes(Whole *whole, const Interval *solution, bool has_marks, uint64_t budget,
                        Pushes *pushes);
/* The most that the unknowns' bounds pass the points by, as a share of the points' spread. */
double gap_of_pushes(const Pushes *pushes, const Interval *bounds);
