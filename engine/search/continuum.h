/* Telling solutions that fill a region from those that can be listed. A wrong guess loses none. */
#pragma once

#include "engine/search/combine.h"

/* By counting its equations. */
bool may_fill_region(const Problem *problem);
/* Narrows the state by a component's bounds. True if its solutions turn out to fill a region, or to
 * be none; then it gives their pieces. */
bool bound_region_of(Searcher *searcher, uint32_t component, const SearchSettings *settings,
                     ComponentBoxes *pieces);
