/* The two phases of a cycle. First the listed blocks run: they read the bounds that the last cycle
 * left, and meet their results into the next ones. Then the changed values take their new bounds
 * and list their dependents. Meeting is commutative, so neither phase depends on who does what in
 * which order, and bounds and cycle counts are the same for any number of threads.
 *
 * `shared` says that other threads are at it too. It is a constant wherever these are inlined. */
#pragma once

#include "engine/interval/threshold.h"
#include "engine/schedule/state.h"

/* Blocks of one tape, waiting for enough company to fill the lanes. */
typedef struct {
    uint32_t tape;
    unsigned count;
    const uint32_t *operands[LANES];
} Lanes;

INLINE void lower(double *bound, double candidate, bool shared) {
    if (!shared) {
        *bound = v_min(candidate, *bound);
        return;
    }
    double seen;
    __atomic_load(bound, &seen, __ATOMIC_RELAXED);
    while (candidate < seen && !__atomic_compare_exchange(bound, &seen, &candidate, true,
                                                          __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {
    }
}

INLINE Span span_from(Interval x) {
    return (Span){x.neg_lo, x.hi};
}

/* The first to find an inconsistency says where, which is repeatable only on one thread. */
INLINE void refute(State *state, uint32_t crossed, bool shared) {
    if (!shared && !state->inconsistent) state->crossed = crossed;
    state->inconsistent = true;
}

/* Of a block that has failed: an unknown that it emptied, or else one that it read, or NONE. */
OUTLINE uint32_t blamed(const State *state, const Tape *tape, const Lanes *lanes, unsigned lane,
                        Slots slots) {
    const uint32_t *operands = lanes->operands[lane];
    for (const Store *store = tape->stores; store < tape->stores + tape->store_count; store++)
        if (value_is_unknown(state->network, operands[store->operand]) &&
            interval_is_empty(pack_get(&slots.packs[store->slot], lane)))
            return operands[store->operand];
    for (uint32_t i = 0; i < tape->inputs; i++)
        if (value_is_unknown(state->network, operands[i])) return operands[i];
    return NONE;
}

INLINE void replace_results(State *state, const Lanes *lanes, Store store, Workplace *own,
                            bool shared) {
    for (unsigned lane = 0; lane < lanes->count; lane++) {
        const uint32_t value = lanes->operands[lane][store.operand];
        const Interval result = pack_get(&own->slots.packs[store.slot], lane);
        if (!span_differs(span_from(state->values[value].now), span_from(result))) continue;
        state->values[value].next = result;
        update_list_add(&own->changed, value, shared);
    }
}

/* Most results narrow nothing, and the kernel sifts those out without touching their values. */
INLINE void scatter(State *state, const Lanes *lanes, const Tape *tape, Store store, Workplace *own,
                    bool shared) {
    const Pack *results = &own->slots.packs[store.slot];
    const LaneMask useful = store.operand < tape->inputs
                                ? state->control->kernels->narrowed(
                                      &own->slots.packs[store.operand], results, lanes->count)
                                : first_lanes(lanes->count);
    FOR_EACH_LANE (lane, useful) {
        const uint32_t value = lanes->operands[lane][store.operand];
        Interval *next = &state->values[value].next;
        const Interval now = state->values[value].now;
        if (store.operand >= tape->inputs &&
            !(results->neg_lo[lane] < now.neg_lo || results->hi[lane] < now.hi))
            continue;
        lower(&next->neg_lo, results->neg_lo[lane], shared);
        lower(&next->hi, results->hi[lane], shared);
        update_list_add(&own->changed, value, shared);
    }
}

INLINE void run_lanes(State *state, Lanes *lanes, Workplace *own, bool shared) {
    if (!lanes->count) return;
    const Tape *tape = &state->network->tapes.items[lanes->tape];
    const Bounds *values = state->values;
    for (uint32_t i = 0; i < tape->inputs; i++)
        for (unsigned lane = 0; lane < lanes->count; lane++)
            pack_set(&own->slots.packs[i], lane, values[lanes->operands[lane][i]].now);
    const LaneMask refuted =
        state->control->kernels->run(tape->code, tape->length, own->slots.table, lanes->count);
    if (refuted)
        refute(state, blamed(state, tape, lanes, (unsigned)__builtin_ctz(refuted), own->slots),
               shared);
    for (const Store *store = tape->stores; store < tape->stores + tape->store_count; store++)
        if (store->replaces)
            replace_results(state, lanes, *store, own, shared);
        else
            scatter(state, lanes, tape, *store, own, shared);
    own->operations += (uint64_t)(tape->length + tape->operands) * (1 + lanes->count / 4);
    own->evaluations += (uint64_t)tape->length * lanes->count;
    lanes->count = 0;
}

/* Runs the blocks on the pages from `first` up to `last`. */
INLINE void run_blocks(State *state, uint32_t first, uint32_t last, Workplace *own, bool shared) {
    const Network *network = state->network;
    Lanes lanes;
    lanes.tape = NONE;
    lanes.count = 0;
    for (uint32_t n = first; n < last; n++)
        for (Page page = update_list_take(&state->blocks, n); page.bits;) {
            const Block block = network->blocks.items[update_list_pop(&page)];
            if (block.tape != lanes.tape || lanes.count == LANES)
                run_lanes(state, &lanes, own, shared);
            lanes.tape = block.tape;
            lanes.operands[lanes.count++] = block_operands(network, block);
        }
    run_lanes(state, &lanes, own, shared);
}

INLINE void wake_alone(void *list, uint32_t block) {
    update_list_add(list, block, false);
}

INLINE void wake_shared(void *list, uint32_t block) {
    update_list_add(list, block, true);
}

INLINE void commit_value(State *state, uint32_t value, Workplace *own, bool shared) {
    const Network *network = state->network;
    const Interval before = state->values[value].now, after = state->values[value].next;
    if (network->kinds.items[value] == VALUE_CUT && before.hi < INFINITY) {
        state->values[value].next = before;
        return;
    }
    state_remember(state, value, shared);
    state->values[value].now = after;
    if (value_is_unknown(network, value)) {
        if (interval_is_empty(after)) refute(state, value, shared);
        if (!moved_enough(span_from(before), span_from(after), state->control->threshold)) return;
    }
    for_each_dependent(network, value, shared ? wake_shared : wake_alone, &own->woken);
}

/* A worker commits what it narrowed itself, which is still in its own cache. */
INLINE void commit_values(State *state, Workplace *own, bool shared) {
    for (uint32_t n = 0; n < own->changed.page_count; n++)
        for (Page page = update_list_take(&own->changed, n); page.bits;)
            commit_value(state, update_list_pop(&page), own, shared);
    own->changed.page_count = 0;
}
