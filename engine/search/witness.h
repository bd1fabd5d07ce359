/* Finding solutions where integers, bools and branches have to be chosen too. */
#pragma once

#include "engine/contract/workspace.h"

/* Looks for a solution in or near the box, and puts a tiny box around the best into `found`. */
Witness find_witness(Workspace *workspace, const Interval *box, Aim aim, Interval *found);

/* exists.c: branches until a solution is proved or refuted, or the work is spent. */
Witness find_any(Workspace *workspace, const Interval *whole, Interval *found);
/* exists.c: `find_any` on the plane where one variable of the box has that value, with a plane's
 * allowance of work. */
Witness find_on_plane(Workspace *workspace, const Interval *whole, uint32_t variable, double at,
                      Interval *found);
