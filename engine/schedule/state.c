#include "engine/schedule/state.h"

#include "engine/operation/rounding.h"

void state_init(State *state, Arena *arena, const Network *network, const Control *control) {
    state->network = network;
    state->control = control;
    state->arena = arena;
    state_fit(state, 1);
    state_reset(state, NULL);
}

void state_free(State *state) {
    team_free(&state->team);
    if (state->live) network_free(state->live);
}

/* The first fit is exact. Later ones leave room to grow. */
static size_t room_for(size_t count, size_t room) {
    return room ? 2 * count + PAGE : count + 1;
}

static void fit_values(State *state) {
    Arena *arena = state->arena;
    const size_t old = state->value_room, room = room_for(state->network->limits.count, old);
    Bounds *values = arena_alloc_lines(arena, room, sizeof *values);
    uint32_t *saved_at = NEW(arena, uint32_t, room);
    for (size_t i = 0; i < old; i++) {
        values[i] = state->values[i];
        saved_at[i] = state->saved_at[i];
    }
    state->values = values;
    state->saved_at = saved_at;
    state->sharing = (Sharing){0};
    state->value_room = room;
    state->workplaces.count = 0;
}

static void fit_blocks(State *state) {
    const size_t room = room_for(state->network->blocks.count, state->block_room);
    UpdateList blocks = update_list_new(state->arena, room),
               guards = update_list_new(state->arena, room);
    update_list_move(&blocks, &state->blocks);
    update_list_move(&guards, &state->guards);
    state->blocks = blocks;
    state->guards = guards;
    state->block_room = room;
    state->workplaces.count = 0;
}

static void fit_sharing(State *state) {
    Interval *offers = NEW(state->arena, Interval, state->value_room);
    const Network *network = state->network;
    for (uint32_t value = 0; value < state->value_room; value++)
        if (value >= network->linked_values || value_narrows(network, value))
            offers[value] = ENTIRE;
    state->sharing = (Sharing){NEW(state->arena, ValuePage, state->value_room / PAGE + 1), offers};
}

void state_fit(State *state, unsigned workers) {
    Arena *arena = state->arena;
    if (state->network->limits.count >= state->value_room) fit_values(state);
    if (state->network->blocks.count >= state->block_room) fit_blocks(state);
    if (state->network->slots > state->slot_room) state->workplaces.count = 0;
    state->slot_room = state->network->slots;
    if (workers > 1 && !state->sharing.pages) fit_sharing(state);
    while (state->workplaces.count < workers) {
        Workplace *workplace = arena_alloc_lines(arena, 1, sizeof *workplace);
        workplace->slots = slots_new(arena, state->network);
        workplace->number = (uint32_t)state->workplaces.count + 1;
        workplace->changed = update_list_new(arena, state->value_room);
        if (state->workplaces.count) workplace->woken = update_list_new(arena, state->block_room);
        PUSH(arena, state->workplaces, workplace);
    }
}

/* False if the params alone leave something undefined. */
static bool run_setup(State *state) {
    assert(state->network->setup.tape == NONE || rounds_upward());
    const Network *network = state->network;
    if (network->setup.tape == NONE) return true;
    const Tape *tape = block_tape(network, network->setup);
    const uint32_t *operands = block_operands(network, network->setup);
    const Slots slots = state->workplaces.items[0]->slots;
    for (uint32_t i = 0; i < tape->inputs; i++)
        pack_set(&slots.packs[i], 0, state->values[operands[i]].now);
    if (state->control->kernels->run(tape->code, tape->length, slots.table, 1)) return false;
    FOR_EACH_OF (store, tape->stores, tape->store_count)
        state_set(state, operands[store->operand], pack_get(&slots.packs[store->slot], 0));
    return true;
}

void state_reset(State *state, const Interval *params) {
    const Network *network = state->network;
    state_fit(state, 1);
    while (state->undos.count) state->saved_at[state->undos.items[--state->undos.count].value] = 0;
    state->saves.count = state->saved_blocks.count = 0;
    for (uint32_t value = 0; value < network->limits.count; value++)
        state_set(state, value, network->limits.items[value]);
    for (size_t i = 0; params && i < network->params.count; i++)
        state_set(state, network->params.items[i], params[i]);
    update_list_clear(&state->guards);
    update_list_clear(&state->blocks);
    update_list_fill(&state->blocks, network->blocks.count);
    state->cycles = state->forked_cycles = 0;
    state->inconsistent = network->refuted || !run_setup(state);
    state->crossed = network->suspect;
}
