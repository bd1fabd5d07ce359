#include "engine/network/network.h"

void network_init(Network *network, Failure *failure) {
    network->arena.failure = failure;
    network->setup.tape = network->objective = network->suspect = NONE;
    network->slots = 1;
}

void network_free(Network *network) {
    arena_free(&network->arena);
}

uint32_t network_add_value(Network *network, ValueKind kind, Interval limits) {
    PUSH(&network->arena, network->limits, limits);
    PUSH(&network->arena, network->kinds, (uint8_t)kind);
    if (interval_is_empty(limits)) {
        network->refuted = true;
        if (kind <= VALUE_ANGLE && network->suspect == NONE)
            network->suspect = LAST_INDEX(network->limits);
    }
    return LAST_INDEX(network->limits);
}

void network_expect_values(Network *network, size_t count) {
    RESERVE(&network->arena, network->limits, count);
    RESERVE(&network->arena, network->kinds, count);
}

void guesses_set(Arena *arena, Guesses *guesses, uint32_t value, double guess) {
    while (guesses->count <= value) PUSH(arena, *guesses, NAN);
    guesses->items[value] = guess;
}

#ifndef NDEBUG
/* It keeps to its slots and operands, and never writes to an input's slot. */
static bool is_well_formed(const Tape *tape) {
    bool good = tape->inputs <= tape->operands && tape->inputs <= tape->slots;
    for (uint32_t i = 0; i < tape->length; i++) {
        const Instruction *step = &tape->code[i];
        good &= step->op < OP_COUNT && step->out >= tape->inputs && step->out < tape->slots;
        for (size_t k = 0; k < LENGTH(step->in); k++) good &= step->in[k] < tape->slots;
    }
    for (uint32_t i = 0; i < tape->store_count; i++)
        good &= tape->stores[i].slot >= tape->inputs && tape->stores[i].slot < tape->slots &&
                tape->stores[i].operand < tape->operands;
    return good;
}
#endif

uint32_t network_add_tape(Network *network, const Tape *tape) {
    assert(is_well_formed(tape));
    Arena *arena = &network->arena;
    const uint32_t shape[] = {tape->length, tape->inputs, tape->operands};
    const size_t code_at = sizeof shape, stores_at = code_at + tape->length * sizeof(Instruction);
    const size_t size = stores_at + tape->store_count * sizeof(Store);

    char small[2048];
    char *key = size <= sizeof small ? small : NEW(arena, char, size);
    memcpy(key, shape, sizeof shape);
    if (tape->length) memcpy(key + code_at, tape->code, stores_at - code_at);
    if (tape->store_count) memcpy(key + stores_at, tape->stores, size - stores_at);
    const uint32_t index = intern(arena, &network->tape_keys, key, size);
    if (key != small) arena_release(arena, key, size, 1);
    if (index < network->tapes.count) return index;

    const char *stored = network->tape_keys.keys.items[index].bytes;
    Tape copy = *tape;
    copy.code = (const Instruction *)(stored + code_at);
    copy.stores = (const Store *)(stored + stores_at);
    for (uint32_t i = 0; i < tape->length; i++) {
        copy.waits |= tape->code[i].op == OP_GUARD;
        copy.gates |= (tape->code[i].flags & GATE) != 0;
    }
    network->has_guards |= copy.waits;
    PUSH(arena, network->tapes, copy);
    if (tape->slots > network->slots) network->slots = tape->slots;
    return index;
}

Block network_bind(Network *network, uint32_t tape, const uint32_t *operands) {
    assert(tape < network->tapes.count);
    const Block block = {tape, (uint32_t)network->operands.count};
    const uint32_t count = network->tapes.items[tape].operands;
    RESERVE(&network->arena, network->operands, count);
    for (uint32_t i = 0; i < count; i++)
        network->operands.items[network->operands.count++] = operands[i];
    return block;
}

static void running_totals(uint32_t *counts, size_t count) {
    for (size_t i = 1; i < count; i++) counts[i] += counts[i - 1];
}

/* A stable counting sort, so that neighbours in an update list can run as lanes of one tape. */
static void group_blocks_by_tape(Network *network) {
    if (network->tapes.count < 2) return;
    Arena *arena = &network->arena;
    const size_t count = network->blocks.count;
    const Block *blocks = network->blocks.items;
    uint32_t *next = NEW(arena, uint32_t, network->tapes.count + 1);
    for (size_t i = 0; i < count; i++) next[blocks[i].tape + 1]++;
    running_totals(next, network->tapes.count);

    Block *sorted = NEW(arena, Block, count);
    for (size_t i = 0; i < count; i++) sorted[next[blocks[i].tape]++] = blocks[i];
    arena_release(arena, network->blocks.items, network->blocks.capacity, sizeof(Block));
    arena_release(arena, next, network->tapes.count + 1, sizeof *next);
    network->blocks.items = sorted;
    network->blocks.capacity = count;
}

/* Counts each value's readers into `ends`; or, given `dependents`, files them back to front. */
static inline void visit_readers(const Network *network, uint32_t *ends, uint32_t *dependents) {
    for (uint32_t index = (uint32_t)network->blocks.count; index--;) {
        const Block block = network->blocks.items[index];
        const uint32_t *operands = block_operands(network, block);
        for (uint32_t i = 0, inputs = block_tape(network, block)->inputs; i < inputs; i++) {
            assert(operands[i] < network->limits.count);
            if (!value_narrows(network, operands[i])) continue;
            if (dependents)
                dependents[--ends[operands[i]]] = index;
            else
                ends[operands[i]]++;
        }
    }
}

void network_link(Network *network) {
    group_blocks_by_tape(network);
    const size_t values = network->limits.count;
    network->linked_values = (uint32_t)values;
    network->first_dependent = NEW(&network->arena, uint32_t, values + 1);
    visit_readers(network, network->first_dependent, NULL);
    running_totals(network->first_dependent, values + 1);
    network->dependents = NEW(&network->arena, uint32_t, network->first_dependent[values]);
    visit_readers(network, network->first_dependent, network->dependents);
}

uint64_t network_fingerprint(const Network *network) {
    uint64_t hash = hash_bytes(0, network->limits.items, network->limits.count * sizeof(Interval));
    hash = hash_bytes(hash, network->operands.items, network->operands.count * sizeof(uint32_t));
    hash = hash_bytes(hash, network->blocks.items, network->blocks.count * sizeof(Block));
    FOR_EACH (key, network->tape_keys.keys) hash = hash_bytes(hash, &key->hash, sizeof(uint32_t));
    return hash;
}

static int by_excuse(const void *excuse, const void *round) {
    return compare_indices(excuse, &((const Tolerated *)round)->excuse);
}

const Tolerated *network_excused_by(const Network *network, uint32_t value) {
    return network->tolerated.count
               ? bsearch(&value, network->tolerated.items, network->tolerated.count,
                         sizeof(Tolerated), by_excuse)
               : NULL;
}

bool has_any_guard(const Network *network) {
    for (size_t i = 0; i < network->tapes.count; i++)
        if (network->tapes.items[i].gates) return true;
    return false;
}
