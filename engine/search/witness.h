/* Finding and proving solutions. */
#pragma once

#include "engine/contract/workspace.h"

/* The first is a proof too. */
typedef enum { NO_SOLUTION = -1, NO_WITNESS, NEARLY_A_SOLUTION, PROVED_SOLUTION } Witness;

/* Whether the box is sure to hold a solution, given that it holds a root of the `granted`
 * equations. Where the problem has marks to check, the box has to be tiny. */
bool holds_solution(Workspace *workspace, const Interval *box, const bool *granted);
/* For a tiny box that holds a solution of the unmarked constraints. A lifted problem's own unknowns
 * have been pinned by `rounds_hold`. */
bool marks_hold_at(Workspace *workspace, const Interval *box);
/* The member that is a multiple of the largest power of two. */
double simplest_member(Interval x);
/* Tries the point of the box that has the fewest digits, and narrows the box to it if it is a
 * solution. */
bool try_simplest_point(Workspace *workspace, Interval *box);

/* One end of one variable, to push a solution towards. */
typedef struct {
    uint32_t variable; /* NONE if any solution will do */
    double sign;
    double enough;         /* a value of sign * variable at which to stop */
    double margin;         /* the share of an inequality's slack to leave unused */
    const Interval *start; /* a box around a point to start from; NULL for the middle */
} Aim;

/* Looks for a solution in or near the box, and puts a tiny box around the best into `found`. */
Witness find_witness(Workspace *workspace, const Interval *box, Aim aim, Interval *found);

/* The same, for a box in which each integer has one value and without logic. */
Witness search_locally(Workspace *workspace, const Interval *box, Aim aim, Interval *found);

/* Evaluates the system at the workspace's point. */
void evaluate_at_point(Workspace *workspace);
/* Gives the rounds of a lifted problem their own bounds on a box. False if one cannot hold there.
 */
bool enter_box(Workspace *workspace, const Interval *box);

/* exact_point.c: proves a solution in fractions, in the box and near the workspace's point, and as
 * far towards the aim as linear steps go. It may overwrite `found` in any case. */
bool prove_exactly(Workspace *workspace, const Interval *box, Aim aim, Interval *found);

/* minimum.c: for an objective that is the aim and has the only equation, proves a solution at a
 * local optimum. It goes from the aim's start, anywhere in the box. */
bool find_local_optimum(Workspace *workspace, const Interval *whole, Aim aim, Interval *found);

/* descent.c: moves the workspace's point, within the box, to where the constraints come nearest to
 * holding. False if it has not come to rest. */
bool descend_in_box(Workspace *workspace, const Interval *box);

/* settle.c: whether each round of a lifted problem is sure to have a solution, wherever the shared
 * unknowns are in the box that the system has been evaluated on. */
bool rounds_hold(Workspace *workspace);

/* exists.c: the same by branching, until a solution is proved or refuted or the work is spent. */
Witness find_any(Workspace *workspace, const Interval *whole, Interval *found);
/* That on the plane where one variable of the box has that value, with a plane's allowance of work.
 */
Witness find_on_plane(Workspace *workspace, const Interval *whole, uint32_t variable, double at,
                      Interval *found);
