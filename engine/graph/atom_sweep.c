#include "engine/graph/evaluation.h"

/* The sweep's nodes are the leaves and then the computed ones. */
typedef struct {
    Arena *arena;
    const System *system;
    IndexMap *place; /* of each of the system's nodes, among the sweep's */
    AtomSweep sweep;
    ARRAY(Node) nodes;
} Copier;

static void visit(Copier *copier, uint32_t node) {
    const System *system = copier->system;
    if (map_has(copier->place, node)) return;
    map_put(copier->arena, copier->place, node, (uint32_t)copier->sweep.leaves.count);
    const bool is_leaf = node >= system->value_nodes || !system->graph.varies.items[node] ||
                         system->graph.nodes.items[node].op == OP_NONE;
    Indices *list = is_leaf ? &copier->sweep.leaves : &copier->sweep.computed;
    PUSH(copier->arena, *list, node);
}

static uint32_t end_or_any(const System *system, uint32_t end) {
    return end == NONE ? system->value_nodes + SWEEP_ANY : end;
}

static void copy_nodes(Copier *copier, Indices atoms) {
    const System *system = copier->system;
    const Instruction *all = system->graph.nodes.items;
    const Indices *leaves = &copier->sweep.leaves, *computed = &copier->sweep.computed;
    map_clear(copier->place);
    for (size_t i = 0; i < atoms.count; i++) {
        const Atom *atom = &system->atoms.items[atoms.items[i]];
        visit(copier, atom->root);
        visit(copier, end_or_any(system, atom->lo));
        visit(copier, end_or_any(system, atom->hi));
    }
    visit(copier, system->value_nodes + SWEEP_ZERO);
    for (size_t i = 0; i < computed->count; i++)
        for (unsigned side = 0; side < 2; side++) visit(copier, all[computed->items[i]].in[side]);
    if (computed->count) qsort(computed->items, computed->count, sizeof(uint32_t), compare_indices);
    for (uint32_t i = 0; i < leaves->count; i++) {
        const uint32_t leaf = leaves->items[i];
        const bool narrows = leaf < system->value_nodes && system->graph.varies.items[leaf];
        PUSH(copier->arena, copier->nodes,
             (Node){OP_NONE, .leaf = i, .narrows = narrows,
                    .is_whole = narrows && variable_is_whole(system, variable_of(system, leaf))});
    }
    for (size_t i = 0; i < computed->count; i++) {
        const Instruction *node = &all[computed->items[i]];
        PUSH(copier->arena, copier->nodes,
             (Node){node->op,
                    {map_get(copier->place, node->in[0]), map_get(copier->place, node->in[1])},
                    node->exponent,
                    .narrows = true});
        map_put(copier->arena, copier->place, node->out, LAST_INDEX(copier->nodes));
    }
}

static Membership membership_of(Copier *copier, const Atom *atom) {
    const uint32_t lo = map_get(copier->place, end_or_any(copier->system, atom->lo)),
                   hi = map_get(copier->place, end_or_any(copier->system, atom->hi));
    assert(!copier->nodes.items[lo].narrows && !copier->nodes.items[hi].narrows);
    PUSH(copier->arena, copier->nodes, (Node){OP_RANGE, .in = {lo, hi}});
    return (Membership){LAST_INDEX(copier->nodes), atom->open & OPEN_LO ? lo : NONE,
                        atom->open & OPEN_HI ? hi : NONE, map_get(copier->place, atom->root)};
}

static uint32_t step_of_leaf(TapeWriter *writer, uint32_t leaf) {
    (void)writer;
    return leaf;
}

static Tape tape_with(const TapeWriter *writer, const Store *stores, size_t count) {
    const size_t length = writer->steps.count;
    return allocate_slots(
        writer->arena,
        (Tape){arena_copy(writer->arena, writer->steps.items, length, sizeof(Instruction)), stores,
               (uint32_t)length, (uint32_t)count, writer->inputs, .operands = writer->inputs});
}

/* Every step is checked, since a constant of the system may be undefined, and so empty. */
AtomSweep sweep_atoms(Arena *arena, const System *system, Indices atoms, IndexMap *place) {
    Copier copier = {arena, system, .place = place};
    AtomSweep *sweep = &copier.sweep;
    copy_nodes(&copier, atoms);
    Membership *memberships = NEW(arena, Membership, atoms.count);
    for (size_t i = 0; i < atoms.count; i++)
        memberships[i] = membership_of(&copier, &system->atoms.items[atoms.items[i]]);
    TapeWriter writer = {arena, .flags = REQUIRED, .step_of_leaf = step_of_leaf,
                         .zero = map_get(place, system->value_nodes + SWEEP_ZERO), .dead = NONE};
    while (writer.inputs < sweep->leaves.count) write_load(&writer);
    const Solved solved = write_constraints(&writer, copier.nodes.items, copier.nodes.count,
                                            memberships, atoms.count);
    Store *of_leaves = NEW(arena, Store, solved.narrowed.count),
          *of_nodes = NEW(arena, Store, sweep->computed.count);
    for (size_t i = 0; i < solved.narrowed.count; i++)
        of_leaves[i] = (Store){solved.narrowed.items[i].step, solved.narrowed.items[i].leaf, false};
    for (size_t i = 0; i < sweep->computed.count; i++)
        of_nodes[i].slot = solved.steps[sweep->leaves.count + i];
    sweep->of_leaves = tape_with(&writer, of_leaves, solved.narrowed.count);
    sweep->of_nodes = tape_with(&writer, of_nodes, sweep->computed.count);
    return *sweep;
}
