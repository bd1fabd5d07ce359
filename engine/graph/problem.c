#include "engine/graph/problem.h"

#include "engine/network/names.h"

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

void problem_begin(Problem *problem, ProblemMaps *maps, const ConstraintGraph *graph,
                   Contents contents) {
    Arena *arena = &problem->network.arena;
    const Network *running = graph->state->network;
    problem->state = graph->state;
    map_clear(&maps->local);
    map_clear(&maps->tape);
    problem->unknowns = (uint32_t)contents.unknowns.count;
    problem->reported = NEW(arena, bool, problem->unknowns);
    for (uint32_t i = 0; i < problem->unknowns; i++) {
        const uint32_t value = contents.unknowns.items[i];
        problem->has_whole |= value_is_whole(running, value);
        problem->reported[local_value(problem, maps, value)] =
            network_reported_as(running, value) != NONE;
    }
    FOR_EACH (block, contents.blocks) copy_block(problem, maps, running->blocks.items[*block]);
    network_link(&problem->network);
    find_residue_parts(problem, maps);

    size_t nodes = 0;
    FOR_EACH (constraint, contents.constraints)
        nodes += graph_occurrence(graph, *constraint)->relation->count;
    problem->too_large = problem->unknowns > MOST_UNKNOWNS || nodes > MOST_NODES;
    problem->complete = graph_is_complete(graph) && !problem->too_large;
    system_begin(&problem->system, arena, problem->network.kinds.items, problem->unknowns);
    for (size_t i = 0; i < contents.constraints.count && !problem->too_large; i++)
        if (!graph_occurrence(graph, contents.constraints.items[i])->relation->is_hint)
            system_add(&problem->system, graph_occurrence(graph, contents.constraints.items[i]),
                       binding_by_place(&maps->local));
    for (size_t i = 0; i < contents.pools.count && !problem->too_large; i++)
        pool_load(&problem->system, running, &running->pools.items[contents.pools.items[i]],
                  &maps->local);
}

void problem_finish(Problem *problem, Arena *arena) {
    system_finish(&problem->system);
    problem->size = system_size(&problem->system);
    problem->inner = NEW(arena, Interval, problem->size);
}

void problem_refresh(Problem *problem, const Interval *inner) {
    FOR_EACH (pool, problem->system.pools) pool_refresh(pool, problem->state);
    for (size_t i = 0; i < problem->global.count; i++)
        problem->network.limits.items[i] = problem->state->values[problem->global.items[i]].now;
    for (uint32_t i = 0; i < problem->size; i++)
        problem->inner[i] = i < problem->unknowns ? inner[problem->global.items[i]] : ENTIRE;
}
