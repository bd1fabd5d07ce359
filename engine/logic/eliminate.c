#include "engine/logic/eliminate.h"

/* Higher limits remove more variables, and take longer and leave longer clauses. */
enum { LONGEST_RESOLVENT = 20, MOST_PAIRS = 1000, MOST_PASSES = 6 };
/* In literals looked at: about a second. */
enum { MOST_STEPS = 200000000 };

typedef struct {
    Literal *literals;
    uint32_t size;
    bool gone;
    uint64_t signature; /* a bit for each of its variables, modulo 64 */
} Candidate;

typedef struct {
    Arena *arena;
    ARRAY(Candidate) clauses;
    Indices *occurrences; /* for each literal; some may be gone */
    bool *marked;         /* for each literal */
    Indices queue;        /* clauses that may subsume or strengthen others */
    Indices resolvent;
    uint64_t steps;
} Simplifier;

static void set_marks(Simplifier *simplifier, const Literal *literals, size_t size, bool marked) {
    for (size_t i = 0; i < size; i++) simplifier->marked[literals[i]] = marked;
}

static void sign_and_queue(Simplifier *simplifier, uint32_t index) {
    Candidate *clause = &simplifier->clauses.items[index];
    clause->signature = 0;
    for (uint32_t i = 0; i < clause->size; i++)
        clause->signature |= UINT64_C(1) << literal_variable(clause->literals[i]) % 64;
    PUSH(simplifier->arena, simplifier->queue, index);
}

/* Drops repeated literals, and a clause that always holds. */
static void add(Simplifier *simplifier, const Literal *literals, size_t size) {
    Candidate clause = {NEW(simplifier->arena, Literal, size), 0, false, 0};
    for (size_t i = 0; i < size; i++) {
        clause.gone |= simplifier->marked[opposite_of(literals[i])];
        if (!simplifier->marked[literals[i]]) clause.literals[clause.size++] = literals[i];
        simplifier->marked[literals[i]] = true;
    }
    set_marks(simplifier, literals, size, false);
    if (clause.gone) return;
    PUSH(simplifier->arena, simplifier->clauses, clause);
    for (uint32_t i = 0; i < clause.size; i++)
        PUSH(simplifier->arena, simplifier->occurrences[clause.literals[i]],
             LAST_INDEX(simplifier->clauses));
    sign_and_queue(simplifier, LAST_INDEX(simplifier->clauses));
}

static size_t occurrences_of(const Simplifier *simplifier, Literal literal) {
    return simplifier->occurrences[literal].count +
           simplifier->occurrences[opposite_of(literal)].count;
}

/* The marked clause removes the other if it is part of it. If it is but for one sign, the other can
 * do without that literal, and is replaced. */
static void subsume(Simplifier *simplifier, uint32_t marked_size, uint32_t index) {
    Candidate *other = &simplifier->clauses.items[index];
    uint32_t same = 0, flipped = NONE;
    for (uint32_t i = 0; i < other->size; i++) {
        same += simplifier->marked[other->literals[i]];
        if (simplifier->marked[opposite_of(other->literals[i])]) flipped = i;
    }
    simplifier->steps += other->size;
    if (same + (flipped != NONE) < marked_size) return;
    other->gone = true;
    if (flipped == NONE) return;
    other->literals[flipped] = other->literals[--other->size];
    PUSH(simplifier->arena, simplifier->resolvent, index);
}

static void subsume_with_queue(Simplifier *simplifier) {
    while (simplifier->queue.count && simplifier->steps < MOST_STEPS) {
        const uint32_t index = simplifier->queue.items[--simplifier->queue.count];
        const Candidate clause = simplifier->clauses.items[index];
        if (clause.gone || !clause.size) continue;
        Literal rarest = clause.literals[0];
        for (uint32_t i = 1; i < clause.size; i++)
            if (occurrences_of(simplifier, clause.literals[i]) < occurrences_of(simplifier, rarest))
                rarest = clause.literals[i];
        simplifier->resolvent.count = 0;
        set_marks(simplifier, clause.literals, clause.size, true);
        for (Literal sign = 0; sign < 2; sign++) {
            const Indices *others = &simplifier->occurrences[rarest ^ sign];
            simplifier->steps += others->count;
            for (size_t i = 0; i < others->count; i++) {
                const Candidate *other = &simplifier->clauses.items[others->items[i]];
                if (others->items[i] != index && !other->gone &&
                    !(clause.signature & ~other->signature))
                    subsume(simplifier, clause.size, others->items[i]);
            }
        }
        set_marks(simplifier, clause.literals, clause.size, false);
        for (size_t i = 0; i < simplifier->resolvent.count; i++) {
            const Candidate shorter = simplifier->clauses.items[simplifier->resolvent.items[i]];
            add(simplifier, shorter.literals, shorter.size);
        }
    }
}

/* Fills `resolvent`; false if that always holds. */
static bool resolve(Simplifier *simplifier, Candidate a, Candidate b, uint32_t pivot) {
    Indices *resolvent = &simplifier->resolvent;
    resolvent->count = 0;
    RESERVE(simplifier->arena, *resolvent, a.size + b.size);
    for (uint32_t i = 0; i < a.size; i++)
        if (literal_variable(a.literals[i]) != pivot)
            resolvent->items[resolvent->count++] = a.literals[i];
    set_marks(simplifier, resolvent->items, resolvent->count, true);
    bool holds = false;
    for (uint32_t i = 0; i < b.size && !holds; i++) {
        holds = simplifier->marked[opposite_of(b.literals[i])];
        if (literal_variable(b.literals[i]) != pivot && !simplifier->marked[b.literals[i]])
            resolvent->items[resolvent->count++] = b.literals[i];
    }
    set_marks(simplifier, a.literals, a.size, false);
    simplifier->steps += 2 * a.size + b.size;
    return !holds;
}

static Indices live_occurrences(Simplifier *simplifier, Literal literal) {
    Indices *list = &simplifier->occurrences[literal];
    size_t kept = 0;
    for (size_t i = 0; i < list->count; i++)
        if (!simplifier->clauses.items[list->items[i]].gone) list->items[kept++] = list->items[i];
    list->count = kept;
    return *list;
}

static void set_aside(Simplifier *simplifier, Indices clauses, Literal pivot, Cnf *removed) {
    for (size_t i = 0; i < clauses.count; i++) {
        Candidate *clause = &simplifier->clauses.items[clauses.items[i]];
        clause->gone = true;
        PUSH(simplifier->arena, removed->literals, pivot);
        for (uint32_t k = 0; k < clause->size; k++)
            if (clause->literals[k] != pivot)
                PUSH(simplifier->arena, removed->literals, clause->literals[k]);
        cnf_end_clause(simplifier->arena, removed);
    }
}

/* The resolvents are counted first, and then made. */
static bool try_to_eliminate(Simplifier *simplifier, uint32_t variable, Cnf *removed) {
    const Indices positive = live_occurrences(simplifier, literal_of(variable, true));
    const Indices negative = live_occurrences(simplifier, literal_of(variable, false));
    size_t room = positive.count + negative.count;
    if (!room || positive.count * negative.count > MOST_PAIRS) return false;
    for (int making = 0; making < 2; making++)
        for (size_t pair = 0; pair < positive.count * negative.count; pair++) {
            const Candidate *clauses = simplifier->clauses.items;
            if (!resolve(simplifier, clauses[positive.items[pair / negative.count]],
                         clauses[negative.items[pair % negative.count]], variable))
                continue;
            if (making)
                add(simplifier, simplifier->resolvent.items, simplifier->resolvent.count);
            else if (!room-- || simplifier->resolvent.count > LONGEST_RESOLVENT)
                return false;
        }
    set_aside(simplifier, positive, literal_of(variable, true), removed);
    set_aside(simplifier, negative, literal_of(variable, false), removed);
    return true;
}

static int by_pairs(const void *a, const void *b, void *context) {
    const Indices *lists = ((const Simplifier *)context)->occurrences;
    const Indices *left = &lists[literal_of(*(const uint32_t *)a, true)],
                  *right = &lists[literal_of(*(const uint32_t *)b, true)];
    const size_t first = left[0].count * left[1].count, second = right[0].count * right[1].count;
    return first != second ? (first > second) - (first < second) : compare_indices(a, b);
}

void eliminate_variables(Arena *arena, const Cnf *given, Cnf *kept, Cnf *removed) {
    const size_t literals = 2 * (size_t)given->variables;
    Simplifier simplifier = {arena, .occurrences = NEW(arena, Indices, literals),
                             .marked = NEW(arena, bool, literals)};
    for (size_t i = 0; i < given->ends.count; i++)
        add(&simplifier, cnf_clause(given, i), cnf_size(given, i));
    Indices order = {0};
    for (uint32_t variable = 0; variable < given->variables; variable++)
        if (occurrences_of(&simplifier, literal_of(variable, true))) PUSH(arena, order, variable);
    subsume_with_queue(&simplifier);
    for (size_t pass = 0, before = SIZE_MAX;
         pass < MOST_PASSES && order.count && order.count < before; pass++) {
        qsort_r(order.items, order.count, sizeof *order.items, by_pairs, &simplifier);
        before = order.count;
        order.count = 0;
        for (size_t i = 0; i < before && simplifier.steps < MOST_STEPS; i++) {
            if (!try_to_eliminate(&simplifier, order.items[i], removed))
                order.items[order.count++] = order.items[i];
            subsume_with_queue(&simplifier);
        }
    }
    kept->variables = given->variables;
    FOR_EACH (clause, simplifier.clauses) {
        for (uint32_t k = 0; k < clause->size && !clause->gone; k++)
            PUSH(arena, kept->literals, clause->literals[k]);
        if (!clause->gone) cnf_end_clause(arena, kept);
    }
}

void extend_model(const Cnf *removed, int8_t *values) {
    for (size_t clause = removed->ends.count; clause--;) {
        const Literal *literals = cnf_clause(removed, clause);
        bool holds = false;
        for (uint32_t i = 0; i < cnf_size(removed, clause); i++)
            holds |= values[literals[i]] == IS_TRUE;
        if (holds) continue;
        values[literals[0]] = IS_TRUE;
        values[opposite_of(literals[0])] = IS_FALSE;
    }
}
