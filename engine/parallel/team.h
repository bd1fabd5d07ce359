/* OpenMP threads, placed with hwloc. The topology is discovered at the first fork, so a run that
 * never forks never pays for it. */
#pragma once

#include "engine/base/array.h"
#include "engine/base/control.h"

/* A shorter run does not repay starting threads. */
#define SECONDS_BEFORE_FORK 1e-3

typedef struct Placement Placement;

/* Ready when zeroed. */
typedef struct {
    Placement *placement;
    bool has_forked;
} Team;

/* How many threads a fork would ask for: 1 inside a caller's parallel region. */
unsigned team_size(unsigned asked);

/* Runs `work` on up to `size` threads, the caller being thread 0. Each has our floating-point mode
 * and its place for the duration, and gets its own back afterwards. */
typedef void TeamWork(void *context, unsigned thread, unsigned threads);
void team_run(Team *team, unsigned size, TeamWork *work, void *context);

/* Deals out the items of a plain loop that cannot fail, on as many threads as they are worth. */
typedef void RangeWork(void *context, unsigned thread, size_t first, size_t end);
unsigned team_size_for(unsigned asked, size_t count);
void team_share(Team *team, unsigned asked, size_t count, RangeWork *work, void *context);

/* Fills in every field but `barrier_seconds`. The bindings are in the arena. */
void team_describe(Team *team, unsigned size, Arena *arena, supinf_team *description);

void team_free(Team *team);
