/* Proving which tolerated rounds of a lifted problem are wrong. */
#pragma once

#include "engine/search/branch.h"

/* Finds rounds that fail in every solution within the boxes and the hull, and has the problem take
 * them as excused until it is next refreshed. */
void name_outliers(Means means, Arena *arena, Start boxes, const Interval *hull);
