#include "engine/graph/links.h"

#include <assert.h>

/* A remainder's equation is recognised by its zero. */
enum { IS_GIVEN, IS_UNKNOWN, IS_ZERO };

typedef struct {
    Sparse *sparse;
    Arena *arena;
    Interner graphs, patterns;
    Indices key; /* the kind of each operand, and then the graph */
    const Relation *last;
    uint32_t graph;
    bool wraps;
} Builder;

static uint32_t leaf_by_kind(void *context, System *system, const Occurrence *occurrence,
                             uint32_t operand) {
    (void)occurrence;
    const uint32_t kind = ((const Builder *)context)->key.items[operand];
    return kind == IS_ZERO
               ? expression_double(&system->graph, 0)
               : expression_leaf(&system->graph, kind == IS_UNKNOWN ? LEAF_VARIABLE : LEAF_GIVEN,
                                 operand);
}

static void add_pattern(Builder *builder, const Occurrence *occurrence) {
    Pattern *pattern = NEW(builder->arena, Pattern, 1);
    System *system = &pattern->system;
    const uint32_t width = occurrence->relation->width;
    system_begin(system, builder->arena, NEW(builder->arena, uint8_t, width + 1), width);
    system_add(system, occurrence, (Binding){leaf_by_kind, builder, false});
    system_finish(system);
    for (size_t i = 0; i < system->atoms.count; i++)
        pattern->has_equation |= is_equation(&system->atoms.items[i]);
    PUSH(builder->arena, builder->sparse->patterns, pattern);
}

static Interval constant_at(const Occurrence *occurrence, uint32_t operand) {
    return occurrence->owner->relation_constants
        .items[occurrence_operand(occurrence, operand) ^ RELATION_CONSTANT];
}

static void add_link(Builder *builder, Occurrence occurrence) {
    const Relation *relation = occurrence.relation;
    assert(relation);
    if (relation != builder->last) {
        builder->last = relation;
        builder->graph = intern(builder->arena, &builder->graphs, relation->nodes,
                                relation->count * sizeof *relation->nodes);
        builder->wraps = false;
        for (uint32_t i = 0; i < relation->count; i++)
            builder->wraps |= relation->nodes[i].op == OP_WRAP;
    }
    Link link = {occurrence, 0};
    builder->key.count = 0;
    for (uint32_t k = 0; k < relation->width; k++) {
        const bool zero = builder->wraps && occurrence_value(&occurrence, k) == NONE &&
                          magnitude_of(constant_at(&occurrence, k)) == 0 &&
                          width_of(constant_at(&occurrence, k)) == 0;
        PUSH(builder->arena, builder->key,
             zero                                             ? IS_ZERO
             : variable_at(builder->sparse, &link, k) == NONE ? IS_GIVEN
                                                              : IS_UNKNOWN);
    }
    PUSH(builder->arena, builder->key, builder->graph);
    link.pattern = intern(builder->arena, &builder->patterns, builder->key.items,
                          builder->key.count * sizeof(uint32_t));
    if (link.pattern == builder->sparse->patterns.count) add_pattern(builder, &occurrence);
    PUSH(builder->arena, builder->sparse->constraints, link);
}

SparseIndex sparse_index(Arena *arena, const State *state, const Components *components) {
    const Network *network = state->network;
    const Grouping unknowns = components->unknowns;
    SparseIndex index = {state, NEW(arena, uint32_t, network->limits.count),
                         NEW(arena, Occurrences, components->count)};
    uint32_t *component_of = NEW(arena, uint32_t, network->limits.count);
    for (size_t value = 0; value < network->limits.count; value++)
        index.variable_of[value] = component_of[value] = NONE;
    for (uint32_t c = 0; c < components->count; c++)
        for (uint32_t j = 0; j < group_size(unknowns, c); j++) {
            index.variable_of[unknowns.members[unknowns.first[c] + j]] = j;
            component_of[unknowns.members[unknowns.first[c] + j]] = c;
        }
    for (size_t i = 0; i < network->consequences.count; i++)
        for (uint32_t round = 0; round < network->consequences.items[i].rounds; round++) {
            const Occurrence occurrence = {network, &network->consequences.items[i], round, NULL};
            uint32_t component = NONE;
            for (uint32_t k = 0; k < occurrence.relation->width && component == NONE; k++)
                if (occurrence_value(&occurrence, k) != NONE)
                    component = component_of[occurrence_value(&occurrence, k)];
            if (component != NONE) PUSH(arena, index.consequences[component], occurrence);
        }
    return index;
}

/* The first pass counts, and the second fills in. */
static void find_naming(Sparse *sparse, Arena *arena) {
    Grouping *naming = &sparse->naming;
    naming->first = NEW(arena, uint32_t, sparse->unknowns.count + 2);
    for (int pass = 0; pass < 2; pass++) {
        for (uint32_t i = 0; i < sparse->constraints.count; i++)
            for (uint32_t k = 0; k < sparse->constraints.items[i].occurrence.relation->width; k++) {
                const uint32_t j = variable_at(sparse, &sparse->constraints.items[i], k);
                if (j != NONE && pass) naming->members[naming->first[j + 1]++] = i;
                if (j != NONE && !pass) naming->first[j + 2]++;
            }
        for (size_t j = 2; j < sparse->unknowns.count + 2 && !pass; j++)
            naming->first[j] += naming->first[j - 1];
        if (!pass)
            naming->members = NEW(arena, uint32_t, naming->first[sparse->unknowns.count + 1]);
    }
}

void sparse_build(Sparse *sparse, Arena *arena, const SparseIndex *index, uint32_t component,
                  const Contents *contents) {
    *sparse = (Sparse){index->state, contents->unknowns, .variable_of = index->variable_of};
    Builder builder = {.sparse = sparse, .arena = arena};
    RESERVE(arena, sparse->constraints, contents->occurrences.count);
    for (size_t i = 0; i < contents->occurrences.count; i++)
        if (!contents->occurrences.items[i].relation->is_hint)
            add_link(&builder, contents->occurrences.items[i]);
    sparse->stated = sparse->constraints.count;
    for (size_t i = 0; i < index->consequences[component].count; i++)
        add_link(&builder, index->consequences[component].items[i]);
    find_naming(sparse, arena);
}

typedef struct {
    const State *state;
    const Occurrence *occurrence;
} Giver;

static Interval given_by_link(const void *context, uint32_t operand) {
    const Giver *giver = context;
    const uint32_t value = occurrence_value(giver->occurrence, operand);
    return value == NONE ? constant_at(giver->occurrence, operand)
                         : giver->state->values[value].now;
}

static Evaluator *new_evaluator(const Evaluators *evaluators, const System *system) {
    Evaluator *evaluator = NEW(evaluators->arena, Evaluator, 1);
    evaluation_init(&evaluator->evaluation, evaluators->arena, system,
                    evaluators->sparse->state->control, evaluators->work);
    first_order_init(&evaluator->forms, evaluators->arena, &evaluator->evaluation);
    evaluator->box = NEW(evaluators->arena, Interval, system_size(system) + 1);
    return evaluator;
}

/* A range that is empty can only be in a branch that fails, and then any value will do for it. */
Evaluator *evaluator_for(Evaluators *evaluators, const Link *link) {
    const Sparse *sparse = evaluators->sparse;
    const System *system = &sparse->patterns.items[link->pattern]->system;
    if (!evaluators->of_pattern)
        evaluators->of_pattern = NEW(evaluators->arena, Evaluator *, sparse->patterns.count);
    if (!evaluators->of_pattern[link->pattern])
        evaluators->of_pattern[link->pattern] = new_evaluator(evaluators, system);
    Evaluator *evaluator = evaluators->of_pattern[link->pattern];
    const Giver giver = {sparse->state, &link->occurrence};
    evaluation_setup(&evaluator->evaluation, given_by_link, &giver);
    for (uint32_t k = 0; k < system->unknowns; k++) evaluator->box[k] = given_by_link(&giver, k);
    for (size_t i = 0; i < system->ranges.count; i++) {
        const Interval range =
            allowed_by(&evaluator->evaluation,
                       &(Atom){.lo = system->ranges.items[i].lo, .hi = system->ranges.items[i].hi});
        evaluator->box[system->unknowns + i] = width_of(range) >= 0 ? range : exactly(0);
    }
    *evaluators->work += 50 + 4 * system->graph.nodes.count;
    return evaluator;
}
