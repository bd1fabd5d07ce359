#include "engine/network/live.h"

#define OWN_COPY(arena, array)                                                               \
    ((array).items = arena_copy(arena, (array).items, (array).count, sizeof *(array).items), \
     (array).capacity = (array).count)

void network_fork(Network *copy, const Network *original, Failure *failure) {
    *copy = *original;
    copy->arena = (Arena){.failure = failure};
    OWN_COPY(&copy->arena, copy->limits);
    OWN_COPY(&copy->arena, copy->kinds);
    OWN_COPY(&copy->arena, copy->tapes);
    OWN_COPY(&copy->arena, copy->blocks);
    OWN_COPY(&copy->arena, copy->operands);
    OWN_COPY(&copy->arena, copy->reported);
}

Extent network_extent(const Network *network) {
    return (Extent){network->limits.count, network->blocks.count, network->operands.count,
                    network->readings.count, network->reported.count};
}

void network_shrink(Network *network, Extent extent) {
    assert(extent.values >= network->linked_values && extent.values <= network->limits.count);
    assert(extent.blocks <= network->blocks.count && extent.readings <= network->readings.count);
    while (network->readings.count > extent.readings) {
        const Reading reading = network->readings.items[--network->readings.count];
        network->last_reading.items[reading.value] = reading.next;
    }
    network->limits.count = network->kinds.count = extent.values;
    network->blocks.count = extent.blocks;
    network->operands.count = extent.operands;
    network->reported.count = extent.reported;
    Indices *added = &network->measurements;
    while (added->count && added->items[added->count - 1] >= extent.values) added->count--;
}

uint32_t network_borrow_tapes(Network *network, const Network *module) {
    const uint32_t first = (uint32_t)network->tapes.count;
    FOR_EACH (tape, module->tapes) PUSH(&network->arena, network->tapes, *tape);
    if (module->slots > network->slots) network->slots = module->slots;
    network->has_guards |= module->has_guards;
    return first;
}

static void add_reading(Network *network, uint32_t value, uint32_t block) {
    while (network->last_reading.count <= value) PUSH(&network->arena, network->last_reading, NONE);
    PUSH(&network->arena, network->readings,
         (Reading){value, block, network->last_reading.items[value]});
    network->last_reading.items[value] = LAST_INDEX(network->readings);
}

void network_add_block(Network *network, uint32_t tape, const uint32_t *operands,
                       const uint32_t *value_of) {
    assert(tape < network->tapes.count);
    const Tape *code = &network->tapes.items[tape];
    PUSH(&network->arena, network->blocks, (Block){tape, (uint32_t)network->operands.count});
    for (uint32_t i = 0; i < code->operands; i++) {
        const uint32_t value = value_of ? value_of[operands[i]] : operands[i];
        assert(value < network->limits.count);
        PUSH(&network->arena, network->operands, value);
        if (i < code->inputs && value_narrows(network, value))
            add_reading(network, value, LAST_INDEX(network->blocks));
    }
}

void network_add_instance(Network *network, const Network *module, uint32_t first_tape,
                          uint32_t *value_of) {
    for (size_t i = 0; i < module->limits.count; i++)
        if (value_of[i] == NONE)
            value_of[i] = network_add_value(network, module->kinds.items[i],
                                            module->refuted ? ENTIRE : module->limits.items[i]);
    FOR_EACH (block, module->blocks)
        network_add_block(network, first_tape + block->tape, block_operands(module, *block),
                          value_of);
}
