/* The two phases of a cycle. First the listed blocks run: they read the bounds that the last cycle
 * left, and meet their results into the next ones. Then the changed values take their new bounds
 * and list their dependents. Meeting is commutative, so neither phase depends on who does what in
 * which order, and bounds and cycle counts are the same for any number of threads.
 *
 * `shared` says that other threads are at it too. It is a constant wherever these are inlined.
 *
 * Values are grouped in pages. The first thread to write to a page in a cycle owns it and writes
 * directly, and the others use atomic operations. */
#pragma once

#include "engine/operation/threshold.h"
#include "engine/schedule/state.h"

/* Blocks of one tape, waiting for enough company to fill the lanes. */
typedef struct {
    uint32_t tape;
    unsigned count;
    const uint32_t *operands[LANES];
} Lanes;

INLINE void lower_atomically(double *bound, double candidate) {
    double seen;
    __atomic_load(bound, &seen, __ATOMIC_RELAXED);
    while (candidate < seen && !__atomic_compare_exchange(bound, &seen, &candidate, true,
                                                          __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {
    }
}

INLINE bool may_write(State *state, uint32_t value, const Workplace *own, bool shared) {
    if (!shared) return true;
    uint32_t *owner = &state->sharing.pages[value / PAGE].owner,
             seen = __atomic_load_n(owner, __ATOMIC_RELAXED);
    return seen == own->number ||
           (!seen && __atomic_compare_exchange_n(owner, &seen, own->number, false, __ATOMIC_RELAXED,
                                                 __ATOMIC_RELAXED));
}

OUTLINE void offer(State *state, uint32_t value, Interval bounds) {
    lower_atomically(&state->sharing.offers[value].neg_lo, bounds.neg_lo);
    lower_atomically(&state->sharing.offers[value].hi, bounds.hi);
    __atomic_fetch_or(&state->sharing.pages[value / PAGE].offered, UINT64_C(1) << value % PAGE,
                      __ATOMIC_RELAXED);
}

/* Gives the page up, and returns the values that had offers. */
INLINE uint64_t take_offers(State *state, uint32_t first_value) {
    const uint64_t offered = state->sharing.pages[first_value / PAGE].offered;
    state->sharing.pages[first_value / PAGE] = (ValuePage){0};
    for (Page page = {offered, first_value}; page.bits;) {
        const uint32_t value = update_list_pop(&page);
        state->values[value].next =
            interval_meet(state->values[value].next, state->sharing.offers[value]);
        state->sharing.offers[value] = ENTIRE;
    }
    return offered;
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
    FOR_EACH_OF (store, tape->stores, tape->store_count)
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
        state->values[value].next = result; /* it has no other writer */
        if (may_write(state, value, own, shared))
            update_list_add(&own->changed, value);
        else
            offer(state, value, ENTIRE);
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
        Bounds *bounds = &state->values[value];
        const Interval result = pack_get(results, lane);
        if (store.operand >= tape->inputs &&
            !(result.neg_lo < bounds->now.neg_lo || result.hi < bounds->now.hi))
            continue;
        if (may_write(state, value, own, shared)) {
            bounds->next = interval_meet(bounds->next, result);
            update_list_add(&own->changed, value);
        } else {
            offer(state, value, result);
        }
    }
}

INLINE void run_lanes(State *state, Lanes *lanes, Workplace *own, bool shared) {
    if (!lanes->count) return;
    const Tape *tape = &state->network->tapes.items[lanes->tape];
    assert(tape->slots <= state->slot_room && lanes->count <= LANES);
    const Bounds *values = state->values;
    Pack *packs = own->slots.packs;
    for (unsigned lane = 0, count = lanes->count, inputs = tape->inputs; lane < count; lane++) {
        const uint32_t *operands = lanes->operands[lane];
        for (uint32_t i = 0; i < inputs; i++) pack_set(&packs[i], lane, values[operands[i]].now);
    }
    const LaneMask refuted =
        state->control->kernels->run(tape->code, tape->length, own->slots.table, lanes->count);
    if (refuted)
        refute(state, blamed(state, tape, lanes, (unsigned)__builtin_ctz(refuted), own->slots),
               shared);
    FOR_EACH_OF (store, tape->stores, tape->store_count)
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

INLINE void wake(void *list, uint32_t block) {
    update_list_add(list, block);
}

INLINE void commit_value(State *state, uint32_t value, UpdateList *woken, bool shared) {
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
    for_each_dependent(network, value, wake, woken);
}

/* A worker commits its own pages, which are still in its cache. The first lists blocks in place. */
INLINE void commit_values(State *state, Workplace *own, bool shared) {
    UpdateList *list = own->number == 1 ? &state->blocks : &own->woken, woken = *list;
    woken.page_count = 0;
    for (uint32_t n = 0; n < own->changed.page_count; n++) {
        Page page = update_list_take(&own->changed, n);
        if (shared) page.bits |= take_offers(state, page.base);
        while (page.bits) commit_value(state, update_list_pop(&page), &woken, shared);
    }
    list->page_count = woken.page_count;
    own->changed.page_count = 0;
}
