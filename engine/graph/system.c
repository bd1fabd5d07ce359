#include "engine/graph/system.h"

#include "engine/operation/definition.h"

static uint32_t constant(System *system, const Network *owner, uint32_t index) {
    const uintptr_t key[] = {(uintptr_t)owner, index};
    Arena *arena = system->graph.arena;
    const uint32_t place = intern(arena, &system->constant_keys, key, sizeof key);
    if (place < system->constants.count) return system->constants.items[place];
    const uint32_t node = expression_number(&system->graph, owner->relation_constants.items[index]);
    PUSH(arena, system->constants, node);
    if (map_has(&owner->fraction_of, index)) {
        map_put(arena, &system->fraction_of, node, (uint32_t)system->fractions.count);
        PUSH(arena, system->fractions, owner->fractions.items[map_get(&owner->fraction_of, index)]);
    }
    return node;
}

static uint32_t leaf_by_place(void *local, System *system, const Occurrence *occurrence,
                              uint32_t operand) {
    const uint32_t value = occurrence_value(occurrence, operand);
    if (value == NONE)
        return constant(system, occurrence->owner,
                        occurrence_operand(occurrence, operand) ^ RELATION_CONSTANT);
    const uint32_t variable = map_get(local, value);
    return variable < system->unknowns ? expression_leaf(&system->graph, LEAF_VARIABLE, variable)
                                       : expression_leaf(&system->graph, LEAF_GIVEN, value);
}

Binding binding_by_place(IndexMap *local) {
    return (Binding){leaf_by_place, local, false};
}

static uint32_t clause(System *system, Op op, uint32_t a, uint32_t b) {
    const Clause wanted = {op, a, b};
    const uint32_t index =
        intern(system->graph.arena, &system->clause_keys, &wanted, sizeof wanted);
    if (index == system->clauses.count) PUSH(system->graph.arena, system->clauses, wanted);
    system->has_choices |= op == OP_OR;
    return index;
}

static bool varies(const System *system, uint32_t node) {
    return node != NONE && system->graph.varies.items[node];
}

/* An end with a range in it varies here, and so moves to the other side. A remainder jumps just
 * where it is zero, so that equation is written with a sine. */
static uint32_t atom(System *system, uint32_t root, uint32_t lo, uint32_t hi, unsigned open) {
    Expressions *graph = &system->graph;
    if (varies(system, lo) || varies(system, hi)) {
        const uint32_t zero = expression_double(graph, 0);
        if (lo != NONE && hi != NONE && lo != hi) {
            const uint32_t above = atom(system, root, lo, NONE, open & OPEN_LO);
            return clause(system, OP_AND, above, atom(system, root, NONE, hi, open & OPEN_HI));
        }
        return atom(system, expression_node(graph, OP_SUB, root, lo == NONE ? hi : lo, 0),
                    lo == NONE ? NONE : zero, hi == NONE ? NONE : zero, open);
    }
    const Instruction node = graph->nodes.items[root];
    if (node.op == OP_WRAP && !open && lo == hi && lo == expression_double(graph, 0))
        root = expression_node(
            graph, OP_SIN,
            expression_node(graph, OP_MUL, expression_double(graph, 0.5), node.in[0], 0), 0, 0);
    const uint32_t key[] = {root, lo, hi, open},
                   index = intern(graph->arena, &system->atom_keys, key, sizeof key);
    if (index == system->atoms.count)
        PUSH(graph->arena, system->atoms, (Atom){root, lo, hi, open, {NULL, 0}});
    return clause(system, OP_NONE, index, 0);
}

/* Its ends are atoms too, since a box knows only numbers. */
static uint32_t range_variable(System *system, uint32_t lo, uint32_t hi, uint32_t *conditions) {
    Arena *arena = system->graph.arena;
    const uint32_t node = expression_leaf(&system->graph, LEAF_VARIABLE, system_size(system));
    const RangeVariable range = {varies(system, lo) ? NONE : lo, varies(system, hi) ? NONE : hi};
    PUSH(arena, system->ranges, range);
    const uint32_t within = atom(system, node, lo, hi, 0);
    *conditions = *conditions == NONE ? within : clause(system, OP_AND, *conditions, within);
    return node;
}

/* An atom takes along the conditions on the ranges that were met since the atom before it. */
void system_add(System *system, const Occurrence *occurrence, Binding binding) {
    const Relation *relation = occurrence->relation;
    RESERVE(system->graph.arena, system->made, relation->count);
    uint32_t *made = system->made.items;
    uint32_t conditions = NONE;
    for (uint32_t i = 0; i < relation->count; i++) {
        const Instruction *node = &relation->nodes[i];
        uint32_t in[3];
        for (unsigned k = 0; k < 3; k++)
            in[k] = node->op == OP_NONE || node->in[k] == NONE ? NONE : made[node->in[k]];
        if (binding.unexcused && relation->excuse &&
            (i == relation->excuse || i + 1 == relation->count)) {
            made[i] = in[1];
            continue;
        }
        switch (node->op) {
        case OP_NONE:
            made[i] = binding.leaf(binding.context, system, occurrence, node->in[0]);
            break;
        case OP_RANGE: made[i] = range_variable(system, in[0], in[1], &conditions); break;
        case OP_AND:
        case OP_OR: made[i] = clause(system, node->op, in[0], in[1]); break;
        case RELATION_ATOM:
            made[i] = atom(system, in[0], in[1], in[2], node->exponent);
            if (conditions != NONE) made[i] = clause(system, OP_AND, conditions, made[i]);
            conditions = NONE;
            break;
        default: made[i] = expression_node(&system->graph, node->op, in[0], in[1], node->exponent);
        }
    }
    PUSH(system->graph.arena, system->required, made[relation->count - 1]);
}

void system_add_atom(System *system, uint32_t root, uint32_t lo, uint32_t hi, unsigned open) {
    const uint32_t required = atom(system, root, lo, hi, open);
    PUSH(system->graph.arena, system->required, required);
}

/* The relaxation has rows of its own for sums, products, quotients, `min` and `max`. */
static bool has_curve(const System *system, const Instruction *node) {
    const Op op = node->op;
    if (op == OP_NONE || op == OP_NEG || op == OP_ADD || op == OP_SUB || op == OP_MUL ||
        op == OP_MIN || op == OP_MAX || (op == OP_DIV && varies(system, node->in[0])))
        return false;
    const Smoothness smoothness = definition_of(op)->smoothness;
    if (arity_of(node) == 1 || !varies(system, node->in[0]) || !varies(system, node->in[1]))
        return smoothness != HAS_JUMPS;
    return !op_is(op, PARTIAL) && (smoothness == KINKED_CONVEX || smoothness == KINKED_CONCAVE);
}

static void write_tapes(System *system, uint32_t slope_nodes) {
    Arena *arena = system->graph.arena;
    for (uint32_t i = 0; i < system->graph.nodes.count; i++) {
        const Instruction node = system->graph.nodes.items[i];
        if (node.op == OP_NONE) {
            if (node.in[0] == LEAF_VARIABLE) PUSH(arena, system->variables, i);
            if (node.in[0] == LEAF_VARIABLE) PUSH(arena, system->named, node.in[1]);
            continue;
        }
        Code *code = !varies(system, i)        ? &system->setup
                     : i < system->value_nodes ? &system->values
                     : i < slope_nodes         ? &system->slopes
                                               : &system->probes;
        PUSH(arena, *code, node);
        assert(i >= system->value_nodes || operations[node.op].definition);
        system->has_irregular |= i < system->value_nodes && op_is(node.op, IRREGULAR);
    }
}

void system_begin(System *system, Arena *arena, const uint8_t *kinds, uint32_t unknowns) {
    system->graph.arena = arena;
    system->unknowns = unknowns;
    system->kinds = kinds;
}

void system_finish(System *system) {
    Expressions *graph = &system->graph;
    system->value_nodes = (uint32_t)graph->nodes.count;
    const Gradient *gradients = system->gradients =
        expression_gradients(graph, 0, system->value_nodes);
    FOR_EACH (atom, system->atoms)
        if (!atom->gradient.count) atom->gradient = gradients[atom->root];
    const uint32_t slope_nodes = (uint32_t)graph->nodes.count;
    system->is_linear = !system->pools.count;
    system->curve_of = NEW(graph->arena, uint32_t, system->value_nodes);
    for (uint32_t i = 0; i < system->value_nodes; i++) {
        const Instruction node = graph->nodes.items[i];
        system->curve_of[i] = NONE;
        if (!varies(system, i) || node.op == OP_NONE) continue;
        system->is_linear &= is_linear_node(graph, &node);
        if (!has_curve(system, &node)) continue;
        const Curve curve = expression_curve(graph, i);
        PUSH(graph->arena, system->curves, curve);
        system->curve_of[i] = LAST_INDEX(system->curves);
        system->has_surfaces |= curve.count == 2;
    }
    write_tapes(system, slope_nodes);
}
