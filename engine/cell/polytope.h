/* The part of the cube from -1 to 1 that lies within some slabs, and linear programs on it.
 *
 * It is the dual simplex method, with as many slabs in the basis as there are axes. A slab has two
 * sides, so any basis is a start for any objective, and a step costs one vector scan of the slabs.
 * Only the multipliers are trusted, and those are summed with outward rounding. */
#pragma once

#include "engine/base/array.h"
#include "engine/operation/kernel.h"

/* A linear function on the cube, and what its square counts for in a ball. */
typedef struct {
    Interval rest;
    double weight;
} Radius;

/* The weighted squares of some radii add up to at most `square`. */
typedef struct {
    uint32_t first, end;
    double square;
} Ball;

/* The first slabs are the cube's own sides. */
typedef struct Polytope {
    const Kernels *kernels;
    uint64_t *work;
    Slabs slabs;
    Arena *arena;
    ARRAY(Ball) balls;
    ARRAY(Radius) radii;
    ARRAY(double) radial_rates; /* [radius * axes + axis] */
    /* If set, it adds slabs that bound an objective; or without one, that cut the point off. It
     * says whether it has added any. */
    bool (*cut)(void *context, struct Polytope *polytope, const double *objective);
    void *context;
    size_t stride;
    double *rates;   /* [place * stride + axis], of the slab at each place in the basis */
    double *inverse; /* [axis * stride + place] */
    double *lo, *hi; /* of those slabs */
    double *sides;   /* 1 where the point is on the upper side, and -1 on the lower */
    double *point;   /* where the last solve ended */
    double *multipliers, *along, *entering, *residuals, *sums;
} Polytope;

void polytope_init(Polytope *polytope, Arena *arena, const Kernels *kernels, uint32_t most_axes,
                   size_t room, uint64_t *work);
/* Makes it the whole cube of so many axes. The caller then appends to `slabs`. */
void polytope_start(Polytope *polytope, uint32_t axes);
/* Adds the slab, if there is room and it can be stored. Returns the sum of its rates' magnitudes,
 * or else zero. */
double polytope_add_slab(Polytope *polytope, const double *rates, Interval range);
/* An upper bound on the objective's product with any of its points. Minus infinity proves that
 * there are none. */
double polytope_maximize(Polytope *polytope, const double *objective);
/* An ellipsoid around an inner point that has about the polytope's shape. Writes its covariance, at
 * [i * axes + k]. */
void polytope_shape(Polytope *polytope, const double *inner, double *covariance);

/* ---- balls.c */

/* Adds a radius to the ball that is being written, and returns the room for its rates. The rest is
 * bounded and the weight positive, and a ball has at most MOST_JET_TERMS. */
double *polytope_add_to_ball(Polytope *polytope, Interval rest, double weight);
void polytope_end_ball(Polytope *polytope, double square);
/* Adds slabs that cut the point off from balls that it is outside. False if there are none. */
bool polytope_cut_balls(Polytope *polytope);
