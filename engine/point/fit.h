/* The local solver: damped Gauss-Newton steps on how far residuals are from narrowed ranges. It
 * works from far away, where the constraints' tangents have no common point, and only suggests
 * where to look. The normal equations are sparse, so their order of elimination follows the blocks
 * of unknowns. */
#pragma once

#include "engine/graph/evaluation.h"
#include "engine/point/normal.h"

typedef struct {
    double value;
    Interval range;
    bool is_equation;
    double unit; /* in which its miss counts; if zero, its range or its rates give one */
    const Rate *rates;
    uint32_t count;
    bool is_side; /* a strict inequality, as one that keeps a divisor from zero is */
} Residual;

/* The caller sets all up to `share`, and begins the normal equations. */
typedef struct Fit {
    Arena *arena;
    const Control *control;
    uint64_t *work;
    /* Calls `fit_residual` for each residual at `values`, always in the same order. */
    void (*list)(void *context, struct Fit *fit);
    void *context;
    uint32_t size;
    double *values, *scales; /* the second are the unknowns' units in the normal equations */
    const Interval *box;     /* if set, the values stay within it */
    Normal normal;
    double least_gain; /* of a step, as a share of the cost, for there to be another */
    bool goes_on;      /* also once all residuals hold */
    bool keeps_sides;  /* no step may add to the sides that fail */

    double share;   /* of each range, that is aimed for */
    bool assembles; /* then `list` has to give the rates */
    bool holds;     /* every residual is in its range, with room to spare */
    double cost;
    double worst_miss, reach; /* in units; the second is how far a step may move a residual */
    ARRAY(double) units;      /* of each residual, as they were at the start of the step */
    size_t residuals, ranges; /* the second have a width */
    size_t wrong_sides, most_wrong_sides;
    ARRAY(Rate) row; /* of one residual, scaled and in order */
    double *start, *change;
} Fit;

void fit_residual(Fit *fit, Residual residual);
/* For an atom of a system that has been evaluated at the values. */
void fit_atom(Fit *fit, const Evaluation *evaluation, const Atom *atom);

/* Takes steps towards that share of each range, until all hold or a step gains little. False if the
 * work or the time has run out. */
bool fit_towards(Fit *fit, double share, uint64_t last_work);

/* Whether the cost is no more than it would be with each range just met. */
static inline bool fit_is_near(const Fit *fit) {
    return fit->cost <= 1 + (double)fit->ranges;
}
