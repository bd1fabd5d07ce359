/* One run of a network: the bounds of its value nodes, its clock and its update lists. Here the
 * lanes of a tape are the blocks that share it; batch.h has them be rows instead. */
#pragma once

#include "engine/base/control.h"
#include "engine/network/live.h"
#include "engine/operation/kernel.h"
#include "engine/parallel/team.h"
#include "engine/schedule/slots.h"
#include "engine/schedule/update_list.h"

/* Blocks read `now` and meet into `next`. Between cycles the two are equal. */
typedef struct {
    Interval now, next;
} Bounds;

/* What each thread has to itself. */
typedef struct {
    Slots slots;
    uint64_t operations;  /* run so far, for the search to budget by */
    uint64_t evaluations; /* of operation nodes, that the state has yet to count */
    uint32_t number;      /* from 1 */
    UpdateList changed;   /* values that have narrowed in this cycle, on the pages that it owns */
    UpdateList woken;     /* blocks for the next cycle, when it is not the first */
} Workplace;

/* In a cycle on several threads, the first to narrow a value owns its page, and needs no atomic
 * operation there. Any other leaves its result here, for the owner to take in. */
typedef struct {
    uint32_t owner;   /* a workplace's number, or 0 */
    uint64_t offered; /* the values that have an offer */
} ValuePage;

typedef struct {
    ValuePage *pages; /* NULL until the first fork */
    Interval *offers; /* for each value; ENTIRE between cycles */
} Sharing;

/* What a value was before its first change since the latest save. */
typedef struct {
    Interval bounds;
    uint32_t value, depth;
} Undo;

typedef struct {
    Extent extent;
    size_t undos, listed;
    uint64_t cycles;
    bool inconsistent;
} Save;

typedef struct {
    size_t blocks;          /* how many ran */
    bool released_guards;   /* the blocks were guards that had waited */
    const Indices *changed; /* values */
    uint64_t evaluations, critical_path;
} CycleReport;

typedef struct {
    const Network *network; /* the compiled one, or `live` */
    const Control *control;
    Arena *arena;
    Network *live; /* NULL until the state first grows */

    Bounds *values;
    UpdateList blocks; /* to run in the coming cycle */
    UpdateList guards; /* blocks that wait for quiescence */
    Sharing sharing;
    size_t value_room, block_room, slot_room;
    uint64_t cycles;
    uint64_t evaluations; /* of operation nodes; no reset clears it */
    atomic_bool inconsistent;
    uint32_t crossed; /* the unknown where that showed, if known; kept on one thread only */
    Guesses guesses;  /* that replace the network's; no reset clears them */

    ARRAY(Save) saves;
    ARRAY(Undo) undos;
    Indices saved_blocks; /* those that were listed at each save */
    uint32_t *saved_at;   /* for each value, the depth of the save that has its Undo */

    /* Called after each cycle, if set. The state then runs on one thread. */
    void (*observe)(void *context, const CycleReport *report);
    void *observer;
    Indices observed;

    ARRAY(Workplace *) workplaces;
    Team team;
    uint64_t serial_work;   /* operations run so far without a fork */
    uint64_t forked_cycles; /* how many of `cycles` ran on a team */
} State;

/* ---- state.c */

/* Prepares a zeroed state, with every param unbounded. */
void state_init(State *state, Arena *arena, const Network *network, const Control *control);
/* Frees what the arena does not hold. */
void state_free(State *state);
/* Starts afresh, with every block listed and no saves. `params` may be NULL for unbounded ones. */
void state_reset(State *state, const Interval *params);
/* Makes room for the network's present size and this many workers. */
void state_fit(State *state, unsigned workers);

/* ---- cycle.c */

/* Runs cycles on up to `threads` threads until nothing is listed: OK, INCONSISTENT or STOPPED. */
supinf_status state_propagate(State *state, unsigned threads);

/* The time of a cycle with nothing in it, on that many threads. */
double seconds_of_barriers(Team *team, unsigned threads);

/* ---- edit.c. Each of these either fails through the arena, having changed nothing, or is done. */

/* Meets a value's bounds with `bounds`, and lists its readers. */
void state_meet(State *state, uint32_t value, Interval bounds);
/* Narrows a value to `bounds`, which for an angle are an arc, and lists its readers. */
void state_narrow(State *state, uint32_t value, Interval bounds);
/* The state's own copy of its network, for adding values and blocks. `state_adopt` then takes in
 * what has been added since the extent, or else `network_shrink` drops it. */
Network *state_live_network(State *state);
void state_adopt(State *state, Extent before);
void state_save(State *state);
/* Goes back to the latest save, which it forgets. */
void state_restore(State *state);

/* Call before a value's `now` changes. Saving has made room for every value. */
static inline void state_remember(State *state, uint32_t value, bool shared) {
    const uint32_t depth = (uint32_t)state->saves.count;
    if (!depth || state->saved_at[value] == depth) return;
    const size_t place = shared ? __atomic_fetch_add(&state->undos.count, 1, __ATOMIC_RELAXED)
                                : state->undos.count++;
    assert(place < state->undos.capacity && state->saved_at[value] < depth);
    state->undos.items[place] = (Undo){state->values[value].now, value, state->saved_at[value]};
    state->saved_at[value] = depth;
}

static inline bool state_has_outlier(const State *state, size_t round) {
    return !state->inconsistent &&
           state->values[state->network->tolerated.items[round].excuse].now.neg_lo < 0;
}

/* NaN if it has none. */
static inline double state_guess(const State *state, uint32_t value) {
    const double own = guesses_get(&state->guesses, value);
    return isnan(own) ? guesses_get(&state->network->guesses, value) : own;
}

static inline void state_set(State *state, uint32_t value, Interval bounds) {
    assert(value < state->value_room);
    state->values[value] = (Bounds){bounds, bounds};
}
