/* Where each thread of a team runs. The processors that the calling thread may use are divided
 * along the machine's packages, caches and cores, and each thread gets one share. It may move
 * within its share, so two processes do not both crowd the first processors.
 *
 * Placement only ever affects speed: when any step fails, threads stay where they are. */
#pragma once

#include "engine/base/arena.h"

typedef struct Placement Placement;

/* Returns `known` if that will do, and else frees it; NULL on failure. A `flat` placement has only
 * the processors, which is all that one thread for each needs. Reading how they are grouped takes
 * milliseconds. */
Placement *placement_discover(Placement *known, bool flat);
void placement_free(Placement *placement);

/* False when the threads are better left alone, as when they outnumber the processors. */
bool placement_plan(Placement *placement, unsigned threads);

/* Fills in the counts and caches. */
void placement_describe(const Placement *placement, supinf_team *description);
/* A worker's processors in the plan, as a list such as "0-3,8". */
const char *placement_share(const Placement *placement, unsigned worker, Arena *arena);

/* Binds the calling thread to its share, and gives it its earlier binding back. */
void placement_enter(Placement *placement, unsigned worker);
void placement_leave(Placement *placement, unsigned worker);
