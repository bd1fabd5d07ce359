/* Forgetting. A learned clause stays while it takes part in conflicts, or if it spans few levels.
 */

#include "engine/logic/clause.h"

/* A learned clause of so few levels is kept for good. Keeping more slows propagation. */
enum { GLUE_KEPT = 2 };

/* Only the ratios of activities matter, so all are scaled down before one can overflow. */
void bump_clause(Sat *sat, StoredClause *clause) {
    if ((clause->activity += sat->clause_increment) < 1e20F) return;
    for (size_t i = 0; i < sat->learned.count; i++) {
        float *activity = &clause_at(sat, sat->learned.items[i])->activity;
        *activity = *activity < 1e-10F ? 0 : 1e-20F * *activity;
    }
    sat->clause_increment *= 1e-20F;
}

static int by_activity(const void *a, const void *b, void *sat) {
    const float left = clause_at(sat, *(const uint32_t *)a)->activity,
                right = clause_at(sat, *(const uint32_t *)b)->activity;
    return left != right ? (left > right) - (left < right) : compare_indices(a, b);
}

/* Where the clause is noted as the reason for one of its watched literals, or NULL. */
static uint32_t *as_reason(Sat *sat, uint32_t place) {
    for (int i = 0; i < 2; i++) {
        const Literal literal = clause_at(sat, place)->literals[i];
        uint32_t *reason = &sat->assignments[literal_variable(literal)].reason;
        if (sat_is_true(sat, literal) && level_of(sat, literal) && *reason == place) return reason;
    }
    return NULL;
}

static bool is_satisfied_for_good(const Sat *sat, const StoredClause *clause) {
    for (uint32_t i = 0; i < clause->size; i++)
        if (sat_is_fixed(sat, clause->literals[i])) return true;
    return false;
}

/* Closes the gaps in the store, and lists the watches anew. */
static void collect_garbage(Sat *sat) {
    for (Literal literal = 0; literal < 2 * sat->variables; literal++)
        sat->watches[literal].count = 0;
    sat->learned.count = 0;
    uint32_t kept = 0;
    for (uint32_t place = 0, words; place < sat->store.count; place += words) {
        const StoredClause *clause = clause_at(sat, place);
        words = HEADER_WORDS + clause->size;
        uint32_t *reason = as_reason(sat, place);
        if (!reason && (clause->garbage || is_satisfied_for_good(sat, clause))) continue;
        if (reason) *reason = kept;
        if (clause->redundant) sat->learned.items[sat->learned.count++] = kept;
        memmove(clause_at(sat, kept), clause, words * sizeof(uint32_t));
        clause_at(sat, kept)->garbage = false;
        watch_clause(sat, kept);
        kept += words;
    }
    sat->store.count = kept;
}

void reduce_clauses(Sat *sat) {
    Indices *learned = &sat->learned;
    if (!learned->count) return;
    qsort_r(learned->items, learned->count, sizeof *learned->items, by_activity, sat);
    for (size_t i = 0; i < learned->count / 2; i++) {
        StoredClause *clause = clause_at(sat, learned->items[i]);
        clause->garbage = clause->glue > GLUE_KEPT;
    }
    collect_garbage(sat);
}
