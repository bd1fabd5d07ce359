/* Changes to a state between runs. Each costs in proportion to what it touches. */

#include "engine/schedule/state.h"

static void list_block(void *context, uint32_t block) {
    update_list_add(context, block);
}

void state_meet(State *state, uint32_t value, Interval bounds) {
    assert(value < state->network->limits.count);
    if (value_is_whole(state->network, value)) bounds = interval_integers(bounds);
    const Interval old = state->values[value].now, met = interval_meet(old, bounds);
    if (met.neg_lo == old.neg_lo && met.hi == old.hi) return;
    state_remember(state, value, false);
    state_set(state, value, met);
    for_each_dependent(state->network, value, list_block, &state->blocks);
    if (interval_is_empty(met) && !state->inconsistent) {
        state->inconsistent = true;
        state->crossed = value;
    }
}

static Interval apply(const State *state, Op op, Interval a, Interval b) {
    Interval result;
    kernels_apply(state->control->kernels, op, 0, (const Interval *[]){&a, &b}, &result, 1);
    return result;
}

/* As the compiled constraint wrap(angle - arc) = 0 does. */
static void narrow_angle(State *state, uint32_t angle, Interval arc) {
    assert(state->network->kinds.items[angle + 1] == VALUE_CUT);
    const uint32_t cut = angle + 1;
    if (state->values[cut].now.hi == INFINITY)
        state_meet(state, cut, apply(state, OP_CUT, arc, arc));
    const Interval framed =
        apply(state, OP_FRAME, state->values[angle].now, state->values[cut].now);
    const Interval turns =
        apply(state, OP_WRAP_REV, apply(state, OP_SUB, framed, arc), interval(0, 0));
    state_meet(state, angle, interval_meet(framed, apply(state, OP_ADD, turns, arc)));
}

void state_narrow(State *state, uint32_t value, Interval bounds) {
    if (state->network->kinds.items[value] == VALUE_ANGLE)
        narrow_angle(state, value, bounds);
    else
        state_meet(state, value, bounds);
}

Network *state_live_network(State *state) {
    if (state->network == state->live) return state->live;
    if (state->live)
        network_free(state->live); /* an earlier fork ran out of memory */
    else
        state->live = NEW(state->arena, Network, 1);
    network_fork(state->live, state->network, state->arena->failure);
    state->network = state->live;
    return state->live;
}

/* What is newer than the latest save needs no Undo, since restoring drops it. */
void state_adopt(State *state, Extent before) {
    const Network *network = state->network;
    state_fit(state, 1);
    for (size_t value = before.values; value < network->limits.count; value++) {
        state_set(state, (uint32_t)value, network->limits.items[value]);
        state->saved_at[value] = (uint32_t)state->saves.count;
    }
    for (size_t block = before.blocks; block < network->blocks.count; block++)
        update_list_add(&state->blocks, (uint32_t)block);
}

static void save_members(State *state, const UpdateList *list) {
    for (uint32_t n = 0; n < list->page_count; n++)
        for (Page page = update_list_peek(list, n); page.bits;)
            PUSH(state->arena, state->saved_blocks, update_list_pop(&page));
}

void state_save(State *state) {
    const Save save = {network_extent(state->network), state->undos.count,
                       state->saved_blocks.count, state->cycles, state->inconsistent};
    RESERVE(state->arena, state->undos, state->network->limits.count);
    RESERVE(state->arena, state->saves, 1);
    RESERVE(state->arena, state->saved_blocks,
            update_list_size(&state->blocks) + update_list_size(&state->guards));
    save_members(state, &state->blocks);
    save_members(state, &state->guards);
    PUSH(state->arena, state->saves, save);
}

void state_restore(State *state) {
    assert(state->saves.count);
    const Save save = state->saves.items[--state->saves.count];
    assert(save.undos <= state->undos.count && save.listed <= state->saved_blocks.count);
    while (state->undos.count > save.undos) {
        const Undo undo = state->undos.items[--state->undos.count];
        state_set(state, undo.value, undo.bounds);
        state->saved_at[undo.value] = undo.depth;
    }
    if (state->network == state->live) network_shrink(state->live, save.extent);
    update_list_clear(&state->guards);
    update_list_clear(&state->blocks);
    while (state->saved_blocks.count > save.listed)
        update_list_add(&state->blocks, state->saved_blocks.items[--state->saved_blocks.count]);
    state->cycles = save.cycles;
    state->inconsistent = save.inconsistent;
}
