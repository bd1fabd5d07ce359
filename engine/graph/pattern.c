#include "engine/graph/pattern.h"

#include "engine/graph/scalar.h"

typedef struct {
    Pattern *pattern;
    Arena *arena;
    Interner columns;      /* by their operands */
    Indices leaves;        /* of those */
    uint32_t relation;     /* that is being read */
    const uint32_t *roles; /* of its operands */
    uint32_t *operands;    /* working space, for each round */
    const uint32_t *own_values[MOST_IN_ROUND];
} PatternReader;

static const Occurrence *in_round(const PatternReader *reader, uint32_t round) {
    return family_occurrence(reader->pattern->family, round, reader->relation);
}

static uint32_t add_column(Pattern *pattern, DataColumn column) {
    PUSH(pattern->system.graph.arena, pattern->data, column);
    return LAST_INDEX(pattern->data);
}

static uint32_t data_leaf(Pattern *pattern, DataColumn column) {
    return expression_leaf(&pattern->system.graph, LEAF_GIVEN, add_column(pattern, column));
}

/* A constant that is the same in every round is no data, so that terms in it can be shared. */
static uint32_t leaf_of_constants(PatternReader *reader) {
    const uint32_t count = reader->pattern->family->rounds;
    Interval *constants = NEW(reader->arena, Interval, count);
    bool same = true;
    for (uint32_t round = 0; round < count; round++) {
        const Network *owner = in_round(reader, round)->owner;
        const Interval value = constants[round] =
            owner->relation_constants.items[reader->operands[round] ^ RELATION_CONSTANT];
        same &= (reader->operands[round] == reader->operands[0]) ||
                (interval_lo(value) == value.hi && value.neg_lo == constants->neg_lo &&
                 value.hi == constants->hi);
    }
    return same ? expression_number(&reader->pattern->system.graph, *constants)
                : data_leaf(reader->pattern, (DataColumn){DATA_CONSTANTS, constants, NULL});
}

/* Fills `operands` with the running network's value nodes, or else with flagged constants. */
static void read_operands(const PatternReader *reader, uint32_t operand) {
    for (uint32_t round = 0; round < reader->pattern->family->rounds; round++) {
        const uint32_t value = occurrence_value(in_round(reader, round), operand);
        reader->operands[round] =
            value == NONE ? occurrence_operand(in_round(reader, round), operand) : value;
    }
}

static const uint32_t *keep_operands(const PatternReader *reader) {
    return arena_copy(reader->arena, reader->operands, reader->pattern->family->rounds,
                      sizeof(uint32_t));
}

static uint32_t leaf_of_numbers(PatternReader *reader, uint32_t operand) {
    read_operands(reader, operand);
    const uint32_t column = intern(reader->arena, &reader->columns, reader->operands,
                                   reader->pattern->family->rounds * sizeof(uint32_t));
    if (column < reader->leaves.count) return reader->leaves.items[column];
    const uint32_t leaf =
        *reader->operands & RELATION_CONSTANT
            ? leaf_of_constants(reader)
            : data_leaf(reader->pattern, (DataColumn){DATA_BOUNDS, NULL, keep_operands(reader)});
    PUSH(reader->arena, reader->leaves, leaf);
    return leaf;
}

static uint32_t place_of_shared(const Pattern *pattern, uint32_t value) {
    uint32_t place = 0;
    while (place < pattern->shared.count && pattern->shared.items[place] != value) place++;
    return place;
}

static uint32_t leaf_by_role(void *context, System *system, const Occurrence *occurrence,
                             uint32_t operand) {
    (void)occurrence;
    PatternReader *reader = context;
    const uint32_t role = reader->roles[operand];
    if (role == ROLE_CONSTANT || role == ROLE_PARAM) return leaf_of_numbers(reader, operand);
    if (role == ROLE_EXCUSE) return expression_double(&system->graph, 0);
    if (!(role & ROLE_OWN))
        return expression_leaf(&system->graph, LEAF_VARIABLE,
                               place_of_shared(reader->pattern, role));
    if (!reader->own_values[role ^ ROLE_OWN]) {
        read_operands(reader, operand);
        reader->own_values[role ^ ROLE_OWN] = keep_operands(reader);
    }
    return expression_leaf(&system->graph, LEAF_VARIABLE,
                           (uint32_t)reader->pattern->shared.count + (role ^ ROLE_OWN));
}

static void add_limits(Pattern *pattern, uint32_t own, const uint32_t *values) {
    Arena *arena = pattern->system.graph.arena;
    const uint32_t leaf = expression_leaf(&pattern->system.graph, LEAF_VARIABLE,
                                          (uint32_t)pattern->shared.count + own);
    assert(values); /* a relation of the round names each own unknown */
    const Known known = {leaf, add_column(pattern, (DataColumn){DATA_BOUNDS, NULL, values})};
    PUSH(arena, pattern->known, known);
    Interval narrowest = ENTIRE;
    for (uint32_t round = 0; round < pattern->family->rounds; round++)
        narrowest = interval_meet(narrowest, pattern->family->graph->inner[values[round]]);
    Atom limits = {leaf, NONE, NONE, 0, {NULL, 0}};
    if (narrowest.neg_lo < INFINITY)
        limits.lo = data_leaf(pattern, (DataColumn){DATA_LOWER_LIMIT, NULL, values});
    if (narrowest.hi < INFINITY)
        limits.hi = data_leaf(pattern, (DataColumn){DATA_UPPER_LIMIT, NULL, values});
    if (limits.lo != NONE || limits.hi != NONE) PUSH(arena, pattern->atoms, limits);
}

static void list_shared(Pattern *pattern, Arena *arena) {
    const uint32_t *role = pattern->family->roles;
    for (uint32_t i = 0; i < pattern->family->size; i++)
        for (uint32_t k = 0; k < family_occurrence(pattern->family, 0, i)->relation->width;
             k++, role++)
            if (!(*role & ROLE_OWN) && place_of_shared(pattern, *role) == pattern->shared.count)
                PUSH(arena, pattern->shared, *role);
}

/* Reads the relations that only follow from the others, or those others. */
static void read_relations(PatternReader *reader, bool hints) {
    const Family *family = reader->pattern->family;
    reader->roles = family->roles;
    for (reader->relation = 0; reader->relation < family->size; reader->relation++) {
        const Occurrence *first = in_round(reader, 0);
        if (first->relation->is_hint == hints)
            system_add(&reader->pattern->system, first, (Binding){leaf_by_role, reader, true});
        reader->roles += first->relation->width;
    }
}

bool pattern_build(Pattern *pattern, Arena *arena, const Family *family) {
    if (family->size > MOST_IN_ROUND || family->own > MOST_IN_ROUND) return false;
    *pattern = (Pattern){.family = family};
    System *system = &pattern->system;
    list_shared(pattern, arena);
    system_begin(system, arena, NULL, (uint32_t)pattern->shared.count + family->own);
    PatternReader reader = {pattern, arena, .operands = NEW(arena, uint32_t, family->rounds)};
    read_relations(&reader, false);
    FOR_EACH (atom, system->atoms) PUSH(arena, pattern->atoms, *atom);
    read_relations(&reader, true);
    for (size_t i = pattern->atoms.count; i < system->atoms.count; i++)
        PUSH(arena, pattern->hints, system->atoms.items[i]);
    if (system->has_choices || family->own + system->ranges.count > MOST_IN_ROUND ||
        system->graph.nodes.count > MOST_SMALL_NODES)
        return false;
    for (uint32_t j = 0; j < family->own; j++) add_limits(pattern, j, reader.own_values[j]);
    substitute_definitions(pattern, true);
    homogenise(pattern);
    substitute_definitions(pattern, false);
    use_measurements(pattern);
    centre_data(pattern);
    clear_divisors(pattern);
    restate_convex(pattern);
    return system->graph.nodes.count <= MOST_SMALL_NODES;
}

Beneath beneath(Pattern *pattern, uint32_t index) {
    while (pattern->beneath.count <= index) {
        const Instruction *node = &pattern->system.graph.nodes.items[pattern->beneath.count];
        Beneath found = {.data = node->op == OP_NONE && node->in[0] == LEAF_GIVEN};
        if (node->op == OP_NONE && node->in[0] == LEAF_VARIABLE) {
            found.shared = node->in[1] < pattern->shared.count;
            if (!found.shared) found.own = UINT64_C(1) << (node->in[1] - pattern->shared.count);
        }
        for (unsigned side = 0; side < arity_of(node); side++) {
            const Beneath operand = pattern->beneath.items[node->in[side]];
            found = (Beneath){found.own | operand.own,
                              found.twice | operand.twice | (found.own & operand.own),
                              found.shared || operand.shared, found.data || operand.data};
        }
        PUSH(pattern->system.graph.arena, pattern->beneath, found);
    }
    return pattern->beneath.items[index];
}

bool is_shared(Pattern *pattern, uint32_t node) {
    if (node == NONE) return true;
    const Beneath under = beneath(pattern, node);
    return !under.own && !under.data;
}

bool is_shared_atom(Pattern *pattern, const Atom *atom) {
    return !may_all_fail(pattern->family) && is_shared(pattern, atom->root) &&
           is_shared(pattern, atom->lo) && is_shared(pattern, atom->hi);
}

static Interval hull_of_leaf(const Pattern *pattern, const Instruction *leaf) {
    if (leaf->in[0] == LEAF_NUMBER) return pattern->system.graph.numbers.items[leaf->in[1]];
    if (leaf->in[0] != LEAF_GIVEN) return ENTIRE;
    const DataColumn *column = &pattern->data.items[leaf->in[1]];
    const Interval *limits = pattern->family->graph->state->network->limits.items;
    if (column->kind == DATA_BOUNDS) return ENTIRE;
    Interval hull = EMPTY;
    for (uint32_t round = 0; round < pattern->family->rounds; round++)
        hull = interval_join(hull, column->constants ? column->constants[round]
                                                     : limits[column->values[round]]);
    return hull;
}

/* It takes no help from an equation, which may be about to go. */
static Interval hull_within(const Pattern *pattern, uint32_t index, unsigned depth) {
    if (index == NONE || !depth) return ENTIRE;
    const Instruction *node = &pattern->system.graph.nodes.items[index];
    Interval hull = node->op == OP_NONE ? hull_of_leaf(pattern, node) : ENTIRE;
    if ((node->op == OP_POWN && node->exponent % 2 == 0) || node->op == OP_ABS ||
        node->op == OP_HYPOT)
        hull.neg_lo = 0;
    if (node->op == OP_NEG) hull = negated(hull_within(pattern, node->in[0], depth - 1));
    if (node->op == OP_ADD || node->op == OP_SUB || node->op == OP_MUL || node->op == OP_DIV) {
        const Interval a = hull_within(pattern, node->in[0], depth - 1),
                       b = hull_within(pattern, node->in[1], depth - 1);
        hull = node->op == OP_ADD   ? plus(a, b)
               : node->op == OP_SUB ? minus(a, b)
               : node->op == OP_MUL ? times(a, b)
                                    : over(a, b);
    }
    FOR_EACH (atom, pattern->atoms)
        if (atom->root == index && !is_equation(atom))
            hull = interval_meet(hull, (Interval){hull_within(pattern, atom->lo, depth > 1).neg_lo,
                                                  hull_within(pattern, atom->hi, depth > 1).hi});
    return width_of(hull) >= 0 ? hull : ENTIRE;
}

Interval hull_in_pattern(const Pattern *pattern, uint32_t node) {
    return hull_within(pattern, node, MOST_STEPS);
}
