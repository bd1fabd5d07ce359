/* Evaluates a graph's constraints one at a time, so that a large component needs no system of its
 * own. All constraints of one shape share a small one. Its variables are the operands, of which
 * only the unknowns occur, and then the ranges. */
#pragma once

#include "engine/graph/evaluation.h"
#include "engine/graph/graph.h"

/* What one thread has for one shape. */
typedef struct {
    System system;
    bool has_equation;
    Evaluation evaluation;
    Interval *box;
} ShapeEvaluator;

/* Ready when the first three are set and the rest is zero. */
typedef struct {
    const ConstraintGraph *graph;
    Arena *arena;
    uint64_t *work;
    ShapeEvaluator **of_shape;
    bool unexcused; /* tolerated rounds are taken to hold */
} ShapeEvaluators;

ShapeEvaluator *evaluator_of_shape(ShapeEvaluators *evaluators, size_t constraint);
/* The same, with the constraint's numbers set, and the state's bounds in its box. */
ShapeEvaluator *load_constraint(ShapeEvaluators *evaluators, size_t constraint);
/* Sets the numbers of up to LANES_USED constraints of one shape, each in its lane. The last fills
 * the lanes that are left. Flaws are not looked for, so this is no ground for a proof. */
void load_lanes(ShapeEvaluators *evaluators, Indices constraints);
