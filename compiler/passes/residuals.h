/* The terms that a constraint bounds, however it is spelled: abs(r) <= e,
 * r^2 + s^2 <= e^2 and hypot(r, s) <= e all put r in [-e, e]. */
#pragma once

#include "compiler/model/enclosure.h"

/* Each is normalised, may lack an end, and holds wherever the constraint does. They are in the
 * scratch. */
Constraints residuals_of(Encloser *encloser, Constraint constraint);
