/* A slanted box that holds the cube from -1 to 1, and suits a set of linear functions on it. */
#pragma once

#include "engine/graph/scalar.h"
#include "engine/graph/tuning.h"

typedef double Square[MOST_AXES][MOST_AXES];

/* Each point of the cube is the sum of w[k] * edges[k], for some w within the ranges. */
typedef struct {
    uint32_t axes;
    Square edges;
    Interval ranges[MOST_AXES];
} Frame;

/* `gram` is the sum of each function's outer product with itself, and is positive definite. It is
 * overwritten. The edges are orthogonal in it. */
void frame_fit(Frame *frame, uint32_t axes, Square gram);

/* Encloses how much a function with these rates changes along each edge. */
void frame_rates(const Frame *frame, const double *rates, Interval *along);
