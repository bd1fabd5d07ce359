/* A block's operation nodes in the order that they run, each result named once. */
#pragma once

#include "compiler/lower/graph.h"

/* A step's `out` is its own index, and its `in` are earlier steps; but a step whose op is OP_NONE
 * loads operand in[0]. A store's `slot` is a step too. All is in the model's scratch arena. */
typedef struct {
    ARRAY(Instruction) steps;
    ARRAY(Store) stores;
    Indices operands; /* the term of each; those that are loaded come first */
    uint32_t inputs;
} Program;

/* Solves each constraint for each unknown in it. */
Program solve_constraints(Graph *graph, const Constraint *constraints, size_t count);
/* Evaluates the terms and stores each in an operand of its own. */
Program evaluate_terms(Graph *graph, const TermId *terms, size_t count);

/* Gives each result a slot, reusing those whose last reader has run. */
Tape allocate_slots(Arena *arena, const Program *program);
