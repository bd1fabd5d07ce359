/* The block of one atom: its part of the system's graph, handed to the tape writer. */
#include <assert.h>
#include <stdlib.h>

#include "engine/contract/theory.h"
#include "engine/network/tape_writer.h"

/* Its leaves are the first nodes, and are numbered as the block's operands and their loads are. */
typedef struct {
    AtomTheory *theory;
    Indices leaves, computed; /* the system's nodes under the atom */
    ARRAY(Node) nodes;
} AtomGraph;

static uint32_t node_for(const AtomGraph *graph, uint32_t system_node) {
    return map_get(&graph->theory->node_of, system_node);
}

static void visit(AtomGraph *graph, uint32_t system_node) {
    AtomTheory *theory = graph->theory;
    if (map_has(&theory->node_of, system_node)) return;
    map_put(theory->arena, &theory->node_of, system_node, (uint32_t)graph->leaves.count);
    Indices *list = theory->value_of[system_node] == NONE ? &graph->computed : &graph->leaves;
    PUSH(theory->arena, *list, system_node);
}

static void copy_nodes_under(AtomGraph *graph, const uint32_t *tops, size_t count) {
    AtomTheory *theory = graph->theory;
    const System *system = theory->system;
    const Instruction *all = system->graph.nodes.items;
    map_clear(&theory->node_of);
    for (size_t i = 0; i < count; i++) visit(graph, tops[i]);
    for (size_t i = 0; i < graph->computed.count; i++)
        for (unsigned side = 0; side < 2; side++)
            visit(graph, all[graph->computed.items[i]].in[side]);
    if (graph->computed.count)
        qsort(graph->computed.items, graph->computed.count, sizeof(uint32_t), compare_indices);

    for (uint32_t i = 0; i < graph->leaves.count; i++) {
        const uint32_t value = theory->value_of[graph->leaves.items[i]];
        const bool narrows = value < system_size(system);
        PUSH(theory->arena, graph->nodes,
             (Node){OP_NONE, .leaf = i, .narrows = narrows,
                    .is_whole = narrows && variable_is_whole(system, value)});
    }
    for (size_t i = 0; i < graph->computed.count; i++) {
        const Instruction *node = &all[graph->computed.items[i]];
        PUSH(theory->arena, graph->nodes,
             (Node){node->op,
                    {node_for(graph, node->in[0]), node_for(graph, node->in[1])},
                    node->exponent,
                    .narrows = true});
        map_put(theory->arena, &theory->node_of, node->out, LAST_INDEX(graph->nodes));
    }
}

static uint32_t step_of_leaf(TapeWriter *writer, uint32_t leaf) {
    (void)writer;
    return leaf;
}

/* Two more nodes than the system has stand for a missing end and for zero. */
static Tape write_atom(AtomGraph *graph, const Atom *atom) {
    Arena *arena = graph->theory->arena;
    const uint32_t any = graph->theory->system->value_nodes, zero = any + 1;
    const uint32_t tops[] = {atom->root, atom->lo == NONE ? any : atom->lo,
                             atom->hi == NONE ? any : atom->hi, zero};
    copy_nodes_under(graph, tops, LENGTH(tops));
    const uint32_t lo = node_for(graph, tops[1]), hi = node_for(graph, tops[2]);
    assert(!graph->nodes.items[lo].narrows && !graph->nodes.items[hi].narrows);
    PUSH(arena, graph->nodes, (Node){OP_RANGE, .in = {lo, hi}});
    const Membership constraint = {LAST_INDEX(graph->nodes), atom->open & OPEN_LO ? lo : NONE,
                                   atom->open & OPEN_HI ? hi : NONE, node_for(graph, atom->root)};

    /* Every step is checked, since a constant of the system may be undefined, and so empty. */
    TapeWriter writer = {arena, .flags = REQUIRED, .step_of_leaf = step_of_leaf,
                         .zero = node_for(graph, zero), .dead = NONE};
    while (writer.inputs < graph->leaves.count) write_load(&writer);
    const LeafSteps narrowed =
        write_constraints(&writer, graph->nodes.items, graph->nodes.count, &constraint, 1).narrowed;
    Store *stores = NEW(arena, Store, narrowed.count);
    for (size_t i = 0; i < narrowed.count; i++)
        stores[i] = (Store){narrowed.items[i].step, narrowed.items[i].leaf, false};
    return allocate_slots(arena, (Tape){.code = writer.steps.items,
                                        .length = (uint32_t)writer.steps.count,
                                        .stores = stores,
                                        .store_count = (uint32_t)narrowed.count,
                                        .inputs = writer.inputs,
                                        .operands = writer.inputs});
}

Block block_of_atom(AtomTheory *theory, uint32_t atom) {
    if (theory->blocks[atom].tape != NONE) return theory->blocks[atom];
    AtomGraph graph = {.theory = theory};
    const Tape tape = write_atom(&graph, &theory->system->atoms.items[atom]);
    const uint32_t first = (uint32_t)theory->operands.count;
    for (size_t i = 0; i < graph.leaves.count; i++)
        PUSH(theory->arena, theory->operands, theory->value_of[graph.leaves.items[i]]);
    return theory->blocks[atom] = (Block){network_add_tape(&theory->network, &tape), first};
}
