/* All that a lifted problem says about one box, to first order, as linear rows on the unit cube.
 *
 * The cube is a slanted box around the real one. Its axes are chosen so that the rows are about
 * equally sensitive to all of them, and independently. So a set of solutions that is long and thin
 * in the box is round in the cube, and few cells cover it. */
#pragma once

#include "engine/relax/first_order.h"
#include "engine/relax/runner.h"

/* As many rounds as there are lanes. A round holds only where none of its rows is negative. */
typedef struct {
    uint32_t first, rows; /* the first counts lanes */
    uint32_t allowance;
    LaneMask open;  /* the lanes that have a round, which is not refuted on the whole cube */
    uint32_t group; /* among those of all families; NONE for a group of the shared constraints */
} RowGroup;

/* The first rows are the offsets from the box's ends, in half widths: for each of its axes the one
 * from the upper end, and then from the lower. */
typedef struct {
    Arena *arena;
    Runner *runner;
    FirstOrder forms;

    double weights[MOST_AXES]; /* how much a usual row changes along each axis */
    double slack;              /* and how much it has lost by being linear */
    uint32_t longest;          /* the axis of the box whose halves the rows tell apart best */

    /* The rows, with rounds as lanes. The groups of the shared constraints come first. */
    ARRAY(RowGroup) groups;
    uint32_t axes;
    size_t length, room; /* in lanes */
    double *rates;       /* [axis * room + lane] */
    double *tops;        /* each row's greatest value on the cube */

    bool is_far;
    CubeForm *columns; /* of the system */
    double *column_rates;
} SlantedBox;

void slanted_box_init(SlantedBox *slanted, Arena *arena, Runner *runner);
/* The runner has entered the box, and written its rows. False if the box is found to be empty. The
 * rows are taken to have at least that squared sensitivity to each variable, so that cells also
 * resolve the box's ends. */
bool slanted_box_build(SlantedBox *slanted, const Interval *box, double sensitivity);
/* The same beyond a side, with each row scaled down to that. It has no shared constraints. */
bool slanted_box_build_far(SlantedBox *slanted, FarSide far);

/* ---- frame.c: a slanted box that holds the cube from -1 to 1, and suits linear functions on it */

typedef double Square[MOST_AXES][MOST_AXES];

/* Each point of the cube is the sum of w[k] * edges[k], for some w within the ranges. */
typedef struct {
    uint32_t axes;
    Square edges;
    Interval ranges[MOST_AXES];
} Slant;

/* `gram` is the sum of each function's outer product with itself, and is positive definite. It is
 * overwritten. The edges are orthogonal in it. */
void frame_fit(Slant *frame, uint32_t axes, Square gram);

/* Encloses how much a function with these rates changes along each edge. */
void frame_rates(const Slant *frame, const double *rates, Interval *along);
