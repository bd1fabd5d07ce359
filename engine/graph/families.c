#include "engine/graph/families.h"

#include "engine/base/partition.h"
#include "engine/network/names.h"

/* A member is a place in the list of constraints that is being sorted. */
typedef struct {
    Arena *arena;
    const ConstraintGraph *graph;
    Indices constraints;
    bool *is_shared;
    uint32_t *leader; /* of each member's round */
} Sorter;

static const Occurrence *occurrence_of(const Sorter *sorter, size_t member) {
    return graph_occurrence(sorter->graph, sorter->constraints.items[member]);
}

static bool is_excuse(const ConstraintGraph *graph, uint32_t variable) {
    return network_excused_by(graph->state->network, graph->unknowns.items[variable]);
}

/* An excuse may be named by many rounds of an inner loop, which it then ties into one. The rounds
 * of a relation are neighbours. */
void find_plainly_shared(Arena *arena, const ConstraintGraph *graph, bool *is_shared) {
    const Network *running = graph->state->network;
    const Occurrence **last = NEW(arena, const Occurrence *, graph->unknowns.count);
    for (size_t i = 0; i < graph->stated; i++) {
        const Occurrence *now = graph_occurrence(graph, i);
        for (uint32_t k = 0; k < now->relation->width; k++) {
            const uint32_t j = graph_variable(graph, i, k);
            if (j == NONE) continue;
            is_shared[j] |= last[j] && last[j] != now && last[j]->relation == now->relation;
            last[j] = now;
        }
    }
    for (uint32_t j = 0; j < graph->unknowns.count; j++) {
        const uint32_t value = graph->unknowns.items[j];
        is_shared[j] |= value == running->objective || value_is_whole(running, value);
        is_shared[j] &= !is_excuse(graph, j);
    }
}

/* ---- Constraints belong together if one divides by what another divides by or bounds. A factor of
 * an unknown that is not shared is a divisor in disguise, if some constraint has it as one. */

typedef struct {
    uint32_t term, first, end; /* the members that have the term */
    bool is_factor;
} Use;

typedef struct {
    Interner terms;
    Indices counts; /* of each term's uses */
    ARRAY(Use) uses;
    ARRAY(uint64_t) hashes;
} Divisors;

/* A few rounds are enough to tell columns apart. Loops have their own copies of equal constants. */
static uint64_t hash_of_column(const Sorter *sorter, uint32_t operand, Use members) {
    uint64_t hash = 0;
    for (uint32_t left = members.end - members.first; left; left /= 2) {
        const Occurrence *occurrence = occurrence_of(sorter, members.end - left);
        const uint32_t value = occurrence_value(occurrence, operand);
        const double key[] = {value,
                              value == NONE ? occurrence_constant(occurrence, operand).hi : 0};
        hash = hash_bytes(hash, key, sizeof key);
    }
    return hash;
}

/* The `a` of a node such as `a + 1`; or NONE. */
static uint32_t without_constant(const Sorter *sorter, const Instruction *nodes, uint32_t index,
                                 Use members) {
    const Instruction *node = &nodes[index];
    for (unsigned side = 0; side < 2 && (node->op == OP_ADD || node->op == OP_SUB); side++)
        if (nodes[node->in[side]].op == OP_NONE &&
            occurrence_value(occurrence_of(sorter, members.first), nodes[node->in[side]].in[0]) ==
                NONE)
            return node->in[!side];
    return NONE;
}

static bool may_be_own(const Sorter *sorter, const Instruction *node, Use members) {
    if (node->op != OP_NONE) return node->op == OP_RANGE;
    const uint32_t j =
        graph_variable(sorter->graph, sorter->constraints.items[members.first], node->in[0]);
    return j != NONE && !sorter->is_shared[j];
}

/* Such an unknown or a range, alone or as an addend, as in `u +/- 1`. */
static bool is_measurement(const Sorter *sorter, const Instruction *nodes, uint32_t index,
                           Use members) {
    const Instruction *node = &nodes[index];
    return node->op == OP_ADD || node->op == OP_SUB
               ? may_be_own(sorter, &nodes[node->in[0]], members) ||
                     may_be_own(sorter, &nodes[node->in[1]], members)
               : may_be_own(sorter, node, members);
}

/* The operand that a node divides by, bounds or multiplies a measurement by; or NONE. */
static uint32_t term_of(const Sorter *sorter, const Instruction *nodes, uint32_t index,
                        Use members) {
    const Instruction *node = &nodes[index];
    if (node->op == RELATION_ATOM) return node->in[0];
    if (node->op == OP_DIV || node->op == OP_DIV_POSITIVE) return node->in[1];
    for (unsigned side = 0; side < 2 && (node->op == OP_MUL || node->op == OP_MUL_POSITIVE); side++)
        if (is_measurement(sorter, nodes, node->in[side], members)) return node->in[!side];
    return NONE;
}

static void note_use(Sorter *sorter, Divisors *divisors, uint32_t operand, Use members) {
    if (operand == NONE) return;
    const uint64_t term[] = {divisors->hashes.items[operand], members.end - members.first};
    members.term = intern(sorter->arena, &divisors->terms, term, sizeof term);
    if (members.term == divisors->counts.count) PUSH(sorter->arena, divisors->counts, 0);
    divisors->counts.items[members.term]++;
    PUSH(sorter->arena, divisors->uses, members);
}

/* The members are rounds of one relation. Terms are told apart by their operands in those, so
 * two loops over the same rows meet, round by round. */
static void note_divisors(Sorter *sorter, Divisors *divisors, Use members) {
    const Relation *relation = occurrence_of(sorter, members.first)->relation;
    RESERVE(sorter->arena, divisors->hashes, relation->count);
    uint64_t *hashes = divisors->hashes.items;
    for (uint32_t i = 0; i < relation->count; i++) {
        const Instruction *node = &relation->nodes[i];
        uint64_t key[] = {node->exponent, 0, 0, members.end - members.first};
        if (node->op == OP_NONE) key[1] = hash_of_column(sorter, node->in[0], members);
        for (unsigned k = 0; node->op < OP_COUNT && k < operations[node->op].arity; k++)
            key[k + 1] = node->in[k] == NONE ? 0 : hashes[node->in[k]];
        hashes[i] = hash_bytes(node->op, key, sizeof key);
        const uint32_t operand = term_of(sorter, relation->nodes, i, members);
        members.is_factor = node->op == OP_MUL || node->op == OP_MUL_POSITIVE;
        note_use(sorter, divisors, operand, members);
        /* The compiler has turned `a + 1 > 0` into a bound on `a`. */
        if (operand != NONE && members.is_factor)
            note_use(sorter, divisors, without_constant(sorter, relation->nodes, operand, members),
                     members);
    }
}

/* An instance of a module is one round anyway. */
static void unite_by_divisors(Sorter *sorter) {
    Divisors divisors = {0};
    for (uint32_t first = 0, end = 1; first < sorter->constraints.count; first = end++) {
        const Occurrence *start = occurrence_of(sorter, first);
        for (; end < sorter->constraints.count; end++) {
            const Occurrence *next = occurrence_of(sorter, end);
            if (next->value_of != start->value_of ||
                (!start->value_of && next->relation != start->relation))
                break;
            if (start->value_of) partition_unite(sorter->leader, first, end);
        }
        if (!start->value_of) note_divisors(sorter, &divisors, (Use){NONE, first, end, false});
    }
    const Use **earliest = NEW(sorter->arena, const Use *, divisors.counts.count);
    FOR_EACH (use, divisors.uses)
        if (!earliest[use->term] && !use->is_factor) earliest[use->term] = use;
    FOR_EACH (use, divisors.uses) {
        const uint32_t rounds = use->end - use->first;
        if (rounds == 1 && divisors.counts.items[use->term] > MOST_USES_IN_ROUND) continue;
        for (uint32_t round = 0; round < rounds && earliest[use->term]; round++)
            partition_unite(sorter->leader, earliest[use->term]->first + round, use->first + round);
    }
}

/* ---- They also do if they name an unknown that is not shared. */

typedef struct {
    uint32_t first, count; /* of the members that name it */
} Naming;

static void unite_by_own(Sorter *sorter, Naming *naming) {
    memset(naming, 0, sorter->graph->unknowns.count * sizeof *naming);
    for (uint32_t i = 0; i < sorter->constraints.count; i++)
        for (uint32_t k = 0; k < occurrence_of(sorter, i)->relation->width; k++) {
            const uint32_t j = graph_variable(sorter->graph, sorter->constraints.items[i], k);
            if (j == NONE || sorter->is_shared[j]) continue;
            if (!naming[j].count++) naming[j].first = i;
            partition_unite(sorter->leader, naming[j].first, i);
        }
}

/* How likely a variable is to be what holds its round together. A model's hidden unknowns are
 * nearly always local to a statement, so they are given up last. */
static uint64_t weight_of(const Sorter *sorter, const Naming *naming, uint32_t variable) {
    const ConstraintGraph *graph = sorter->graph;
    if (is_excuse(graph, variable)) return 0;
    const bool is_hidden =
        network_reported_as(graph->state->network, graph->unknowns.items[variable]) == NONE;
    return (uint64_t)naming[variable].count << (is_hidden ? 0 : 32);
}

/* A round shares the unknowns that it names most, if it names them often or is too large to have
 * others like it. Says whether there was such a round. */
static bool break_up_large_rounds(Sorter *sorter, const Naming *naming) {
    const size_t members = sorter->constraints.count, variables = sorter->graph->unknowns.count;
    uint32_t *sizes = NEW(sorter->arena, uint32_t, members);
    uint64_t *heaviest = NEW(sorter->arena, uint64_t, members);
    for (uint32_t i = 0; i < members; i++) sizes[partition_find(sorter->leader, i)]++;
    bool has_changed = false;
    for (int pass = 0; pass < 2; pass++)
        for (uint32_t j = 0; j < variables; j++) {
            if (naming[j].count < 2) continue;
            const uint32_t round = partition_find(sorter->leader, naming[j].first);
            uint64_t weight = weight_of(sorter, naming, j);
            if (naming[j].count <= MOST_USES_IN_ROUND && sizes[round] <= MOST_IN_ROUND &&
                (size_t)sizes[round] * (weight >> 32 ? FEWEST_ROUNDS : 2) <= members)
                weight = 0;
            if (!pass) heaviest[round] = max_size(heaviest[round], weight);
            if (pass && 2 * weight > heaviest[round]) has_changed = sorter->is_shared[j] = true;
        }
    return has_changed;
}

static void find_rounds(Sorter *sorter) {
    const size_t members = sorter->constraints.count;
    unite_by_divisors(sorter);
    const uint32_t *by_divisors =
        arena_copy(sorter->arena, sorter->leader, members, sizeof *sorter->leader);
    Naming *naming = NEW(sorter->arena, Naming, sorter->graph->unknowns.count + 1);
    for (unite_by_own(sorter, naming); break_up_large_rounds(sorter, naming);
         unite_by_own(sorter, naming))
        memcpy(sorter->leader, by_divisors, members * sizeof *by_divisors);
}

/* ---- Families */

/* A signature is a round's roles, then its shapes, how many of those there are, and which run of
 * `tolerate` it is in. Rounds with equal signatures are a family. */
typedef struct {
    Interner all;
    Indices next;
    uint32_t *numbers; /* for each own variable, one more than its number in its round */
    Families families;
} Signatures;

static uint32_t role_of(const Sorter *sorter, Signatures *known, uint32_t constraint,
                        uint32_t operand, uint32_t *own) {
    const uint32_t value = occurrence_value(graph_occurrence(sorter->graph, constraint), operand);
    if (value == NONE) return ROLE_CONSTANT;
    const uint32_t j = sorter->graph->variable_of[value];
    if (j == NONE) return ROLE_PARAM;
    if (sorter->is_shared[j]) return value;
    if (is_excuse(sorter->graph, j)) return ROLE_EXCUSE;
    if (!known->numbers[j]) known->numbers[j] = ++*own;
    return ROLE_OWN | (known->numbers[j] - 1);
}

/* `next` chains the members of a round. */
static void add_round(const Sorter *sorter, Signatures *known, uint32_t first,
                      const uint32_t *next) {
    Arena *arena = sorter->arena;
    const ConstraintGraph *graph = sorter->graph;
    const uint32_t *constraints = sorter->constraints.items;
    Indices *signature = &known->next;
    Family family = {.graph = graph};
    signature->count = 0;
    for (uint32_t i = first; i != NONE; i = next[i], family.size++)
        for (uint32_t k = 0; k < graph_width(graph, constraints[i]); k++)
            PUSH(arena, *signature, role_of(sorter, known, constraints[i], k, &family.own));
    for (uint32_t i = first; i != NONE; i = next[i]) {
        const Occurrence *occurrence = occurrence_of(sorter, i);
        PUSH(arena, *signature, graph->constraints.items[constraints[i]].shape);
        if (occurrence->relation->excuse)
            family.tolerated =
                network_excused_by(graph->state->network, occurrence_value(occurrence, 0));
    }
    PUSH(arena, *signature, family.size);
    PUSH(arena, *signature, family.tolerated ? family.tolerated->excuses_end : 0);
    const uint32_t index =
        intern(arena, &known->all, signature->items, signature->count * sizeof(uint32_t));
    family.roles = known->all.keys.items[index].bytes;
    if (index == known->families.count) PUSH(arena, known->families, family);
    known->families.items[index].rounds++;
    for (uint32_t i = first; i != NONE; i = next[i])
        PUSH(arena, known->families.items[index].constraints, constraints[i]);
}

/* The order in which a family names its shared unknowns does not matter. */
static uint64_t hash_of_shared(Arena *arena, const Family *family, Indices *values) {
    const uint32_t *role = family->roles;
    values->count = 0;
    for (uint32_t i = 0; i < family->size; i++)
        for (uint32_t k = 0; k < family_occurrence(family, 0, i)->relation->width; k++, role++)
            if (!(*role & ROLE_OWN)) PUSH(arena, *values, *role);
    if (values->count) qsort(values->items, values->count, sizeof(uint32_t), compare_indices);
    uint64_t hash = 0;
    for (size_t i = 0; i < values->count; i++)
        if (!i || values->items[i] != values->items[i - 1])
            hash = hash_bytes(hash, &values->items[i], sizeof(uint32_t));
    return hash;
}

/* Written-out rounds differ in shape wherever a number is negative, zero or one. */
static void count_alike(Arena *arena, Families families) {
    Interner sets = {0};
    Indices values = {0};
    uint32_t *totals = NEW(arena, uint32_t, families.count);
    FOR_EACH (family, families) {
        const uint64_t key[] = {hash_of_shared(arena, family, &values), !family->own};
        family->alike = intern(arena, &sets, key, sizeof key);
        totals[family->alike] += family->rounds;
    }
    for (size_t i = 0; i < families.count; i++)
        families.items[i].alike = totals[families.items[i].alike];
}

Families sort_into_families(Arena *arena, const ConstraintGraph *graph, Indices constraints,
                            bool *is_shared) {
    if (!constraints.count) return (Families){0};
    Sorter sorter = {arena, graph, constraints, is_shared, partition_new(arena, constraints.count)};
    find_rounds(&sorter);
    uint32_t *next = NEW(arena, uint32_t, constraints.count),
             *last = NEW(arena, uint32_t, constraints.count);
    for (uint32_t i = 0; i < constraints.count; i++) {
        const uint32_t first = partition_find(sorter.leader, i);
        next[i] = NONE;
        if (first != i) next[last[first]] = i;
        last[first] = i;
    }
    Signatures known = {.numbers = NEW(arena, uint32_t, graph->unknowns.count)};
    for (uint32_t i = 0; i < constraints.count; i++)
        if (sorter.leader[i] == i) add_round(&sorter, &known, i, next);
    count_alike(arena, known.families);
    return known.families;
}

uint32_t excuse_of_round(const Family *family, uint32_t round) {
    for (uint32_t i = 0; i < family->size; i++)
        if (family_occurrence(family, round, i)->relation->excuse)
            return occurrence_value(family_occurrence(family, round, i), 0);
    return NONE;
}
