/* The simplex method in exact arithmetic, in Dutertre and de Moura's form: each variable has bounds
 * that can be taken back, and the tableau stays as it is when they are. */
#pragma once

#include "engine/number/affine.h"
#include "engine/number/effort.h"

/* A number plus a multiple of an infinitesimal, which makes a strict bound a closed one. */
typedef struct {
    Rational number, epsilons;
} Level;

static inline Level level_of_number(Rational number) {
    return (Level){number, rational(0)};
}

typedef struct {
    Level level;
    uint32_t reason; /* for the caller; NONE is left out of conflicts */
    bool present;
} Limit;

typedef struct {
    Limit limits[2]; /* lower, upper */
    Level value;
    uint32_t row;   /* NONE unless it is basic */
    Indices column; /* the rows that have it, and perhaps others */
    bool suspect;
} TableauVariable;

typedef struct {
    uint32_t basic;
    Monomials terms;
    uint64_t visit;
} TableauRow;

typedef struct {
    uint32_t variable;
    bool upper;
    Limit before;
} Tightening;

typedef struct {
    Effort *effort;
    Arena *arena;
    Arena *numbers, *spare; /* long numbers; the live ones move across now and then */
    size_t live_bytes;
    ARRAY(TableauVariable) variables;
    ARRAY(TableauRow) rows;
    ARRAY(Tightening) trail;
    Indices suspects; /* the basic variables that may be out of bounds */
    Indices conflict; /* reasons; each failure appends its own */
    Monomials merged;
    uint64_t visits;
} Tableau;

/* A number that it returns lasts until the next call that solves. */
void tableau_init(Tableau *tableau, Effort *effort, Arena *arena);
/* Empties it, and gives up what it had in its arena. */
void tableau_restart(Tableau *tableau);

uint32_t tableau_add_variable(Tableau *tableau);
/* A variable that equals a sum of others. */
uint32_t tableau_add_row(Tableau *tableau, const Monomial *terms, size_t count);

/* Both are false on a conflict. */
bool tableau_tighten(Tableau *tableau, uint32_t variable, bool upper, Level level, uint32_t reason);
bool tableau_solve(Tableau *tableau);
/* Takes back all but the first `kept` entries of the trail. */
void tableau_loosen(Tableau *tableau, size_t kept);

/* From a solution, moves the variable as far up or down as it goes. False if there is no end. */
bool tableau_optimize(Tableau *tableau, uint32_t variable, bool upward);

/* At a solution: a positive value for the infinitesimal that keeps every bound. */
Rational tableau_epsilon(Tableau *tableau);
Rational tableau_value(Tableau *tableau, uint32_t variable, Rational epsilon);

static inline bool level_is_whole(Level level) {
    return rational_is_integer(level.number) && !rational_sign(level.epsilons);
}

int level_compare(Level a, Level b);
Rational level_floor(Arena *arena, Level level);
