/* The linear program of one neighbourhood. It has a column for each variable and one row for each
 * atom: the atom to first order, with a range that is wider by what that leaves out. */
#pragma once

#include "engine/graph/graph.h"
#include "engine/graph/shapes.h"
#include "engine/relax/lp.h"

/* One thread's. */
typedef struct {
    ShapeEvaluators evaluators;
    uint64_t work;
    Lp lp;
    IndexMap column_of;     /* each variable */
    ARRAY(Interval) bounds; /* of the columns */

    Interner keys; /* of linearisers: the atoms that hold, and then the shape */
    ARRAY(struct Lineariser *) linearisers;
    Indices key;
} LocalLp;

void local_lp_init(LocalLp *local, Arena *arena, const ConstraintGraph *graph);
/* Fills `bounds` and `lp`, from the state's bounds. */
void local_lp_write(LocalLp *local, const Neighbourhood *around);
/* Gives the core's bounds, starting from the state's. False if it proves that there are none. */
bool local_lp_narrow(LocalLp *local, const Neighbourhood *around, Interval *core);
