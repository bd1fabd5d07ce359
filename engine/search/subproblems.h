/* Smaller problems that are bounded before a lifted one. That is sound, since each only lacks
 * constraints.
 *
 * A part is the families that name one set of unknowns, such as one view of a camera. Splitting the
 * unknowns of all parts at once would multiply the boxes that each needs. A part has only a sample
 * of its rounds, which rules out what is far away as well as all of them would. */
#pragma once

#include "engine/relax/lifting.h"

/* Each has a flag for each unknown of the problem's box. */
typedef ARRAY(bool *) Parts;

/* None if there would be one, with hardly fewer rounds than the whole. */
Parts find_parts(Arena *arena, const Problem *problem);
/* Of the whole problem's contents, a sample of what names no shared unknown outside the part. */
Contents contents_of_part(Arena *arena, const Problem *problem, Contents whole, const bool *part);
