/* Proving that a graph has a solution, at any size. A least-squares fit suggests a point, and only
 * interval arithmetic accepts it. */
#pragma once

#include "engine/graph/shapes.h"

/* certify.c. It adds to `*work`, and gives the fit that budget. */
bool graph_has_solution(const ConstraintGraph *graph, Arena *arena, bool has_marks, uint64_t *work,
                        uint64_t budget);

/* A value for each variable, and then for the ranges of each constraint. */
typedef struct {
    double *values;
    uint32_t *first_range; /* of each constraint, and then the number of values */
} GraphPoint;

/* fit_graph.c: moves to where the constraints hold with room to spare, as far as doubles show.
 * False if it has not by `last_work`. */
bool fit_graph(ShapeEvaluators *evaluators, uint64_t last_work, GraphPoint *point);

/* The place among the point's values of a variable of a constraint's shape; NONE for an operand
 * that is no unknown. */
static inline uint32_t place_in_point(const ConstraintGraph *graph, GraphPoint point,
                                      size_t constraint, uint32_t variable) {
    const uint32_t width = graph_width(graph, constraint);
    return variable < width ? graph_variable(graph, constraint, variable)
                            : point.first_range[constraint] + (variable - width);
}
