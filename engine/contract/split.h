/* Where to split a box. */
#pragma once

#include "engine/contract/workspace.h"

/* Fills `scores` with each variable's smear: its share in the widths of the active atoms, summed.
 */
void score_variables(Workspace *workspace, const Interval *box);
/* The best variable that is wider than `least_width` and has a number inside it, or NONE. */
uint32_t choose_variable(Workspace *workspace, const Interval *box, double least_width,
                         bool reported_only);
/* One of the two parts that the variable's range is split into. */
Interval half_of(const System *system, uint32_t variable, Interval x, bool upper);
/* The same among all variables, but for those in which the relaxation loses nothing. */
uint32_t choose_curved_variable(Workspace *workspace, const Interval *box);
