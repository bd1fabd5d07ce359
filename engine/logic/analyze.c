/* Learning. The conflict is resolved with the reasons of its literals until one literal of the last
 * level is left, the first unique implication point. */

#include "engine/logic/clause.h"

/* MiniSat's rates. Nearer to 1, activity remembers more conflicts and adapts more slowly. */
#define VARIABLE_DECAY 0.95
#define CLAUSE_DECAY 0.999F

enum { UNSEEN, SEEN, NEEDED };

static void mark(Sat *sat, uint32_t variable, uint8_t as) {
    assert(!sat->marks[variable] && sat->marked.count < sat->variables);
    sat->marks[variable] = as;
    sat->marked.items[sat->marked.count++] = variable;
}

static void clear_marks(Sat *sat) {
    while (sat->marked.count) sat->marks[sat->marked.items[--sat->marked.count]] = UNSEEN;
}

static void resolve_to_first_point(Sat *sat) {
    Indices *learned = &sat->clause;
    learned->count = 1;
    size_t at = sat->trail.count;
    for (uint32_t place = sat->conflict - 1, open = 0;;) {
        assert(place < sat->store.count); /* only the first literal of a level has no reason */
        StoredClause *clause = clause_at(sat, place);
        if (clause->redundant) bump_clause(sat, clause);
        FOR_EACH_OF (next, clause->literals, clause->size) {
            const uint32_t variable = literal_variable(*next), level = level_of(sat, *next);
            if (sat->marks[variable] || !level) continue;
            mark(sat, variable, SEEN);
            order_bump(sat, variable);
            if (level == decision_level(sat))
                open++;
            else
                learned->items[learned->count++] = *next;
        }
        do at--;
        while (!sat->marks[literal_variable(sat->trail.items[at])]);
        learned->items[0] = opposite_of(sat->trail.items[at]);
        if (!--open) return;
        place = sat->assignments[literal_variable(learned->items[0])].reason;
    }
}

static uint64_t level_bit(uint32_t level) {
    return UINT64_C(1) << level % 64;
}

/* Whether the literals that have been seen imply this variable's. `levels` has a bit for each of
 * theirs, and no literal of another level can follow from them. */
static bool is_implied(Sat *sat, uint32_t variable, uint64_t levels, unsigned depth) {
    /* Looking deeper gives shorter clauses, for more time and stack. */
    enum { DEEPEST = 200 };
    const Assignment assignment = sat->assignments[variable];
    if (!assignment.level) return true;
    if (depth && sat->marks[variable]) return sat->marks[variable] == SEEN;
    if (assignment.reason == NONE || !(levels & level_bit(assignment.level)) || depth > DEEPEST)
        return false;
    const StoredClause *reason = clause_at(sat, assignment.reason);
    bool implied = true;
    for (uint32_t i = 0; i < reason->size && implied; i++) {
        const uint32_t other = literal_variable(reason->literals[i]);
        implied = other == variable || is_implied(sat, other, levels, depth + 1);
    }
    if (depth) mark(sat, variable, implied ? SEEN : NEEDED);
    return implied;
}

/* Returns the number of levels that are left, counted modulo 64. */
static uint32_t minimize(Sat *sat) {
    Literal *literals = sat->clause.items;
    uint64_t levels = 0, left = 0;
    for (size_t i = 1; i < sat->clause.count; i++) levels |= level_bit(level_of(sat, literals[i]));
    size_t kept = 1;
    for (size_t i = 1; i < sat->clause.count; i++) {
        if (is_implied(sat, literal_variable(literals[i]), levels, 0)) continue;
        left |= level_bit(level_of(sat, literals[i]));
        literals[kept++] = literals[i];
    }
    sat->clause.count = kept;
    return 1 + (uint32_t)__builtin_popcountll(left);
}

void learn_from_conflict(Sat *sat) {
    assert(sat->conflict && decision_level(sat) && !sat->marked.count);
    sat->clause.count = 0;
    RESERVE(sat->arena, sat->clause, sat->variables);
    resolve_to_first_point(sat);
    const uint32_t glue = minimize(sat);
    clear_marks(sat);

    Literal *literals = sat->clause.items;
    const size_t count = sat->clause.count;
    for (size_t i = 2; i < count; i++) {
        const Literal next = literals[i];
        if (level_of(sat, next) <= level_of(sat, literals[1])) continue;
        literals[i] = literals[1];
        literals[1] = next;
    }
    backtrack(sat, count > 1 ? level_of(sat, literals[1]) : 0);
    const uint32_t reason = count > 1 ? store_clause(sat, literals, count, true) : NONE;
    if (count > 1) clause_at(sat, reason)->glue = glue & 0xff;
    assign(sat, literals[0], reason);
    sat->order.increment /= VARIABLE_DECAY;
    sat->clause_increment /= CLAUSE_DECAY;
}

void explain_failure(Sat *sat, Literal assumption) {
    assert(sat->values[assumption] == IS_FALSE);
    PUSH(sat->arena, sat->failed, assumption);
    if (!level_of(sat, assumption)) return;
    mark(sat, literal_variable(assumption), SEEN);
    for (size_t at = sat->trail.count; at-- > sat->levels.items[0];) {
        const Literal literal = sat->trail.items[at];
        if (!sat->marks[literal_variable(literal)]) continue;
        const uint32_t place = sat->assignments[literal_variable(literal)].reason;
        if (place == NONE) PUSH(sat->arena, sat->failed, literal);
        for (uint32_t i = 0; place != NONE && i < clause_at(sat, place)->size; i++) {
            const uint32_t variable = literal_variable(clause_at(sat, place)->literals[i]);
            if (!sat->marks[variable]) mark(sat, variable, SEEN);
        }
    }
    clear_marks(sat);
}
