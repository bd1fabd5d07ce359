#include <math.h>

#include "engine/logic/clause.h"

/* In conflicts. Earlier restarts leave a bad start sooner, and repeat more decisions. Earlier
 * reductions keep propagation fast, and forget more clauses. */
enum { RESTART_UNIT = 512, FIRST_REDUCTION = 1000, REDUCTION_STEP = 100 };
/* In turns of the search loop. Asking more often whether to stop reads the clock more. */
enum { BETWEEN_QUESTIONS = 64 };

#define GROW(array, old, room) ((array) = arena_grow(sat->arena, array, old, room, sizeof *(array)))

static void make_room(Sat *sat) {
    if (sat->room >= MOST_VARIABLES) fail_no_memory(sat->arena->failure);
    const size_t old = sat->room, room = old ? 2 * old : 64;
    if (!old) sat->order.increment = sat->clause_increment = 1;
    GROW(sat->values, 2 * old, 2 * room);
    GROW(sat->watches, 2 * old, 2 * room);
    GROW(sat->assignments, old, room);
    GROW(sat->phases, old, room);
    GROW(sat->marks, old, room);
    GROW(sat->order.activity, old, room);
    GROW(sat->order.place, old, room);
    GROW(sat->order.heap.items, old, room);
    GROW(sat->trail.items, old, room);
    GROW(sat->marked.items, old, room);
    sat->room = (uint32_t)room;
}

uint32_t sat_add_variable(Sat *sat) {
    if (sat->variables == sat->room) make_room(sat);
    const uint32_t variable = sat->variables++;
    for (int value = 0; value < 2; value++) {
        sat->values[literal_of(variable, value)] = IS_OPEN;
        sat->watches[literal_of(variable, value)] = (Watches){0};
    }
    sat->phases[variable] = false;
    sat->marks[variable] = 0;
    sat->order.activity[variable] = 0;
    sat->order.place[variable] = NONE;
    order_insert(&sat->order, variable);
    sat->changes++;
    return variable;
}

/* Copies the clause to `pending`, less repeats and fixed false literals. False if it holds. */
static bool simplify(Sat *sat, const Literal *literals, size_t count) {
    Indices *clause = &sat->pending;
    clause->count = 0;
    RESERVE(sat->arena, *clause, count);
    bool holds = false;
    for (const Literal *next = literals; count--; next++) {
        assert(literal_variable(*next) < sat->variables);
        uint8_t *mark = &sat->marks[literal_variable(*next)];
        const uint8_t sign = (uint8_t)(1 + is_positive(*next));
        holds |= sat_is_fixed(sat, *next) || (*mark && *mark != sign);
        if (*mark || sat_is_fixed(sat, opposite_of(*next))) continue;
        *mark = sign;
        clause->items[clause->count++] = *next;
    }
    for (size_t i = 0; i < clause->count; i++) sat->marks[literal_variable(clause->items[i])] = 0;
    return !holds;
}

/* The level that has to be undone before the literal stops being false. */
static uint32_t false_until(const Sat *sat, Literal literal) {
    return sat->values[literal] == IS_FALSE ? level_of(sat, literal) : UINT32_MAX;
}

static void bring_to_front(const Sat *sat, Literal *literals, size_t count) {
    for (size_t i = 1; i < count; i++) {
        const Literal next = literals[i];
        if (false_until(sat, next) <= false_until(sat, literals[0])) continue;
        literals[i] = literals[0];
        literals[0] = next;
    }
}

/* The trail goes back to where the clause would have acted, had it been there. A conflict that is
 * waiting is undone first, and will be found again. */
void sat_add_clause(Sat *sat, const Literal *literals, size_t count, bool redundant) {
    if (sat->refuted || !simplify(sat, literals, count)) return;
    if (sat->conflict) backtrack(sat, decision_level(sat) - 1);
    sat->changes++;
    Literal *clause = sat->pending.items;
    count = sat->pending.count;
    if (count < 2) {
        backtrack(sat, 0);
        sat->refuted = !count;
        if (count) assign(sat, clause[0], NONE);
        return;
    }
    bring_to_front(sat, clause, count);
    bring_to_front(sat, clause + 1, count - 1);
    const uint32_t level = false_until(sat, clause[1]),
                   place = store_clause(sat, clause, count, redundant);
    if (level == UINT32_MAX || (sat_is_true(sat, clause[0]) && level_of(sat, clause[0]) <= level))
        return;
    backtrack(sat, level);
    if (sat->values[clause[0]] == IS_FALSE)
        sat->conflict = place + 1;
    else
        assign(sat, clause[0], place);
}

void sat_add_cnf(Sat *sat, const Cnf *cnf, size_t first) {
    while (sat->variables < cnf->variables) sat_add_variable(sat);
    for (size_t i = first; i < cnf->ends.count; i++)
        sat_add_clause(sat, cnf_clause(cnf, i), cnf_size(cnf, i), false);
}

/* Luby's sequence 1, 1, 2, 1, 1, 2, 4, ..., from index 1. */
static uint64_t luby(uint64_t index) {
    for (;;) {
        const uint64_t power = UINT64_C(1) << (63 - __builtin_clzll(index));
        if (index == 2 * power - 1) return power;
        index -= power - 1;
    }
}

/* The levels of the assumptions that have not changed are kept. */
static void assume(Sat *sat, const Literal *assumptions, size_t count) {
    uint32_t same = 0;
    while (same < min_size(count, sat->assumed.count) &&
           assumptions[same] == sat->assumed.items[same])
        same++;
    backtrack(sat, same);
    sat->assumed.count = same;
    while (sat->assumed.count < count)
        PUSH(sat->arena, sat->assumed, assumptions[sat->assumed.count]);
    sat->failed.count = 0;
}

static bool theory_objects(Sat *sat, bool complete) {
    const uint64_t changes = sat->changes;
    if (sat->theory.check) sat->theory.check(sat->theory.context, complete);
    return sat->changes != changes;
}

static SatAnswer decide(Sat *sat) {
    assert(!sat->conflict && sat->propagated == sat->trail.count);
    Literal literal;
    if (decision_level(sat) < sat->assumed.count) {
        literal = sat->assumed.items[decision_level(sat)];
        if (sat->values[literal] == IS_FALSE) {
            explain_failure(sat, literal);
            return SAT_UNSATISFIABLE;
        }
    } else {
        const uint32_t variable = order_next(sat);
        if (variable == NONE) return theory_objects(sat, true) ? SAT_UNKNOWN : SAT_SATISFIABLE;
        literal = literal_of(variable, sat->phases[variable]);
        sat->decisions++;
    }
    open_level(sat);
    if (sat->values[literal] == IS_OPEN) assign(sat, literal, NONE);
    return SAT_UNKNOWN;
}

SatAnswer sat_solve(Sat *sat, const Literal *assumptions, size_t count) {
    assume(sat, assumptions, count);
    uint64_t restarts = 1, next_restart = sat->conflicts + RESTART_UNIT;
    SatAnswer answer = SAT_UNKNOWN;
    for (uint64_t turn = 1; !answer && !sat->refuted; turn++) {
        if (!propagate_units(sat)) {
            sat->conflicts++;
            sat->refuted = !decision_level(sat);
            if (!sat->refuted) learn_from_conflict(sat);
        } else if (sat->theory.gives_up && (sat->theory.check || turn % BETWEEN_QUESTIONS == 0) &&
                   sat->theory.gives_up(sat->theory.context)) {
            return SAT_UNKNOWN;
        } else if (sat->conflicts >= next_restart) {
            next_restart = sat->conflicts + RESTART_UNIT * luby(++restarts);
            backtrack(sat, (uint32_t)count);
        } else if (sat->conflicts >= sat->next_reduction + FIRST_REDUCTION) {
            sat->next_reduction =
                sat->conflicts + (uint64_t)(REDUCTION_STEP * sqrt((double)++sat->reductions));
            reduce_clauses(sat);
        } else if (!theory_objects(sat, false)) {
            answer = decide(sat);
        }
    }
    return sat->refuted ? SAT_UNSATISFIABLE : answer;
}
