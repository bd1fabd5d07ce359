/* Interval values of terms, computed at compile time by the engine's own kernels. */
#pragma once

#include "compiler/model/term.h"
#include "engine/operation/kernel.h"

/* Ready once `model` and `kernels` are set and the rest is zero. */
typedef struct {
    Model *model;
    const Kernels *kernels;
    IndexMap known; /* term -> its place in `hulls` */
    ARRAY(Interval) hulls;
    IndexMap place; /* working space */
} Encloser;

/* Holds every value that the term takes in any round, for any params, with the unknowns within the
 * limits that they had when first asked about. Empty if the term is never defined. */
Interval enclose(Encloser *encloser, TermId term);

/* For a term with no unknown and no param: its value in each round of `body`, in the scratch arena.
 */
Interval *enclose_rounds(Encloser *encloser, TermId term, uint32_t body);
