#include "engine/sparse/flat.h"

#include "engine/network/names.h"

typedef struct {
    FlatGraph *flat;
    Arena *arena;
    ShapeEvaluators evaluators;
    uint32_t constraint, first_node; /* that is being copied, and the first that it has added */
    uint32_t variables;
    uint32_t *first_kind, kind; /* of each shape, plus one; and of the node that is being copied */
    const ShapeEvaluator *shape;
    Indices copies; /* of the shape's nodes; NONE where a constant is undefined */
    ARRAY(bool) is_needed;
} Copier;

static bool may_jump(Op op) {
    const OpDefinition *definition = definition_of(op);
    return definition->smoothness == HAS_JUMPS || definition->domain.kind == DOMAIN_OF_POWER;
}

/* Enters a node that may be new. */
static uint32_t entered(Copier *copier, uint32_t index, Interval bounds, unsigned marks) {
    FlatGraph *flat = copier->flat;
    while (flat->bounds.count < flat->nodes.nodes.count) {
        const Instruction *node = flat_node(flat, (uint32_t)flat->bounds.count);
        const bool is_number = node->op == OP_NONE && node->in[0] == LEAF_NUMBER;
        PUSH(copier->arena, flat->bounds,
             is_number ? flat->nodes.numbers.items[node->in[1]] : bounds);
        PUSH(copier->arena, flat->marks, (uint8_t)(is_number ? 0 : marks));
        PUSH(copier->arena, flat->kinds, copier->kind);
    }
    if (index < copier->first_node) flat->marks.items[index] |= IS_COMMON;
    return index;
}

static uint32_t copy_of_variable(Copier *copier, uint32_t variable) {
    FlatGraph *flat = copier->flat;
    const ConstraintGraph *graph = flat->graph;
    const bool is_range = variable >= copier->shape->system.unknowns;
    const uint32_t j =
        is_range ? copier->variables++ : graph_variable(graph, copier->constraint, variable);
    const uint32_t leaf = expression_leaf(&flat->nodes, LEAF_VARIABLE, j);
    if (!is_range) flat->leaf_of[j] = leaf;
    return entered(copier, leaf, copier->shape->box[variable],
                   is_range || value_is_whole(graph->state->network, graph->unknowns.items[j])
                       ? IS_FICKLE
                       : 0);
}

static uint32_t copy_of(Copier *copier, const Instruction *node) {
    FlatGraph *flat = copier->flat;
    if (!copier->shape->system.graph.varies.items[node->out]) {
        const Interval value = on_box(&copier->shape->evaluation, node->out);
        return width_of(value) >= 0
                   ? entered(copier, expression_number(&flat->nodes, value), value, 0)
                   : NONE;
    }
    if (node->op == OP_NONE) return copy_of_variable(copier, node->in[1]);
    const uint32_t a = copier->copies.items[node->in[0]],
                   b = copier->copies.items[node->in[arity_of(node) - 1]];
    if (a == NONE || b == NONE) return NONE;
    return entered(copier, expression_node(&flat->nodes, node->op, a, b, node->exponent), ENTIRE,
                   may_jump(node->op) ? IS_FICKLE
                                      : (flat->marks.items[a] | flat->marks.items[b]) & IS_FICKLE);
}

/* Only what an atom that has to hold is made of has to be defined. */
static void copy_constraint(Copier *copier) {
    FlatGraph *flat = copier->flat;
    ShapeEvaluator *shape = load_constraint(&copier->evaluators, copier->constraint);
    const System *system = &shape->system;
    Evaluation *evaluation = &shape->evaluation;
    if (system->has_choices) evaluate_values(evaluation, shape->box, NULL);
    activate_forced(evaluation);
    copier->shape = shape;
    copier->first_node = (uint32_t)flat->bounds.count;
    RESERVE(copier->arena, copier->copies, system->value_nodes);
    RESERVE(copier->arena, copier->is_needed, system->value_nodes);
    bool *is_needed = memset(copier->is_needed.items, false, system->value_nodes);
    FOR_EACH_ACTIVE (atom, evaluation) is_needed[atom->root] = true;
    const Instruction *nodes = system->graph.nodes.items;
    for (uint32_t i = system->value_nodes; i--;)
        for (unsigned k = 0;
             is_needed[i] && system->graph.varies.items[i] && k < arity_of(&nodes[i]); k++)
            is_needed[nodes[i].in[k]] = true;
    uint32_t *first_kind =
        &copier->first_kind[flat->graph->constraints.items[copier->constraint].shape];
    if (!*first_kind) *first_kind = flat->kind_count + 1, flat->kind_count += system->value_nodes;
    for (uint32_t i = 0; i < system->value_nodes; i++) {
        copier->kind = *first_kind - 1 + i;
        if (is_needed[i]) copier->copies.items[i] = copy_of(copier, &nodes[i]);
    }
    FOR_EACH_ACTIVE (atom, evaluation) {
        const uint32_t root = copier->copies.items[atom->root];
        const Interval allowed = allowed_by(evaluation, atom);
        if (root == NONE || !flat_varies(flat, root) || !(width_of(allowed) >= 0)) continue;
        flat->bounds.items[root] = interval_meet(flat->bounds.items[root], allowed);
        PUSH(copier->arena, flat->roots, root);
    }
    *flat->work += 100 * (uint64_t)system->value_nodes;
}

bool flatten(FlatGraph *flat, Arena *arena, const ConstraintGraph *graph, uint64_t *work,
             size_t most_nodes) {
    *flat = (FlatGraph){graph, graph->state->control->kernels, work, .nodes.arena = arena};
    flat->leaf_of = NEW(arena, uint32_t, graph->unknowns.count);
    for (size_t j = 0; j < graph->unknowns.count; j++) flat->leaf_of[j] = NONE;
    Copier copier = {flat,
                     arena,
                     {graph, arena, .work = work},
                     .variables = (uint32_t)graph->unknowns.count,
                     NEW(arena, uint32_t, graph->shapes.count + 1)};
    for (; copier.constraint < graph->constraints.count; copier.constraint++) {
        if (copier.constraint < graph->stated &&
            graph_occurrence(graph, copier.constraint)->relation->is_hint)
            continue;
        copy_constraint(&copier);
        if (copier.constraint < graph->stated) flat->stated = flat->roots.count;
        if (flat->bounds.count > most_nodes || control_says_stop(graph->state->control))
            return false;
    }
    flat->count = (uint32_t)flat->bounds.count;
    flat->forward = NEW(arena, Interval, flat->count);
    return true;
}

static Interval applied(const FlatGraph *flat, Op op, uint32_t exponent, const Interval in[3]) {
    Interval out;
    kernels_apply(flat->kernels, op, exponent, (const Interval *[]){in, in + 1, in + 2}, &out, 1);
    *flat->work += 80;
    return out;
}

static Interval result_of(const FlatGraph *flat, const Instruction *node, Interval a, Interval b) {
    switch (node->op) {
    case OP_ADD: return plus(a, b);
    case OP_SUB: return minus(a, b);
    case OP_MUL: return times(a, b);
    default: return applied(flat, node->op, node->exponent, (Interval[3]){a, b});
    }
}

static Interval operand_of(const FlatGraph *flat, const Instruction *node, unsigned side) {
    const Interval *bounds = flat->bounds.items, own = bounds[node->in[side]],
                   result = bounds[node->out], other = bounds[node->in[arity_of(node) - 1 - side]];
    if (node->op == OP_ADD) return interval_meet(own, minus(result, other));
    if (node->op == OP_SUB)
        return interval_meet(own, side ? minus(other, result) : plus(result, other));
    return interval_meet(own, applied(flat, operations[node->op].reverse[side], node->exponent,
                                      (Interval[3]){own, result, other}));
}

bool flat_sweep(FlatGraph *flat) {
    Interval *bounds = flat->bounds.items;
    *flat->work += 15 * (uint64_t)flat->count;
    FOR_EACH (node, flat->nodes.nodes) {
        if (node->op != OP_NONE)
            bounds[node->out] = interval_meet(bounds[node->out],
                                              flat->forward[node->out] =
                                                  result_of(flat, node, bounds[node->in[0]],
                                                            bounds[node->in[arity_of(node) - 1]]));
        if (interval_is_empty(bounds[node->out])) return false;
    }
    for (uint32_t i = flat->count; i--;) {
        const Instruction *node = flat_node(flat, i);
        for (unsigned side = 0; side < arity_of(node) && !is_within(flat->forward[i], bounds[i]);
             side++)
            if (flat_varies(flat, node->in[side]) &&
                interval_is_empty(bounds[node->in[side]] = operand_of(flat, node, side)))
                return false;
    }
    return true;
}

/* A point in place of a range may well miss a domain, and then any value will do. */
bool flat_values(const FlatGraph *flat, const Interval *unknowns, Interval *values) {
    *flat->work += 10 * (uint64_t)flat->count;
    FOR_EACH (node, flat->nodes.nodes) {
        const Interval bounds = flat->bounds.items[node->out];
        Interval *value = &values[node->out];
        *value = node->op != OP_NONE              ? result_of(flat, node, values[node->in[0]],
                                                              values[node->in[arity_of(node) - 1]])
                 : !flat_varies(flat, node->out)  ? bounds
                 : is_range_leaf(flat, node->out) ? EMPTY
                                                  : unknowns[node->in[1]];
        if (is_bounded(*value)) continue;
        if (!(flat->marks.items[node->out] & IS_FICKLE)) return false;
        *value = exactly(centre_of(bounds));
    }
    return true;
}
