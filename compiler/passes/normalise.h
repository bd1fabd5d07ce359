/* The normal form of a constraint, once every range in it occurs only there. */
#pragma once

#include "compiler/model/algebra.h"

/* Moves all that is fixed to the ends, ranges too, and divides by a lone coefficient. */
Constraint normalised(Model *model, Constraint constraint);
