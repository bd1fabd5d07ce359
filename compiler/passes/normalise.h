/* The normal form of a constraint, once every range in it occurs only there. */
#pragma once

#include "compiler/model/algebra.h"

/* Moves all that is fixed to the ends, ranges too, and divides by a lone coefficient. */
Constraint normalised(Model *model, Constraint constraint);

/* Gives the constraint the tighter of each end of itself and of another on the same term. No end
 * may be open. */
void meet_ends(Model *model, Constraint *constraint, Constraint other);
