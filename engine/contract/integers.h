/* The residue on one box of a search. */
#pragma once

#include "engine/contract/workspace.h"

/* Asks the residue for a solution in the box, and narrows the integers to it. It takes the greatest
 * or the least value of the variable `aimed`, unless that is NONE. */
SatAnswer choose_integers(Workspace *workspace, Interval *box, uint32_t aimed, bool greatest);
