/* Checking a model's own `redundant` marks at a proved solution. The proof is of the unmarked
 * constraints, but the network has them all. So the unknowns are pinned to the solution, and
 * propagation must not refute it. That shows the marks to hold there, up to rounding errors. */
#pragma once

#include "engine/graph/problem.h"

typedef struct Marks {
    Problem whole;  /* all of a component's blocks, and no system */
    IndexMap place; /* in that, of each of the running network's values */
} Marks;

/* What one thread needs. It starts zeroed. */
typedef struct {
    State state;
    ARRAY(Bound) pinned; /* values of the running network */
} MarkCheck;

/* Fills zeroed marks, which need `marks_free` also after a failure. `problem_refresh` on
 * `whole` gives them the state's present bounds. */
void marks_build(Marks *marks, Failure *failure, const ConstraintGraph *graph);
void marks_free(Marks *marks); /* which may be NULL */

/* Whether they hold at what is pinned. The check needs `state_free` afterwards. */
bool marks_hold(const Marks *marks, MarkCheck *check, Arena *arena, const Control *control,
                uint64_t *work);
