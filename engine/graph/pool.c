#include "engine/graph/pool.h"

#include "engine/graph/scalar.h"

bool is_hidden_in_pool(const Network *network, uint32_t value) {
    FOR_EACH (pool, network->pools)
        if (value >= pool->first_hidden && value < pool->end_hidden) return true;
    return false;
}

static uint32_t operand_in(const LoadedPart *part, uint32_t round, uint32_t operand) {
    return part->source->terms.operands[(size_t)round * part->source->terms.width + operand];
}

/* ---- One round */

static bool is_same_throughout(const LoadedPart *part, uint32_t operand) {
    for (uint32_t round = 1; round < part->source->terms.rounds; round++)
        if (operand_in(part, round, operand) != operand_in(part, 0, operand)) return false;
    return true;
}

/* `variables` gets the operand of each. */
static uint32_t leaf_of(LoadedPart *part, const Network *network, uint32_t operand,
                        Indices *variables) {
    Expressions *graph = &part->round.graph;
    const uint32_t first = operand_in(part, 0, operand);
    if (first & RELATION_CONSTANT && is_same_throughout(part, operand))
        return expression_number(graph,
                                 network->relation_constants.items[first ^ RELATION_CONSTANT]);
    if (!(first & RELATION_CONSTANT) && value_is_unknown(network, first) &&
        !part->source->is_own[operand]) {
        PUSH(graph->arena, *variables, operand);
        return expression_leaf(graph, LEAF_VARIABLE, LAST_INDEX(*variables));
    }
    PUSH(graph->arena, part->operands, operand);
    PUSH(graph->arena, part->leaves,
         expression_leaf(graph, LEAF_GIVEN, LAST_INDEX(part->operands)));
    return part->leaves.items[part->leaves.count - 1];
}

static Quotient as_quotient(Expressions *graph, uint32_t index) {
    const Instruction node = graph->nodes.items[index];
    const Quotient none = {NONE, NONE};
    if (node.op == OP_DIV && graph->varies.items[node.in[1]])
        return (Quotient){node.in[0], node.in[1]};
    if (node.op == OP_NONE || !is_linear_node(graph, &node) ||
        (node.op != OP_NEG && graph->varies.items[node.in[0]] == graph->varies.items[node.in[1]]))
        return none;
    const unsigned side = !graph->varies.items[node.in[0]];
    const Quotient inner = as_quotient(graph, node.in[side]);
    if (inner.divisor == NONE) return none;
    uint32_t in[2];
    in[!side] = node.op == OP_ADD || node.op == OP_SUB
                    ? expression_node(graph, OP_MUL, node.in[!side], inner.divisor, 0)
                    : node.in[!side];
    in[side] = inner.numerator;
    return (Quotient){expression_node(graph, node.op, in[0], in[1], 0), inner.divisor};
}

static Indices read_round(LoadedPart *part, Arena *arena, const Network *network, bool is_sum) {
    const PoolPart *source = part->source;
    Expressions *graph = &part->round.graph;
    Indices variables = {0};
    uint32_t *made = NEW(arena, uint32_t, source->terms.count);
    system_begin(&part->round, arena, NEW(arena, uint8_t, source->terms.width),
                 source->terms.width);
    for (uint32_t i = 0; i < source->terms.count; i++) {
        const Instruction *node = &source->terms.nodes[i];
        made[i] = node->op == OP_NONE ? leaf_of(part, network, node->in[0], &variables)
                                      : expression_node(graph, node->op, made[node->in[0]],
                                                        made[node->in[1]], node->exponent);
    }
    part->addend = part->plain = source->plain == NONE ? NONE : made[source->plain];
    FOR_EACH (residual, source->residuals) {
        PUSH(arena, part->residuals, made[*residual]);
        const Quotient fraction =
            is_sum ? as_quotient(graph, made[*residual]) : (Quotient){NONE, NONE};
        PUSH(arena, part->fractions, fraction);
        if (!is_sum) continue;
        const uint32_t square = expression_node(graph, OP_POWN, made[*residual], 0, 2);
        part->addend =
            part->addend == NONE ? square : expression_node(graph, OP_ADD, part->addend, square, 0);
    }
    system_finish(&part->round);
    return variables;
}

static void need_with_slopes(const System *round, uint32_t node, bool *is_needed) {
    is_needed[node] = true;
    FOR_EACH_OF (slope, round->gradients[node].slopes, round->gradients[node].count)
        is_needed[slope->node] = true;
}

/* What has no data is the same for all groups that name the same unknowns. */
static void sort_code(LoadedPart *part, Arena *arena) {
    const System *round = &part->round;
    const size_t count = round->graph.nodes.count;
    bool *is_needed = NEW(arena, bool, count);
    part->has_data = NEW(arena, bool, count);
    if (part->addend != NONE) need_with_slopes(round, part->addend, is_needed);
    FOR_EACH (residual, part->residuals) need_with_slopes(round, *residual, is_needed);
    for (size_t i = count; i--;)
        for (unsigned k = 0; is_needed[i] && k < arity_of(&round->graph.nodes.items[i]); k++)
            is_needed[round->graph.nodes.items[i].in[k]] = true;
    FOR_EACH (node, round->graph.nodes) {
        bool *has_data = &part->has_data[node->out];
        *has_data = node->op == OP_NONE
                        ? node->in[0] == LEAF_GIVEN
                        : part->has_data[node->in[0]] || part->has_data[node->in[1]];
        if (node->op != OP_NONE && is_needed[node->out])
            PUSH(arena, part->code[node->out >= round->value_nodes][*has_data], *node);
    }
}

/* ---- Groups */

static uint32_t place_in_pool(const Pool *source, uint32_t value) {
    uint32_t place = 0;
    while (source->unknowns.items[place] != value) place++;
    return place;
}

/* Spare lanes repeat the last round. */
static void add_group(LoadedPool *pool, LoadedPart *part, const Network *network, PoolGroup group) {
    Arena *arena = part->round.graph.arena;
    group.data = arena_alloc_lines(arena, part->operands.count + 1, sizeof(Pack));
    for (size_t k = 0; k < part->operands.count; k++)
        for (unsigned lane = 0; lane < LANES; lane++) {
            const uint32_t operand = operand_in(part, group.rounds[min_size(lane, group.lanes - 1)],
                                                part->operands.items[k]);
            if (operand & RELATION_CONSTANT)
                pack_set(&group.data[k], lane,
                         network->relation_constants.items[operand ^ RELATION_CONSTANT]);
        }
    group.first_row = pool->rows;
    pool->rows += part->residuals.count * dense_stride(group.lanes);
    PUSH(arena, part->groups, group);
}

static void group_rounds(LoadedPool *pool, LoadedPart *part, const Network *network,
                         Indices variables) {
    Arena *arena = part->round.graph.arena;
    Interner sets = {0};
    ARRAY(Indices) rounds = {0};
    uint32_t *places = NEW(arena, uint32_t, variables.count + 1), set = NONE;
    for (uint32_t round = 0; round < part->source->terms.rounds; round++) {
        for (size_t j = 0; j < variables.count; j++) {
            const uint32_t value = operand_in(part, round, variables.items[j]);
            if (round && value == operand_in(part, round - 1, variables.items[j])) continue;
            places[j] = place_in_pool(pool->source, value);
            set = NONE;
        }
        if (set == NONE) set = intern(arena, &sets, places, (variables.count + 1) * sizeof *places);
        if (set >= rounds.count) PUSH(arena, rounds, (Indices){0});
        PUSH(arena, rounds.items[set], round);
    }
    for (size_t i = 0; i < rounds.count; i++)
        for (size_t first = 0; first < rounds.items[i].count; first += LANES)
            add_group(pool, part, network,
                      (PoolGroup){sets.keys.items[i].bytes, &rounds.items[i].items[first],
                                  (unsigned)min_size(rounds.items[i].count - first, LANES),
                                  .has_new_places = !first});
}

/* ---- The pool in its problem's system */

static void add_atom(System *system, LoadedPool *pool) {
    Expressions *graph = &system->graph;
    const uint32_t zero = expression_double(graph, 0);
    Slope *slopes = NEW(graph->arena, Slope, pool->variables.count + 1);
    uint32_t count = 0;
    FOR_EACH (variable, pool->variables)
        slopes[count++] = (Slope){*variable, expression_number(graph, ENTIRE)};
    slopes[count++] = (Slope){pool->total, expression_double(graph, 1)};
    PUSH(graph->arena, pool->leaves, expression_leaf(graph, LEAF_VARIABLE, pool->total));
    system_add_atom(system, expression_number(graph, ENTIRE), zero, zero, 0);
    pool->atom = LAST_INDEX(system->atoms);
    system->atoms.items[pool->atom].gradient = (Gradient){slopes, count};
}

void pool_load(System *system, const Network *network, const Pool *source, const IndexMap *local) {
    Arena *arena = system->graph.arena;
    LoadedPool pool = {source, .total = map_get(local, source->total), .atom = NONE};
    FOR_EACH (value, source->unknowns) {
        PUSH(arena, pool.variables, map_get(local, *value));
        PUSH(arena, pool.leaves,
             expression_leaf(&system->graph, LEAF_VARIABLE, map_get(local, *value)));
    }
    RESERVE(arena, pool.parts, source->parts.count);
    FOR_EACH (terms, source->parts) {
        LoadedPart *part = &pool.parts.items[pool.parts.count++];
        *part = (LoadedPart){terms, .first_row = pool.rows};
        if (terms->excuse != NONE)
            part->most_failing = network_excused_by(network, terms->excuse)->most;
        const Indices variables = read_round(part, arena, network, !is_test(&pool));
        sort_code(part, arena);
        group_rounds(&pool, part, network, variables);
        part->end_row = pool.rows;
    }
    if (!is_test(&pool)) add_atom(system, &pool);
    PUSH(arena, system->pools, pool);
}

void pool_refresh(LoadedPool *pool, const State *state) {
    FOR_EACH (part, pool->parts)
        for (size_t k = 0; k < part->operands.count; k++) {
            if (operand_in(part, 0, part->operands.items[k]) & RELATION_CONSTANT) continue;
            FOR_EACH (group, part->groups)
                for (unsigned lane = 0; lane < LANES; lane++)
                    pack_set(&group->data[k], lane,
                             state
                                 ->values[operand_in(
                                     part, group->rounds[min_size(lane, group->lanes - 1)],
                                     part->operands.items[k])]
                                 .now);
        }
}
