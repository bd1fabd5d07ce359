/* Unit propagation. A clause is visited only when one of its two watched literals becomes false,
 * and backtracking leaves the watches where they are. */

#include "engine/logic/clause.h"

static void grow_watches(Sat *sat, Watches *watches) {
    const uint32_t capacity = watches->capacity ? 2 * watches->capacity : 4;
    watches->items =
        arena_grow(sat->arena, watches->items, watches->capacity, capacity, sizeof(Watch));
    watches->capacity = capacity;
}

static inline void add_watch(Sat *sat, Literal literal, Watch watch) {
    Watches *watches = &sat->watches[literal];
    if (watches->count == watches->capacity) grow_watches(sat, watches);
    watches->items[watches->count++] = watch;
}

void watch_clause(Sat *sat, uint32_t place) {
    const StoredClause *clause = clause_at(sat, place);
    for (int i = 0; i < 2; i++)
        add_watch(sat, clause->literals[i],
                  (Watch){clause->literals[!i], place & INT32_MAX, clause->size == 2});
}

uint32_t store_clause(Sat *sat, const Literal *literals, size_t count, bool redundant) {
    assert(count >= 2);
    const uint32_t place = (uint32_t)sat->store.count;
    if (place + HEADER_WORDS + count > INT32_MAX) fail_no_memory(sat->arena->failure);
    RESERVE(sat->arena, sat->store, HEADER_WORDS + count);
    sat->store.count += HEADER_WORDS + count;
    StoredClause *clause = clause_at(sat, place);
    *clause =
        (StoredClause){.size = (uint32_t)count, .glue = count & 0xffff, .redundant = redundant};
    memcpy(clause->literals, literals, count * sizeof *literals);
    if (redundant) {
        PUSH(sat->arena, sat->learned, place);
        bump_clause(sat, clause);
    }
    watch_clause(sat, place);
    return place;
}

/* Moves the watch off the false literal if it can. Otherwise the other watched literal decides. */
static inline bool rewatch(Sat *sat, const int8_t *values, Literal falsified, Watch *watch) {
    StoredClause *clause = clause_at(sat, watch->clause);
    Literal *literals = clause->literals;
    assert(literals[0] == falsified || literals[1] == falsified);
    const Literal other = watch->blocker = literals[0] ^ literals[1] ^ falsified;
    if (values[other] == IS_TRUE) return false;
    for (Literal *next = literals + 2, *end = literals + clause->size; next < end; next++) {
        if (values[*next] == IS_FALSE) continue;
        literals[0] = other;
        literals[1] = *next;
        *next = falsified;
        add_watch(sat, literals[1], *watch);
        return true;
    }
    return false;
}

static inline void visit_watches(Sat *sat, Literal falsified) {
    const int8_t *values = sat->values;
    Watches *watches = &sat->watches[falsified];
    if (!watches->count) return;
    Watch *kept = watches->items;
    const Watch *next = kept, *end = next + watches->count;
    sat->visits += watches->count;
    while (next < end) {
        Watch watch = *kept++ = *next++;
        if (values[watch.blocker] == IS_TRUE) continue;
        if (!watch.binary && rewatch(sat, values, falsified, &watch)) {
            kept--;
            continue;
        }
        kept[-1].blocker = watch.blocker;
        if (values[watch.blocker] == IS_OPEN) {
            assign(sat, watch.blocker, watch.clause);
        } else if (values[watch.blocker] == IS_FALSE) {
            sat->conflict = watch.clause + 1U;
            break;
        }
    }
    while (next < end) *kept++ = *next++;
    watches->count = (uint32_t)(kept - watches->items);
}

bool propagate_units(Sat *sat) {
    while (!sat->conflict && sat->propagated < sat->trail.count)
        visit_watches(sat, opposite_of(sat->trail.items[sat->propagated++]));
    return !sat->conflict;
}

void backtrack(Sat *sat, uint32_t level) {
    if (decision_level(sat) <= level) return;
    const size_t length = sat->levels.items[level];
    while (sat->trail.count > length) {
        const Literal literal = sat->trail.items[--sat->trail.count];
        assert(sat_is_true(sat, literal) && level_of(sat, literal) > level);
        sat->values[literal] = sat->values[opposite_of(literal)] = IS_OPEN;
        sat->phases[literal_variable(literal)] = is_positive(literal);
        order_insert(&sat->order, literal_variable(literal));
    }
    sat->propagated = length;
    sat->levels.count = level;
    sat->conflict = 0;
    if (sat->theory.retract) sat->theory.retract(sat->theory.context, length);
}

void sat_unassign(Sat *sat) {
    backtrack(sat, 0);
}
