/* Proving that a large sparse component has a solution. A least-squares fit suggests a point, and
 * only interval arithmetic accepts it. */
#pragma once

#include "engine/graph/links.h"
#include "engine/schedule/state.h"

/* A value for each variable, and then for the ranges of each stated constraint. */
typedef struct {
    double *values;
    uint32_t *first_range; /* of each of those constraints, and then the number of values */
} Point;

/* `inner` has the true limits of each of the running network's values. Both add to the evaluators'
 * work. */

/* fit.c: moves to where the constraints hold with room to spare, as far as doubles show. False if
 * it has not by `last_work`. */
bool fit_point(Evaluators *evaluators, const Interval *inner, uint64_t last_work, Point *point);
/* certify.c: a tiny box at the point that is sure to hold a solution, or NULL. */
Interval *certify_point(Evaluators *evaluators, const Interval *inner, Point point);

/* The place among the point's values of a variable of a constraint's pattern, which occurs in it.
 */
static inline uint32_t place_in_point(const Sparse *sparse, Point point, size_t link,
                                      uint32_t variable) {
    const Link *constraint = &sparse->constraints.items[link];
    const uint32_t width = constraint->occurrence.relation->width;
    return variable < width ? variable_at(sparse, constraint, variable)
                            : point.first_range[link] + (variable - width);
}
