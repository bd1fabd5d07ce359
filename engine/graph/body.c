#include "engine/graph/body.h"

#include "engine/graph/scalar.h"

typedef struct {
    Draft *draft;
    Arena *arena;
    Interner columns;      /* by their operands */
    Indices leaves;        /* of those */
    uint32_t relation;     /* that is being read */
    const uint32_t *roles; /* of its operands */
    uint32_t *operands;    /* working space, for each round */
    const uint32_t *own_values[MOST_IN_ROUND];
} Reader;

static const Occurrence *in_round(const Reader *reader, uint32_t round) {
    const Rounds *rounds = reader->draft->rounds;
    return &rounds->occurrences.items[(size_t)round * rounds->relations + reader->relation];
}

static uint32_t add_column(Draft *draft, DataColumn column) {
    PUSH(draft->system.graph.arena, draft->data, column);
    return LAST_INDEX(draft->data);
}

static uint32_t data_leaf(Draft *draft, DataColumn column) {
    return expression_leaf(&draft->system.graph, LEAF_GIVEN, add_column(draft, column));
}

/* A constant that is the same in every round is no data, so that terms in it can be shared. */
static uint32_t leaf_of_constants(Reader *reader) {
    const uint32_t count = reader->draft->rounds->count;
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
    return same ? expression_number(&reader->draft->system.graph, *constants)
                : data_leaf(reader->draft, (DataColumn){DATA_CONSTANTS, constants, NULL});
}

/* Fills `operands` with the running network's value nodes, or else with flagged constants. */
static void read_operands(const Reader *reader, uint32_t operand) {
    for (uint32_t round = 0; round < reader->draft->rounds->count; round++) {
        const uint32_t value = occurrence_value(in_round(reader, round), operand);
        reader->operands[round] =
            value == NONE ? occurrence_operand(in_round(reader, round), operand) : value;
    }
}

static const uint32_t *keep_operands(const Reader *reader) {
    return arena_copy(reader->arena, reader->operands, reader->draft->rounds->count,
                      sizeof(uint32_t));
}

static uint32_t leaf_of_numbers(Reader *reader, uint32_t operand) {
    read_operands(reader, operand);
    const uint32_t column = intern(reader->arena, &reader->columns, reader->operands,
                                   reader->draft->rounds->count * sizeof(uint32_t));
    if (column < reader->leaves.count) return reader->leaves.items[column];
    const uint32_t leaf =
        *reader->operands & RELATION_CONSTANT
            ? leaf_of_constants(reader)
            : data_leaf(reader->draft, (DataColumn){DATA_BOUNDS, NULL, keep_operands(reader)});
    PUSH(reader->arena, reader->leaves, leaf);
    return leaf;
}

static uint32_t place_of_shared(const Draft *draft, uint32_t value) {
    uint32_t place = 0;
    while (place < draft->shared.count && draft->shared.items[place] != value) place++;
    return place;
}

static uint32_t leaf_by_role(void *context, System *system, const Occurrence *occurrence,
                             uint32_t operand) {
    (void)occurrence;
    Reader *reader = context;
    const uint32_t role = reader->roles[operand];
    if (role == ROLE_CONSTANT || role == ROLE_PARAM) return leaf_of_numbers(reader, operand);
    if (role == ROLE_EXCUSE) return expression_double(&system->graph, 0);
    if (!(role & ROLE_OWN))
        return expression_leaf(&system->graph, LEAF_VARIABLE, place_of_shared(reader->draft, role));
    if (!reader->own_values[role ^ ROLE_OWN]) {
        read_operands(reader, operand);
        reader->own_values[role ^ ROLE_OWN] = keep_operands(reader);
    }
    return expression_leaf(&system->graph, LEAF_VARIABLE,
                           (uint32_t)reader->draft->shared.count + (role ^ ROLE_OWN));
}

static void add_limits(Draft *draft, uint32_t own, const uint32_t *values, const Interval *inner) {
    Arena *arena = draft->system.graph.arena;
    const uint32_t leaf =
        expression_leaf(&draft->system.graph, LEAF_VARIABLE, (uint32_t)draft->shared.count + own);
    assert(values); /* a relation of the round names each own unknown */
    const Known known = {leaf, add_column(draft, (DataColumn){DATA_BOUNDS, NULL, values})};
    PUSH(arena, draft->known, known);
    Interval narrowest = ENTIRE;
    for (uint32_t round = 0; round < draft->rounds->count; round++)
        narrowest = interval_meet(narrowest, inner[values[round]]);
    Atom limits = {leaf, NONE, NONE, 0, {NULL, 0}};
    if (narrowest.neg_lo < INFINITY)
        limits.lo = data_leaf(draft, (DataColumn){DATA_LOWER_LIMIT, NULL, values});
    if (narrowest.hi < INFINITY)
        limits.hi = data_leaf(draft, (DataColumn){DATA_UPPER_LIMIT, NULL, values});
    if (limits.lo != NONE || limits.hi != NONE) PUSH(arena, draft->atoms, limits);
}

static void list_shared(Draft *draft, Arena *arena) {
    const uint32_t *role = draft->rounds->roles;
    for (uint32_t i = 0; i < draft->rounds->relations; i++)
        for (uint32_t k = 0; k < draft->rounds->occurrences.items[i].relation->width; k++, role++)
            if (!(*role & ROLE_OWN) && place_of_shared(draft, *role) == draft->shared.count)
                PUSH(arena, draft->shared, *role);
}

/* Reads the relations that only follow from the others, or those others. */
static void read_relations(Reader *reader, bool hints) {
    const Rounds *rounds = reader->draft->rounds;
    reader->roles = rounds->roles;
    for (reader->relation = 0; reader->relation < rounds->relations; reader->relation++) {
        const Occurrence *first = in_round(reader, 0);
        if (first->relation->is_hint == hints)
            system_add(&reader->draft->system, first, (Binding){leaf_by_role, reader, true});
        reader->roles += first->relation->width;
    }
}

bool draft_build(Draft *draft, Arena *arena, const Rounds *rounds, const Interval *inner) {
    if (rounds->relations > MOST_IN_ROUND || rounds->own > MOST_IN_ROUND) return false;
    *draft = (Draft){.rounds = rounds};
    System *system = &draft->system;
    list_shared(draft, arena);
    system_begin(system, arena, NULL, (uint32_t)draft->shared.count + rounds->own);
    Reader reader = {draft, arena, .operands = NEW(arena, uint32_t, rounds->count)};
    read_relations(&reader, false);
    for (size_t i = 0; i < system->atoms.count; i++)
        PUSH(arena, draft->atoms, system->atoms.items[i]);
    read_relations(&reader, true);
    for (size_t i = draft->atoms.count; i < system->atoms.count; i++)
        PUSH(arena, draft->hints, system->atoms.items[i]);
    if (system->has_choices || rounds->own + system->ranges.count > MOST_IN_ROUND ||
        system->graph.nodes.count > MOST_NODES_IN_ROUND)
        return false;
    for (uint32_t j = 0; j < rounds->own; j++) add_limits(draft, j, reader.own_values[j], inner);
    substitute_definitions(draft);
    restate_convex(draft);
    return true;
}

Beneath beneath(Draft *draft, uint32_t index) {
    while (draft->beneath.count <= index) {
        const Instruction *node = &draft->system.graph.nodes.items[draft->beneath.count];
        Beneath found = {.data = node->op == OP_NONE && node->in[0] == LEAF_GIVEN};
        if (node->op == OP_NONE && node->in[0] == LEAF_VARIABLE) {
            found.shared = node->in[1] < draft->shared.count;
            if (!found.shared) found.own = UINT64_C(1) << (node->in[1] - draft->shared.count);
        }
        for (unsigned side = 0; side < arity_of(node); side++) {
            const Beneath operand = draft->beneath.items[node->in[side]];
            found = (Beneath){found.own | operand.own,
                              found.twice | operand.twice | (found.own & operand.own),
                              found.shared || operand.shared, found.data || operand.data};
        }
        PUSH(draft->system.graph.arena, draft->beneath, found);
    }
    return draft->beneath.items[index];
}

static Interval hull_of_leaf(const Draft *draft, const Instruction *leaf) {
    if (leaf->in[0] == LEAF_NUMBER) return draft->system.graph.numbers.items[leaf->in[1]];
    if (leaf->in[0] != LEAF_GIVEN || draft->data.items[leaf->in[1]].kind != DATA_CONSTANTS)
        return ENTIRE;
    Interval hull = EMPTY;
    for (uint32_t round = 0; round < draft->rounds->count; round++)
        hull = interval_join(hull, draft->data.items[leaf->in[1]].constants[round]);
    return hull;
}

/* It takes no help from an equation, which may be about to go. */
static Interval hull_within(const Draft *draft, uint32_t index, unsigned depth) {
    if (index == NONE || !depth) return ENTIRE;
    const Instruction *node = &draft->system.graph.nodes.items[index];
    Interval hull = node->op == OP_NONE ? hull_of_leaf(draft, node) : ENTIRE;
    if ((node->op == OP_POWN && node->exponent % 2 == 0) || node->op == OP_ABS ||
        node->op == OP_HYPOT)
        hull.neg_lo = 0;
    if (node->op == OP_NEG) hull = negated(hull_within(draft, node->in[0], depth - 1));
    if (node->op == OP_ADD || node->op == OP_SUB || node->op == OP_MUL || node->op == OP_DIV) {
        const Interval a = hull_within(draft, node->in[0], depth - 1),
                       b = hull_within(draft, node->in[1], depth - 1);
        hull = node->op == OP_ADD   ? plus(a, b)
               : node->op == OP_SUB ? minus(a, b)
               : node->op == OP_MUL ? times(a, b)
                                    : over(a, b);
    }
    for (const Atom *atom = draft->atoms.items; atom < draft->atoms.items + draft->atoms.count;
         atom++)
        if (atom->root == index && !is_equation(atom))
            hull = interval_meet(hull, (Interval){hull_within(draft, atom->lo, depth > 1).neg_lo,
                                                  hull_within(draft, atom->hi, depth > 1).hi});
    return width_of(hull) >= 0 ? hull : ENTIRE;
}

Interval hull_in_draft(const Draft *draft, uint32_t node) {
    return hull_within(draft, node, MOST_DEPTH_OF_SUM);
}
