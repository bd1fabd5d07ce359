/* Literals and lists of clauses. */
#pragma once

#include "engine/base/array.h"

/* Twice the variable, plus one if it is negated. */
typedef uint32_t Literal;

enum { MOST_VARIABLES = SIZE_LIMIT(1 << 24) };

static inline Literal literal_of(uint32_t variable, bool value) {
    return 2 * variable + !value;
}

static inline uint32_t literal_variable(Literal literal) {
    return literal >> 1;
}

static inline bool is_positive(Literal literal) {
    return !(literal & 1);
}

static inline Literal opposite_of(Literal literal) {
    return literal ^ 1;
}

/* DIMACS counts variables from 1, and negates with a minus sign. */
static inline Literal from_dimacs(int32_t number) {
    return literal_of((uint32_t)(number < 0 ? -number : number) - 1, number > 0);
}

static inline int32_t to_dimacs(Literal literal) {
    return (is_positive(literal) ? 1 : -1) * (int32_t)(literal_variable(literal) + 1);
}

/* Of a literal. */
enum { IS_FALSE = -1, IS_OPEN = 0, IS_TRUE = 1 };

/* A formula in conjunctive normal form, as it was given. Empty when zeroed. */
typedef struct {
    uint32_t variables;
    Indices literals;
    Indices ends; /* of each clause */
} Cnf;

static inline uint32_t cnf_start(const Cnf *cnf, size_t clause) {
    return clause ? cnf->ends.items[clause - 1] : 0;
}

static inline uint32_t cnf_size(const Cnf *cnf, size_t clause) {
    return cnf->ends.items[clause] - cnf_start(cnf, clause);
}

static inline Literal *cnf_clause(const Cnf *cnf, size_t clause) {
    return cnf_size(cnf, clause) ? &cnf->literals.items[cnf_start(cnf, clause)] : NULL;
}

/* Ends the clause whose literals have been pushed. */
static inline void cnf_end_clause(Arena *arena, Cnf *cnf) {
    PUSH(arena, cnf->ends, (uint32_t)cnf->literals.count);
}

typedef enum { SAT_UNKNOWN, SAT_SATISFIABLE, SAT_UNSATISFIABLE } SatAnswer;
