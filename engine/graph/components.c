#include "engine/graph/components.h"

#include "engine/base/partition.h"
#include "engine/network/names.h"

/* Unites a value with the first of those that came before, which it returns. */
static uint32_t connect(uint32_t *leader, const Network *network, uint32_t first, uint32_t value) {
    if (value == NONE || !value_narrows(network, value)) return first;
    if (first != NONE) partition_unite(leader, first, value);
    return first == NONE ? value : first;
}

static void list_occurrences(Arena *arena, Components *components, Instance instance) {
    for (size_t i = 0; i < instance.module->relations.count; i++) {
        const Relation *relation = &instance.module->relations.items[i];
        for (uint32_t round = 0; round < relation->rounds; round++)
            PUSH(arena, components->all_occurrences,
                 (Occurrence){instance.module, relation, round, instance.value_of});
    }
}

/* `anchor` has a value of each member, or NONE. With `unanchored` at `count`, those are in no
 * component. */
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

Components find_components(Arena *arena, const Network *network, const Instance *instances,
                           size_t instance_count, bool as_one) {
    Components components = {0};
    list_occurrences(arena, &components, (Instance){network, NULL});
    for (size_t i = 0; i < instance_count; i++) list_occurrences(arena, &components, instances[i]);
    const size_t values = network->limits.count, occurrences = components.all_occurrences.count;
    uint32_t *leader = partition_new(arena, values), *of_value = NEW(arena, uint32_t, values);
    uint32_t *of_block = NEW(arena, uint32_t, network->blocks.count),
             *of_occurrence = NEW(arena, uint32_t, occurrences);

    for (uint32_t value = 0; value < values; value++)
        of_value[value] = value_is_unknown(network, value) ? value : NONE;
    for (size_t b = 0; b < network->blocks.count; b++) {
        const Block block = network->blocks.items[b];
        of_block[b] = NONE;
        for (uint32_t i = 0; i < block_tape(network, block)->operands; i++)
            of_block[b] = connect(leader, network, of_block[b], block_operands(network, block)[i]);
    }
    for (size_t k = 0; k < occurrences; k++) {
        const Occurrence *occurrence = &components.all_occurrences.items[k];
        of_occurrence[k] = NONE;
        for (uint32_t i = 0; i < occurrence->relation->width; i++)
            of_occurrence[k] =
                connect(leader, network, of_occurrence[k], occurrence_value(occurrence, i));
    }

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
    components.occurrences =
        group(arena, of_occurrence, occurrences, component_of, components.count, last);
    return components;
}

/* The state has given each angle its turn, so here it is an ordinary unknown. */
static uint32_t local_value(Problem *problem, ProblemMaps *maps, uint32_t value) {
    if (map_has(&maps->local, value)) return map_get(&maps->local, value);
    const Network *running = problem->state->network;
    const ValueKind kind =
        running->kinds.items[value] == VALUE_ANGLE ? VALUE_UNKNOWN : running->kinds.items[value];
    PUSH(&problem->network.arena, problem->global, value);
    return map_put(maps->arena, &maps->local, value,
                   network_add_value(&problem->network, kind, ENTIRE));
}

/* A guard looks at bounds, and on part of a box it might open where on the whole it would not. */
static void copy_block(Problem *problem, ProblemMaps *maps, Block block) {
    Network *network = &problem->network;
    const Network *running = problem->state->network;
    const Tape *tape = block_tape(running, block);
    problem->complete &= !tape->gates;
    if (tape->gates) return;
    if (!map_has(&maps->tape, block.tape)) {
        map_put(maps->arena, &maps->tape, block.tape, (uint32_t)network->tapes.count);
        PUSH(&network->arena, network->tapes, *tape);
        if (tape->slots > network->slots) network->slots = tape->slots;
    }
    PUSH(&network->arena, network->blocks,
         (Block){map_get(&maps->tape, block.tape), (uint32_t)network->operands.count});
    for (uint32_t i = 0; i < tape->operands; i++)
        PUSH(&network->arena, network->operands,
             local_value(problem, maps, block_operands(running, block)[i]));
}

static void find_residue_parts(Problem *problem, const ProblemMaps *maps) {
    const Residue *residue = problem->state->network->residue;
    Arena *arena = &problem->network.arena;
    IndexMap listed = {0};
    for (uint32_t j = 0; residue && problem->has_whole && j < problem->unknowns; j++) {
        const uint32_t leaf = map_get(&residue->places, problem->global.items[j]);
        if (leaf == NONE || map_has(&listed, residue->part_of.items[leaf])) continue;
        const uint32_t part = residue->part_of.items[leaf];
        map_put(arena, &listed, part, true);
        PUSH(arena, problem->residue_parts, part);
        for (uint32_t i = residue->parts.items[part].first; i < residue->parts.items[part].end;
             i++) {
            const uint32_t place = residue->leaves.items[i].is_param
                                       ? NONE
                                       : map_get(&maps->local, residue->leaves.items[i].index);
            PUSH(arena, problem->leaf_places, place < problem->unknowns ? place : NONE);
        }
    }
}

static Indices members_of(Arena *arena, Grouping grouping, uint32_t component) {
    const size_t count = group_size(grouping, component);
    return (Indices){
        arena_copy(arena, &grouping.members[grouping.first[component]], count, sizeof(uint32_t)),
        count, count};
}

Contents component_contents(Arena *arena, const Components *components, uint32_t component) {
    Contents contents = {members_of(arena, components->unknowns, component),
                         members_of(arena, components->blocks, component),
                         {0}};
    const Grouping occurrences = components->occurrences;
    RESERVE(arena, contents.occurrences, group_size(occurrences, component));
    for (uint32_t i = occurrences.first[component]; i < occurrences.first[component + 1]; i++)
        PUSH(arena, contents.occurrences,
             components->all_occurrences.items[occurrences.members[i]]);
    return contents;
}

void problem_begin(Problem *problem, ProblemMaps *maps, const Contents *contents) {
    Arena *arena = &problem->network.arena;
    const Network *running = problem->state->network;
    problem->complete = running->searchable;
    map_clear(&maps->local);
    map_clear(&maps->tape);
    problem->unknowns = (uint32_t)contents->unknowns.count;
    problem->reported = NEW(arena, bool, problem->unknowns);
    for (uint32_t i = 0; i < problem->unknowns; i++) {
        const uint32_t value = contents->unknowns.items[i];
        problem->has_whole |= value_is_whole(running, value);
        problem->reported[local_value(problem, maps, value)] =
            network_reported_as(running, value) != NONE;
    }
    for (size_t i = 0; i < contents->blocks.count; i++)
        copy_block(problem, maps, running->blocks.items[contents->blocks.items[i]]);
    network_link(&problem->network);
    find_residue_parts(problem, maps);

    size_t nodes = 0;
    for (size_t i = 0; i < contents->occurrences.count; i++)
        nodes += contents->occurrences.items[i].relation->count;
    problem->too_large = problem->unknowns > MOST_SYSTEM_UNKNOWNS || nodes > MOST_SYSTEM_NODES;
    problem->complete &= !problem->too_large;
    system_begin(&problem->system, arena, problem->network.kinds.items, problem->unknowns);
    for (size_t i = 0; i < contents->occurrences.count && !problem->too_large; i++)
        if (!contents->occurrences.items[i].relation->is_hint)
            system_add(&problem->system, &contents->occurrences.items[i],
                       binding_by_place(&maps->local));
}

void problem_finish(Problem *problem, Arena *arena) {
    system_finish(&problem->system);
    problem->size = system_size(&problem->system);
    problem->inner = NEW(arena, Interval, problem->size);
}

void problem_refresh(Problem *problem, const Interval *inner) {
    for (size_t i = 0; i < problem->global.count; i++)
        problem->network.limits.items[i] = problem->state->values[problem->global.items[i]].now;
    for (uint32_t i = 0; i < problem->size; i++)
        problem->inner[i] = i < problem->unknowns ? inner[problem->global.items[i]] : ENTIRE;
}
