/* Conflict-driven clause learning, with a theory if there is one.
 *
 * propagate.c has Chaff's two watched literals, analyze.c learns a clause from each conflict,
 * order.c picks the decisions, and reduce.c forgets clauses again. sat.c is the main loop. */
#pragma once

#include "engine/logic/literal.h"

/* Any of the functions may be NULL. */
typedef struct {
    void *context;
    /* Called whenever unit propagation is done, and with `complete` once all is assigned. It
     * objects by adding a clause or a variable, and should return after a clause that undoes
     * assignments. */
    void (*check)(void *context, bool complete);
    /* The trail has been cut back to this length. */
    void (*retract)(void *context, size_t length);
    /* Asked now and then; true ends the search with no answer. */
    bool (*gives_up)(void *context);
} Theory;

/* If `blocker` is true, so is the clause. In a clause of two it is the other literal. */
typedef struct {
    Literal blocker;
    uint32_t clause : 31, binary : 1;
} Watch;

typedef struct {
    Watch *items;
    uint32_t count, capacity;
} Watches;

typedef struct {
    uint32_t level, reason; /* a clause, or NONE for a decision */
} Assignment;

/* The unassigned variables, and some others, in a heap by activity. */
typedef struct {
    double *activity, increment;
    uint32_t *place; /* or NONE */
    Indices heap;
} VariableOrder;

/* Ready once `arena` is set and the rest is zero. */
typedef struct {
    Arena *arena;
    Theory theory;
    uint32_t variables, room;
    bool refuted; /* whatever is assumed */

    Indices store;   /* the clauses; see clause.h */
    Indices learned; /* places in the store */
    float clause_increment;

    int8_t *values;          /* for each literal */
    Watches *watches;        /* for each literal */
    Assignment *assignments; /* for each variable */
    bool *phases;            /* for each variable, the value that it last had */
    uint8_t *marks;          /* for each variable */
    VariableOrder order;

    Indices trail;
    Indices levels;    /* where each decision level starts on the trail */
    size_t propagated; /* of the trail */
    uint32_t conflict; /* a clause that is false, plus one; or zero */
    Indices assumed;   /* one for each of the first levels */
    Indices failed;    /* after an unsatisfiable search, assumptions that conflict */

    Indices clause, marked, pending; /* working space */
    uint64_t conflicts, decisions, reductions, next_reduction;
    uint64_t changes; /* clauses and variables that were added */
    uint64_t visits;  /* of watches, which is a measure of work */
} Sat;

uint32_t sat_add_variable(Sat *sat);
/* At any time. A `redundant` clause follows from the rest, and may be forgotten. */
void sat_add_clause(Sat *sat, const Literal *literals, size_t count, bool redundant);
/* Adds the variables, and the clauses from the `first` on. */
void sat_add_cnf(Sat *sat, const Cnf *cnf, size_t first);

/* Takes back every decision. */
void sat_unassign(Sat *sat);
/* The next decision is this one. */
void sat_prefer(Sat *sat, Literal literal);

/* A model stays assigned until the next call. */
SatAnswer sat_solve(Sat *sat, const Literal *assumptions, size_t count);

static inline bool sat_is_true(const Sat *sat, Literal literal) {
    return sat->values[literal] == IS_TRUE;
}

/* True whatever is assumed or decided. */
static inline bool sat_is_fixed(const Sat *sat, Literal literal) {
    return sat_is_true(sat, literal) && !sat->assignments[literal_variable(literal)].level;
}

#define SAT_ADD(sat, ...)                               \
    sat_add_clause(sat, (const Literal[]){__VA_ARGS__}, \
                   sizeof((const Literal[]){__VA_ARGS__}) / sizeof(Literal), false)

/* ---- enumerate.c */

/* Lists the assignments to the first variables that extend to a model, each once, in constant
 * memory. Ready once `variables` is set and the rest is zero. */
typedef struct {
    uint32_t variables;
    Indices path; /* the decisions that lead to the last one */
    ARRAY(bool) flipped;
    bool found, exhausted;
} Enumeration;

/* UNSATISFIABLE when there is no more. After UNKNOWN it can go on. */
SatAnswer sat_next(Sat *sat, Enumeration *enumeration);

/* ---- cardinality.c */

/* Adds clauses and variables so that no more than `most` of the literals are true. */
void sat_at_most(Sat *sat, const Literal *literals, uint32_t count, uint32_t most);
