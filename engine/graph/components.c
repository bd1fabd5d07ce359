#include "engine/graph/components.h"

#include "engine/base/partition.h"

/* Unites a value with the first of those that came before, which it returns. */
static uint32_t connect(uint32_t *leader, const Network *network, uint32_t first, uint32_t value) {
    if (value == NONE || !value_narrows(network, value)) return first;
    if (first != NONE) partition_unite(leader, first, value);
    return first == NONE ? value : first;
}

static void list_occurrences(Arena *arena, Occurrences *list, Instance instance,
                             const Relation *relations, size_t count) {
    for (size_t i = 0; i < count; i++)
        for (uint32_t round = 0; round < relations[i].rounds; round++)
            PUSH(arena, *list,
                 (Occurrence){instance.module, &relations[i], round, instance.value_of});
}

/* Unites the values of each occurrence, and returns one of each, or NONE. */
static uint32_t *connect_all(Arena *arena, uint32_t *leader, const Network *network,
                             Occurrences list) {
    uint32_t *anchors = NEW(arena, uint32_t, list.count);
    for (size_t k = 0; k < list.count; k++) {
        anchors[k] = NONE;
        for (uint32_t i = 0; i < list.items[k].relation->width; i++)
            anchors[k] = connect(leader, network, anchors[k], occurrence_value(&list.items[k], i));
    }
    return anchors;
}

/* `anchor` has a value of each member, or NONE; those go to `unanchored`, where `count` is none. */
static Grouping group(Arena *arena, const uint32_t *anchor, size_t members,
                      const uint32_t *component_of, uint32_t count, uint32_t unanchored) {
    const Grouping grouping = {NEW(arena, uint32_t, count + 3), NEW(arena, uint32_t, members)};
    for (size_t i = 0; i < members; i++)
        grouping.first[2 + (anchor[i] == NONE ? unanchored : component_of[anchor[i]])]++;
    for (uint32_t c = 2; c < count + 3; c++) grouping.first[c] += grouping.first[c - 1];
    for (uint32_t i = 0; i < members; i++)
        grouping.members[grouping.first[1 + (anchor[i] == NONE ? unanchored
                                                               : component_of[anchor[i]])]++] = i;
    return grouping;
}

static uint32_t *order_by_size(Arena *arena, Grouping occurrences, uint32_t count) {
    uint32_t *each = NEW(arena, uint32_t, count), *sizes = NEW(arena, uint32_t, count), most = 0;
    for (uint32_t c = 0; c < count; c++) {
        each[c] = c;
        sizes[c] = group_size(occurrences, c);
        if (sizes[c] > most) most = sizes[c];
    }
    return group(arena, each, count, sizes, most + 1, 0).members;
}

Components find_components(Arena *arena, const Network *network, const Instance *instances,
                           size_t instance_count, bool as_one) {
    Components components = {0};
    for (size_t i = 0; i <= instance_count; i++) {
        const Instance instance = i ? instances[i - 1] : (Instance){network, NULL};
        list_occurrences(arena, &components.all_occurrences, instance,
                         instance.module->relations.items, instance.module->relations.count);
        list_occurrences(arena, &components.all_consequences, instance,
                         instance.module->consequences.items, instance.module->consequences.count);
    }
    const size_t values = network->limits.count;
    uint32_t *leader = partition_new(arena, values), *of_value = NEW(arena, uint32_t, values),
             *of_block = NEW(arena, uint32_t, network->blocks.count);
    for (uint32_t value = 0; value < values; value++)
        of_value[value] = value_is_unknown(network, value) ? value : NONE;
    for (size_t b = 0; b < network->blocks.count; b++) {
        const Block block = network->blocks.items[b];
        of_block[b] = NONE;
        for (uint32_t i = 0; i < block_tape(network, block)->operands; i++)
            of_block[b] = connect(leader, network, of_block[b], block_operands(network, block)[i]);
    }
    FOR_EACH (pool, network->pools)
        FOR_EACH (value, pool->unknowns) partition_unite(leader, *pool->unknowns.items, *value);
    const uint32_t *of_occurrence = connect_all(arena, leader, network, components.all_occurrences),
                   *of_consequence =
                       connect_all(arena, leader, network, components.all_consequences);

    /* Sets of operation nodes alone share the last component. */
    uint32_t *component_of = NEW(arena, uint32_t, values);
    for (size_t value = 0; value < values; value++) component_of[value] = NONE;
    for (uint32_t value = 0; value < values && !as_one; value++)
        if (of_value[value] != NONE && component_of[partition_find(leader, value)] == NONE)
            component_of[partition_find(leader, value)] = components.count++;
    for (uint32_t value = 0; value < values; value++) {
        const uint32_t component = component_of[partition_find(leader, value)];
        component_of[value] = component == NONE ? components.count : component;
    }
    const uint32_t last = components.count++;
    components.unknowns =
        group(arena, of_value, values, component_of, components.count, components.count);
    components.blocks =
        group(arena, of_block, network->blocks.count, component_of, components.count, last);
    components.occurrences = group(arena, of_occurrence, components.all_occurrences.count,
                                   component_of, components.count, last);
    components.consequences = group(arena, of_consequence, components.all_consequences.count,
                                    component_of, components.count, components.count);
    components.by_size = order_by_size(arena, components.occurrences, components.count);
    components.variable_of = of_value;
    for (uint32_t c = 0; c < components.count; c++)
        for (uint32_t j = 0; j < group_size(components.unknowns, c); j++)
            components.variable_of[group_members(components.unknowns, c).items[j]] = j;
    return components;
}
