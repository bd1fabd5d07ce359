/* One run of a network: the bounds of its value nodes, its clock and its update lists. Here the
 * lanes of a tape are the blocks that share it; batch.h has them be rows instead. */
#pragma once

#include "engine/schedule/control.h"
#include "engine/schedule/slots.h"
#include "engine/schedule/team.h"
#include "engine/schedule/update_list.h"

/* Blocks read `now` and meet into `next`. Between cycles the two are equal. */
typedef struct {
    Interval now, next;
} Bounds;

/* What each thread has to itself. */
typedef struct {
    Slots slots;
    UpdateList changed; /* values that it was the first to narrow in this cycle */
    UpdateList woken;   /* a branch of the next cycle's blocks */
} Workplace;

typedef struct {
    const Network *network;
    const Control *control;
    Arena *arena;

    Bounds *values;
    UpdateList blocks;  /* to run in the coming cycle */
    UpdateList changed; /* only ever filled through its branches */
    uint64_t cycles;
    atomic_bool inconsistent;

    ARRAY(Workplace *) workplaces;
    Team team;
    uint64_t serial_work;   /* operations run so far without a fork */
    uint64_t forked_cycles; /* how many of `cycles` ran on a team */
} State;

/* Prepares a zeroed state, with every param unbounded. */
void state_init(State *state, Arena *arena, const Network *network, const Control *control);
/* Frees what the arena does not hold. */
void state_free(State *state);

/* Starts afresh, with every block listed. `params` may be NULL for unbounded ones. */
void state_reset(State *state, const Interval *params);

/* Gives each of this many workers a workplace. */
void state_reserve_workers(State *state, unsigned workers);

/* Runs cycles on up to `threads` threads until nothing is listed: OK, INCONSISTENT or STOPPED. */
supinf_status state_propagate(State *state, unsigned threads);
