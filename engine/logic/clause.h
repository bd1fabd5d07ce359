/* What the parts of the solver share. */
#pragma once

#include "engine/logic/sat.h"

/* The first two literals are the watched ones. */
typedef struct {
    uint32_t size;
    uint32_t glue : 30; /* the decision levels in it when it was learned */
    uint32_t redundant : 1, garbage : 1;
    float activity;
    Literal literals[];
} StoredClause;

enum { HEADER_WORDS = sizeof(StoredClause) / sizeof(uint32_t) };

static inline StoredClause *clause_at(const Sat *sat, uint32_t place) {
    return (StoredClause *)&sat->store.items[place];
}

static inline uint32_t decision_level(const Sat *sat) {
    return (uint32_t)sat->levels.count;
}

static inline uint32_t level_of(const Sat *sat, Literal literal) {
    return sat->assignments[literal_variable(literal)].level;
}

/* The trail has room for every variable. */
static inline void assign(Sat *sat, Literal literal, uint32_t reason) {
    assert(sat->values[literal] == IS_OPEN && sat->trail.count < sat->variables);
    sat->values[literal] = IS_TRUE;
    sat->values[opposite_of(literal)] = IS_FALSE;
    sat->assignments[literal_variable(literal)] = (Assignment){decision_level(sat), reason};
    sat->trail.items[sat->trail.count++] = literal;
}

static inline void open_level(Sat *sat) {
    PUSH(sat->arena, sat->levels, (uint32_t)sat->trail.count);
}

/* ---- propagate.c */
void watch_clause(Sat *sat, uint32_t place);
/* Stores and watches two literals or more. */
uint32_t store_clause(Sat *sat, const Literal *literals, size_t count, bool redundant);
/* False, with `conflict` set, if a clause has become false. */
bool propagate_units(Sat *sat);
void backtrack(Sat *sat, uint32_t level);

/* ---- analyze.c */
/* Learns a clause from the conflict, jumps back, and assigns the literal that it implies. */
void learn_from_conflict(Sat *sat);
/* Fills `failed`, for an assumption that is false. */
void explain_failure(Sat *sat, Literal assumption);

/* ---- order.c */
void order_insert(VariableOrder *order, uint32_t variable);
void order_bump(Sat *sat, uint32_t variable);
/* The most active unassigned variable, or NONE. */
uint32_t order_next(Sat *sat);

/* ---- reduce.c */
void bump_clause(Sat *sat, StoredClause *clause);
/* Forgets the less useful half of the learned clauses. */
void reduce_clauses(Sat *sat);
