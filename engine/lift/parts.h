/* The parts of a lifted problem: families that name different unknowns, such as the views of one
 * camera. Splitting the unknowns of all at once multiplies the boxes that each needs. So each is
 * first bounded as a problem of its own, which is sound, since it only lacks constraints. */
#pragma once

#include "engine/lift/lifting.h"

/* Each has a flag for each unknown of the problem's box. */
typedef ARRAY(const bool *) Parts;

/* None, unless there are at least two. */
Parts find_parts(Arena *arena, const Problem *problem);
/* Of the whole problem's contents, what names no shared unknown outside so many of the parts. */
Contents contents_of_parts(Arena *arena, const Problem *problem, Contents whole,
                           const bool *const *parts, size_t count);
