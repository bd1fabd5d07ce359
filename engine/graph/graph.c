#include "engine/graph/graph.h"

#include "engine/graph/scalar.h"

/* The constraints of one relation are neighbours, and nearly always have one shape. */
typedef struct {
    ConstraintGraph *graph;
    Arena *arena;
    Interner nodes, relations, shapes;
    Indices key; /* the kind of each operand, and then the relation's number */
    const Relation *last;
    uint32_t relation, shape;
    bool wraps;
} Builder;

/* Equal numbers mean the same nodes, and the same network for the constants. */
static void enter_relation(Builder *builder, const Occurrence *occurrence) {
    const Relation *relation = builder->last = occurrence->relation;
    const uintptr_t key[] = {intern(builder->arena, &builder->nodes, relation->nodes,
                                    relation->count * sizeof *relation->nodes),
                             relation->is_hint, relation->excuse, (uintptr_t)occurrence->owner};
    builder->relation = intern(builder->arena, &builder->relations, key, sizeof key);
    builder->shape = NONE;
    builder->wraps = false;
    for (uint32_t i = 0; i < relation->count; i++)
        builder->wraps |= relation->nodes[i].op == OP_WRAP;
    RESERVE(builder->arena, builder->key, relation->width + 1);
}

static OperandKind kind_of(const Builder *builder, const Occurrence *occurrence, uint32_t operand) {
    const uint32_t value = occurrence_value(occurrence, operand);
    if (value != NONE)
        return builder->graph->variable_of[value] == NONE ? OPERAND_GIVEN : OPERAND_UNKNOWN;
    return builder->wraps && magnitude_of(occurrence_constant(occurrence, operand)) == 0
               ? OPERAND_ZERO
               : OPERAND_GIVEN;
}

static void add_constraint(Builder *builder, const Occurrence *occurrence) {
    ConstraintGraph *graph = builder->graph;
    if (!builder->last || occurrence->relation != builder->last)
        enter_relation(builder, occurrence);
    const uint32_t width = occurrence->relation->width;
    uint32_t *key = builder->key.items;
    for (uint32_t k = 0; k < width; k++) key[k] = kind_of(builder, occurrence, k);
    key[width] = builder->relation;
    const size_t bytes = (width + 1) * sizeof *key;
    if (builder->shape == NONE ||
        memcmp(key, graph->shapes.items[builder->shape].kinds, bytes) != 0)
        builder->shape = intern(builder->arena, &builder->shapes, key, bytes);
    if (builder->shape == graph->shapes.count)
        PUSH(builder->arena, graph->shapes,
             (Shape){*occurrence, builder->shapes.keys.items[builder->shape].bytes});
    PUSH(builder->arena, graph->constraints, (Link){occurrence, builder->shape});
}

ConstraintGraph graph_of_component(Arena *arena, const State *state, const Interval *inner,
                                   const Components *components, uint32_t component) {
    ConstraintGraph graph = {state, inner, group_members(components->unknowns, component),
                             group_members(components->blocks, component),
                             .variable_of = components->variable_of};
    Builder builder = {.graph = &graph, .arena = arena};
    const Indices stated = group_members(components->occurrences, component),
                  derived = group_members(components->consequences, component);
    RESERVE(arena, graph.constraints, stated.count + derived.count);
    for (size_t i = 0; i < stated.count; i++)
        add_constraint(&builder, &components->all_occurrences.items[stated.items[i]]);
    graph.stated = stated.count;
    for (size_t i = 0; i < derived.count; i++)
        add_constraint(&builder, &components->all_consequences.items[derived.items[i]]);
    for (uint32_t i = 0; i < state->network->pools.count; i++)
        if (is_listed(graph.unknowns, *state->network->pools.items[i].unknowns.items))
            PUSH(arena, graph.pools, i);
    return graph;
}

bool graph_is_complete(const ConstraintGraph *graph) {
    const Network *running = graph->state->network;
    FOR_EACH (block, graph->blocks)
        if (block_tape(running, running->blocks.items[*block])->gates) return false;
    return running->searchable;
}

/* The first pass counts, and the second fills in. */
Grouping graph_naming(Arena *arena, const ConstraintGraph *graph) {
    const size_t count = graph->unknowns.count;
    Grouping naming = {NEW(arena, uint32_t, count + 2), NULL};
    for (int pass = 0; pass < 2; pass++) {
        for (uint32_t i = 0; i < graph->constraints.count; i++) {
            if (graph_occurrence(graph, i)->relation->is_hint) continue;
            for (uint32_t k = 0; k < graph_width(graph, i); k++) {
                const uint32_t j = graph_variable(graph, i, k);
                if (j != NONE && pass) naming.members[naming.first[j + 1]++] = i;
                if (j != NONE && !pass) naming.first[j + 2]++;
            }
        }
        for (size_t j = 2; j < count + 2 && !pass; j++) naming.first[j] += naming.first[j - 1];
        if (!pass) naming.members = NEW(arena, uint32_t, naming.first[count + 1]);
    }
    return naming;
}
