/* How far a double is from the nearest multiple of pi / 2, however near it comes. */
#pragma once

#include "engine/number/interval.h"

/* For a finite x of size 1 or more, in upward rounding. The result has a margin of at least 2^-60
 * of the distance on either side. */
Interval distance_to_quarter_turn(double x);
