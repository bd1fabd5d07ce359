/* Where each thread of a team runs. The processors that the calling thread may use are divided
 * along the machine's packages, caches and cores, and each thread gets one share. It may move
 * within its share, so two processes do not both crowd the first processors.
 *
 * Placement only ever affects speed: when any step fails, threads stay where they are. */
#pragma once

#include <stdbool.h>

typedef struct Placement Placement;

/* NULL on failure. */
Placement *placement_discover(void);
void placement_free(Placement *placement);

/* False when the threads are better left alone, as when they outnumber the processors. */
bool placement_plan(Placement *placement, unsigned threads);

/* Binds the calling thread to its share, and gives it its earlier binding back. */
void placement_enter(Placement *placement, unsigned worker);
void placement_leave(Placement *placement, unsigned worker);
