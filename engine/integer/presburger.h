/* Formulas of linear arithmetic, shared and simplified as they are made.
 *
 * A quotient by a constant, rounded down, is a variable with a definition; and so is a choice
 * between two terms. With quotients, a bound `a x >= t` is solved for x as it stands, where
 * Cooper's algorithm would list the remainders of t. Divisibility is `t = k (t div k)`.
 *
 * decider.h decides formulas, and project.h eliminates variables. */
#pragma once

#include "engine/base/index_map.h"
#include "engine/base/interner.h"
#include "engine/number/affine.h"
#include "engine/number/effort.h"

typedef enum { SORT_INT, SORT_REAL, SORT_BOOL } Sort;

/* Twice a node's number, plus one for its negation. */
typedef uint32_t Prop;
enum { PROP_TRUE, PROP_FALSE };

typedef struct {
    Sort sort;
    enum { PLAIN_VARIABLE, QUOTIENT, CHOICE } kind;
    Affine first, second; /* the dividend; or the terms for a true and a false test */
    Rational divisor;     /* whole and positive */
    Prop test;            /* has no quantifier */
    uint32_t depth;
} Variable;

typedef enum {
    NODE_TRUE,
    NODE_BOOL,
    NODE_AT_LEAST,
    NODE_ABOVE,
    NODE_EQUAL,
    NODE_AND,
    NODE_EXISTS
} PropKind;

/* An atom compares a sum with a bound. A sum's coefficients are coprime integers, the first of them
 * positive. If its variables are integers too, then so is the bound, and the atom is not
 * NODE_ABOVE. */
typedef struct {
    PropKind kind;
    uint32_t subject; /* a bool's variable, an atom's sum, or a quantifier's body */
    Rational bound;
    const uint32_t *args; /* in order: a conjunction's parts, or a quantifier's free variables */
    uint32_t count, depth;
    bool quantified; /* it is a quantifier or has one */
} PropNode;

typedef struct {
    Arena *arena;
    Effort *effort;
    ARRAY(Variable) variables;
    ARRAY(Affine) sums;
    ARRAY(PropNode) nodes;
    Interner numbers, sum_keys, node_keys, definition_keys;
    Indices defined; /* the variable for each of those keys */
    Indices key;     /* working space */
    IndexMap seen_nodes, seen_variables;
    ARRAY(struct Quantifier *) quantifiers; /* what has been found out about each such node */
} Presburger;

void presburger_init(Presburger *store, Arena *arena, Effort *effort);

static inline Prop prop_not(Prop prop) {
    return prop ^ 1;
}

static inline bool is_negated(Prop prop) {
    return prop & 1;
}

/* A copy, since the table may move. */
static inline PropNode node_of(const Presburger *store, Prop prop) {
    return store->nodes.items[prop >> 1];
}

static inline bool is_atom(PropNode node) {
    return node.kind >= NODE_AT_LEAST && node.kind <= NODE_EQUAL;
}

/* An atom's sum minus its bound. */
Affine atom_term(Presburger *store, PropNode atom);
/* Whether each of its variables is an integer. */
bool has_whole_variables(const Presburger *store, Affine term);
/* And its numbers too. */
bool is_whole_term(Presburger *store, Affine term);
uint32_t sum_number(Presburger *store, Affine sum);

/* ---- Terms. What they are made of must be in the store's arena. */

uint32_t new_variable(Presburger *store, Sort sort);
/* The dividend over a positive divisor, rounded down. */
Affine floor_quotient(Presburger *store, Affine dividend, Rational divisor);
Affine affine_choice(Presburger *store, Prop test, Affine yes, Affine no);

/* ---- Formulas */

Prop prop_bool(Presburger *store, uint32_t variable);
/* Each compares the term with zero. */
Prop prop_at_least(Presburger *store, Affine term);
Prop prop_above(Presburger *store, Affine term);
Prop prop_zero(Presburger *store, Affine term);

Prop prop_all(Presburger *store, const Prop *parts, size_t count);
Prop prop_any(Presburger *store, const Prop *parts, size_t count);
Prop prop_and(Presburger *store, Prop a, Prop b);
Prop prop_or(Presburger *store, Prop a, Prop b);
/* What a choice's variable has to satisfy. */
Prop choice_definition(Presburger *store, uint32_t variable);

/* Stores a node as it is. */
Prop prop_store(Presburger *store, PropNode node);

/* ---- scope.c */

/* The plain variables that are free in it, in order. */
Indices free_variables(Presburger *store, Prop prop);
/* The quantifier is pushed as far inward as it will go. No other may bind the same variables. */
Prop prop_exists(Presburger *store, const uint32_t *variables, size_t count, Prop body);

/* Copies formulas without quantifiers to another store. Zero it, and set `to` and `from`. */
typedef struct {
    Presburger *to;
    const Presburger *from;
    IndexMap props, variables; /* a variable maps into `terms` */
    ARRAY(Affine) terms;
} Importer;

Prop import_prop(Importer *importer, Prop prop);
Affine import_variable(Importer *importer, uint32_t variable);
