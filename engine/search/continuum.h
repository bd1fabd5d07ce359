/* Telling solutions that fill a region from those that can be listed. No answer affects soundness.
 */
#pragma once

#include "engine/search/search.h"

/* By counting its equations. */
bool may_fill_region(const Problem *problem);
/* Whether there is evidence that they do, once `bound_components` has run. */
bool fills_region(Searcher *searcher, uint32_t component, double precision);
