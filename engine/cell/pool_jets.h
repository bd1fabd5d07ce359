/* A pool on one cell. Its rounds are expanded as jets, and what they say together becomes slabs. */
#pragma once

#include "engine/cell/jet_program.h"
#include "engine/graph/pool.h"

/* A linear function on the cube, and a rest. */
typedef struct {
    double rates[MOST_CELL_AXES];
    Interval rest;
} LinearForm;

typedef struct {
    const LoadedPool *pool;
    JetProgram *programs; /* for each part */
    PoolRows rows;
    double *sizes, *reaches; /* of each row: its greatest magnitude, and that of its rates' part */
    double *deviations;      /* for a test: [axis * rows + row]; see jet.h */
    bool is_usable;          /* all of those are finite */
    Interval bounds;         /* on a sum, by its addends' own */
    LinearForm plain;        /* the sum of the plain terms */
    Quadric gram;

    /* For a sum */
    bool is_only_below; /* some rows stand for less than their residuals' magnitudes */
    LinearForm level;   /* the gram is at most this */
    double sizes_of_gram[MOST_CELL_AXES + 1]; /* their products bound its entries */

    /* For a test */
    Quadric squares; /* of the rows, without weights */
    double blur;     /* the root of the sum of their radii's squares */
    bool has_slack;  /* some rounds have ranges, which no smaller cell makes up for */
    bool is_central; /* their lowest point is in the cube */
    uint32_t cuts_left, aimed_count;
    double aimed[4 * MOST_CELL_AXES]; /* a hash of each objective that has had its slabs */
} PoolJets;

/* ---- pool_jets.c */

void pool_jets_init(PoolJets *jets, Arena *arena, const LoadedPool *pool, const JetProgram *shared);
/* After the sweep forwards of `shared`. It fills all up to `plain`, and adds to the blame. False if
 * a sum is undefined throughout, or is too large for its total. */
bool pool_jets_expand(PoolJets *jets, const JetProgram *shared, Blame *blame);
/* Reads the jet of one of the shared system's nodes. */
LinearForm form_of_node(const JetProgram *shared, uint32_t node);

/* ---- sum_slabs.c: the slabs to start with; and one that cuts the polytope's point off, if it can
 */

void write_sum_slabs(PoolJets *jets, const JetProgram *shared, Polytope *polytope);
bool cut_by_sum(PoolJets *jets, Polytope *polytope);

/* ---- test_slabs.c: likewise */

void write_test_slabs(PoolJets *jets, Polytope *polytope, Blame *blame);
bool cut_by_test(PoolJets *jets, Polytope *polytope, const double *objective);
/* Estimates. The first is false also where the cell is too curved to tell. */
bool test_may_pass(PoolJets *jets, const double *point);
/* Whether the rows stand for the residuals around the least squares. */
bool test_is_flat(const PoolJets *jets);
/* Then: finds a place that passes, about as far as any towards one end of a linear function, and
 * perhaps outside the cube. */
bool test_reach(PoolJets *jets, const double *rates, double sign, double *place);
