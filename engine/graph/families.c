#include "engine/graph/families.h"

#include <stdlib.h>

#include "engine/base/partition.h"
#include "engine/network/names.h"

/* A hidden unknown, and the occurrences that name it. */
typedef struct {
    uint32_t first, last, count;
    bool shared;
    uint32_t number; /* in its round */
} Hidden;

typedef struct {
    Arena *arena;
    const Network *running;
    Occurrences all;
    uint32_t *leader; /* of each occurrence's round */
    Interner hidden_values;
    ARRAY(Hidden) hidden;
    uint32_t **hidden_of; /* each operand of each occurrence, or NONE */

    Interner graphs, shapes, signatures;
    Indices signature;
    RoundsList families;
} Sorter;

static bool is_written_out(const Occurrence *occurrence) {
    return occurrence->relation->rounds == 1 && !occurrence->value_of;
}

static void unite_bodies(Sorter *sorter) {
    Interner bodies = {0};
    ARRAY(uint32_t *) firsts = {0}; /* for each round of each body, one more than an occurrence */
    uint32_t body = NONE;
    for (uint32_t i = 0; i < sorter->all.count; i++) {
        const Occurrence *at = &sorter->all.items[i];
        if (is_written_out(at)) continue;
        const uintptr_t key[] = {(uintptr_t)at->value_of, at->relation->body};
        if (body == NONE || at->relation != at[-1].relation || at->value_of != at[-1].value_of)
            body = intern(sorter->arena, &bodies, key, sizeof key);
        if (body == firsts.count) {
            uint32_t *rounds = NEW(sorter->arena, uint32_t, at->relation->rounds);
            PUSH(sorter->arena, firsts, rounds);
        }
        assert(body < firsts.count);
        uint32_t *first = &firsts.items[body][at->round];
        if (!*first) *first = i + 1;
        partition_unite(sorter->leader, *first - 1, i);
    }
}

/* ---- Written-out constraints belong together if one divides by what another divides by or bounds.
 */

typedef struct {
    uint32_t term, occurrence;
} Use;

typedef struct {
    Interner terms;
    Indices counts; /* of each one's uses */
    ARRAY(Use) uses;
    ARRAY(uint64_t) hashes;
} Divisors;

static void note_divisors(Sorter *sorter, Divisors *divisors, uint32_t index) {
    const Occurrence *occurrence = &sorter->all.items[index];
    RESERVE(sorter->arena, divisors->hashes, occurrence->relation->count);
    uint64_t *hashes = divisors->hashes.items;
    for (uint32_t i = 0; i < occurrence->relation->count; i++) {
        const Instruction *node = &occurrence->relation->nodes[i];
        uint64_t key[3] = {node->exponent, 0, 0};
        if (node->op == OP_NONE) key[1] = occurrence_operand(occurrence, node->in[0]);
        for (unsigned k = 0; node->op < OP_COUNT && k < operations[node->op].arity; k++)
            key[k + 1] = node->in[k] == NONE ? 0 : hashes[node->in[k]];
        hashes[i] = hash_bytes(node->op, key, sizeof key);
        const bool divides = node->op == OP_DIV || node->op == OP_DIV_POSITIVE;
        if (!divides && node->op != RELATION_ATOM) continue;
        const uint32_t term =
            intern(sorter->arena, &divisors->terms, &hashes[node->in[divides]], sizeof *hashes);
        if (term == divisors->counts.count) PUSH(sorter->arena, divisors->counts, 0);
        divisors->counts.items[term]++;
        PUSH(sorter->arena, divisors->uses, (Use){term, index});
    }
}

static void unite_by_divisors(Sorter *sorter) {
    Divisors divisors = {0};
    for (uint32_t i = 0; i < sorter->all.count; i++)
        if (is_written_out(&sorter->all.items[i])) note_divisors(sorter, &divisors, i);
    uint32_t *first = NEW(sorter->arena, uint32_t, divisors.counts.count);
    for (size_t i = 0; i < divisors.uses.count; i++) {
        const Use use = divisors.uses.items[i];
        if (divisors.counts.items[use.term] > MOST_USES_OF_DIVISOR) continue;
        if (!first[use.term]) first[use.term] = use.occurrence + 1;
        partition_unite(sorter->leader, first[use.term] - 1, use.occurrence);
    }
}

/* ---- Own unknowns */

static bool is_hidden(const Network *running, uint32_t value) {
    return value != NONE && value_is_unknown(running, value) && value != running->objective &&
           network_reported_as(running, value) == NONE &&
           (!value_is_whole(running, value) || network_excused_by(running, value));
}

/* One that two rounds of a relation name is shared, unless it excuses them together. The rounds of
 * a relation are neighbours. */
static uint32_t note_hidden(Sorter *sorter, uint32_t value, uint32_t index) {
    const uint32_t number = intern(sorter->arena, &sorter->hidden_values, &value, sizeof value);
    if (number == sorter->hidden.count)
        PUSH(sorter->arena, sorter->hidden, (Hidden){index, index, 0, false, NONE});
    Hidden *hidden = &sorter->hidden.items[number];
    const Occurrence *last = &sorter->all.items[hidden->last], *now = &sorter->all.items[index];
    hidden->shared |=
        !network_excused_by(sorter->running, value) &&
        ((last != now && last->relation == now->relation) || ++hidden->count > MOST_IN_ROUND);
    hidden->last = index;
    return number;
}

static void unite_by_own(Sorter *sorter) {
    sorter->hidden_of = NEW(sorter->arena, uint32_t *, sorter->all.count);
    for (uint32_t i = 0; i < sorter->all.count; i++) {
        const Occurrence *occurrence = &sorter->all.items[i];
        sorter->hidden_of[i] = NEW(sorter->arena, uint32_t, occurrence->relation->width);
        for (uint32_t k = 0; k < occurrence->relation->width; k++) {
            const uint32_t value = occurrence_value(occurrence, k);
            sorter->hidden_of[i][k] =
                is_hidden(sorter->running, value) ? note_hidden(sorter, value, i) : NONE;
        }
    }
    for (uint32_t i = 0; i < sorter->all.count && sorter->hidden.count; i++)
        for (uint32_t k = 0; k < sorter->all.items[i].relation->width; k++) {
            const uint32_t number = sorter->hidden_of[i][k];
            if (number != NONE && !sorter->hidden.items[number].shared)
                partition_unite(sorter->leader, sorter->hidden.items[number].first, i);
        }
}

/* ---- Families */

static uint32_t role_of(Sorter *sorter, uint32_t index, uint32_t operand, uint32_t *own) {
    const uint32_t value = occurrence_value(&sorter->all.items[index], operand),
                   number = sorter->hidden_of[index][operand];
    if (value == NONE) return ROLE_CONSTANT;
    if (!value_is_unknown(sorter->running, value)) return ROLE_PARAM;
    if (network_excused_by(sorter->running, value)) return ROLE_EXCUSE;
    if (number == NONE || sorter->hidden.items[number].shared) return value;
    Hidden *hidden = &sorter->hidden.items[number];
    if (hidden->number == NONE) hidden->number = (*own)++;
    return ROLE_OWN | hidden->number;
}

/* Equal shapes have the same nodes, and the same network for their constants. */
static uint32_t shape_of(Sorter *sorter, const Occurrence *occurrence) {
    const Relation *relation = occurrence->relation;
    const uintptr_t key[] = {intern(sorter->arena, &sorter->graphs, relation->nodes,
                                    relation->count * sizeof *relation->nodes),
                             relation->is_hint, relation->excuse, (uintptr_t)occurrence->owner};
    return intern(sorter->arena, &sorter->shapes, key, sizeof key);
}

static uint32_t *shapes_of(Sorter *sorter) {
    const Occurrence *all = sorter->all.items;
    uint32_t *shapes = NEW(sorter->arena, uint32_t, sorter->all.count);
    for (size_t i = 0; i < sorter->all.count; i++)
        shapes[i] =
            i && all[i].relation == all[i - 1].relation ? shapes[i - 1] : shape_of(sorter, &all[i]);
    return shapes;
}

/* A signature is the roles, then the shapes, how many of those there are, and which run of
 * `tolerate` it is in. */
static void add_round(Sorter *sorter, uint32_t first, const uint32_t *next,
                      const uint32_t *shapes) {
    Arena *arena = sorter->arena;
    Indices *signature = &sorter->signature;
    Rounds rounds = {0};
    signature->count = 0;
    for (uint32_t i = first; i != NONE; i = next[i], rounds.relations++)
        for (uint32_t k = 0; k < sorter->all.items[i].relation->width; k++)
            PUSH(arena, *signature, role_of(sorter, i, k, &rounds.own));
    for (uint32_t i = first; i != NONE; i = next[i]) {
        PUSH(arena, *signature, shapes[i]);
        if (sorter->all.items[i].relation->excuse)
            rounds.tolerated =
                network_excused_by(sorter->running, occurrence_value(&sorter->all.items[i], 0));
    }
    PUSH(arena, *signature, rounds.relations);
    PUSH(arena, *signature, rounds.tolerated ? rounds.tolerated->excuses_end : 0);
    const uint32_t family =
        intern(arena, &sorter->signatures, signature->items, signature->count * sizeof(uint32_t));
    rounds.roles = sorter->signatures.keys.items[family].bytes;
    if (family == sorter->families.count) PUSH(arena, sorter->families, rounds);
    sorter->families.items[family].count++;
    for (uint32_t i = first; i != NONE; i = next[i])
        PUSH(arena, sorter->families.items[family].occurrences, sorter->all.items[i]);
}

/* The order in which a family names its shared unknowns does not matter. */
static uint64_t hash_of_shared(const Rounds *rounds, Indices *values, Arena *arena) {
    const uint32_t *role = rounds->roles;
    values->count = 0;
    for (uint32_t i = 0; i < rounds->relations; i++)
        for (uint32_t k = 0; k < rounds->occurrences.items[i].relation->width; k++, role++)
            if (!(*role & ROLE_OWN)) PUSH(arena, *values, *role);
    if (values->count) qsort(values->items, values->count, sizeof(uint32_t), compare_indices);
    uint64_t hash = 0;
    for (size_t i = 0; i < values->count; i++)
        if (!i || values->items[i] != values->items[i - 1])
            hash = hash_bytes(hash, &values->items[i], sizeof(uint32_t));
    return hash;
}

/* Written-out rounds differ in shape wherever a number is negative, zero or one. */
static void count_kin(Sorter *sorter) {
    Interner sets = {0};
    Rounds *families = sorter->families.items;
    uint32_t *totals = NEW(sorter->arena, uint32_t, sorter->families.count);
    for (size_t i = 0; i < sorter->families.count; i++) {
        const uint64_t key[] = {hash_of_shared(&families[i], &sorter->signature, sorter->arena),
                                !families[i].own};
        families[i].kin = intern(sorter->arena, &sets, key, sizeof key);
        totals[families[i].kin] += families[i].count;
    }
    for (size_t i = 0; i < sorter->families.count; i++) families[i].kin = totals[families[i].kin];
}

RoundsList sort_into_rounds(Arena *arena, const Network *running, Occurrences occurrences) {
    Sorter sorter = {arena, running, occurrences,
                     .leader = partition_new(arena, occurrences.count)};
    unite_bodies(&sorter);
    unite_by_divisors(&sorter);
    unite_by_own(&sorter);
    uint32_t *next = NEW(arena, uint32_t, occurrences.count),
             *last = NEW(arena, uint32_t, occurrences.count);
    for (uint32_t i = 0; i < occurrences.count; i++) {
        const uint32_t first = partition_find(sorter.leader, i);
        next[i] = NONE;
        if (first != i) next[last[first]] = i;
        last[first] = i;
    }
    const uint32_t *shapes = shapes_of(&sorter);
    for (uint32_t i = 0; i < occurrences.count; i++)
        if (sorter.leader[i] == i) add_round(&sorter, i, next, shapes);
    count_kin(&sorter);
    return sorter.families;
}

uint32_t excuse_of_round(const Rounds *rounds, uint32_t round) {
    const Occurrence *first = &rounds->occurrences.items[(size_t)round * rounds->relations];
    for (const Occurrence *at = first; at < first + rounds->relations; at++)
        if (at->relation->excuse) return occurrence_value(at, 0);
    return NONE;
}
