/* Which constraints of a body run as one block. Constraints that are connected through their
 * unknowns fuse, as long as the whole stays small: then each starts from what the one before it
 * found, with no trip through the scheduler. In a larger component each constraint is a block,
 * which wakes less and lets constraints of one shape run as lanes. A guard is always a block of its
 * own. */
#pragma once

#include "compiler/model/term.h"

/* For each constraint of the body, the index of the first constraint of its block. `owner` is
 * working space. */
uint32_t *fuse_constraints(Model *model, uint32_t body, IndexMap *owner);
