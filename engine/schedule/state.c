#include "engine/schedule/state.h"

void state_init(State *state, Arena *arena, const Network *network, const Control *control) {
    state->network = network;
    state->control = control;
    state->arena = arena;
    state->values = arena_alloc_lines(arena, network->limits.count, sizeof(Bounds));
    state->blocks = update_list_new(arena, network->blocks.count);
    state->changed = update_list_new(arena, network->limits.count);
    state_reserve_workers(state, 1);
    state_reset(state, NULL);
}

void state_free(State *state) {
    team_free(&state->team);
}

void state_reserve_workers(State *state, unsigned workers) {
    Arena *arena = state->arena;
    while (state->workplaces.count < workers) {
        Workplace *workplace = arena_alloc_lines(arena, 1, sizeof *workplace);
        workplace->slots = slots_new(arena, state->network);
        workplace->changed = update_list_branch(arena, &state->changed);
        workplace->woken = update_list_branch(arena, &state->blocks);
        PUSH(arena, state->workplaces, workplace);
    }
}

static void set_value(State *state, uint32_t value, Interval bounds) {
    state->values[value] = (Bounds){bounds, bounds};
}

/* False if the params alone leave something undefined. */
static bool run_setup(State *state) {
    const Network *network = state->network;
    if (network->setup.tape == NONE) return true;
    const Tape *tape = block_tape(network, network->setup);
    const uint32_t *operands = block_operands(network, network->setup);
    const Slots slots = state->workplaces.items[0]->slots;
    for (uint32_t i = 0; i < tape->inputs; i++)
        pack_set(&slots.packs[i], 0, state->values[operands[i]].now);
    if (state->control->kernels->run(tape->code, tape->length, slots.table, 1)) return false;
    for (const Store *store = tape->stores; store < tape->stores + tape->store_count; store++)
        set_value(state, operands[store->operand], pack_get(&slots.packs[store->slot], 0));
    return true;
}

void state_reset(State *state, const Interval *params) {
    const Network *network = state->network;
    for (uint32_t value = 0; value < network->limits.count; value++)
        set_value(state, value, network->limits.items[value]);
    for (size_t i = 0; params && i < network->params.count; i++)
        set_value(state, network->params.items[i], params[i]);
    update_list_clear(&state->blocks);
    update_list_fill(&state->blocks, network->blocks.count);
    state->cycles = state->forked_cycles = 0;
    state->inconsistent = network->refuted || !run_setup(state);
}
