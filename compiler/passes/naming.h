/* Replacing terms by hidden unknowns. */
#pragma once

#include "compiler/model/enclosure.h"

/* Each chosen term becomes an unknown of its own body, with a constraint that defines it. The term
 * must have to be defined in every round of that body. `encloser` sets the unknowns' limits; with
 * NULL they are unbounded. */
void name_terms(Model *model, const IndexMap *chosen, Encloser *encloser);
