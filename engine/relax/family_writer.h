/* What the writers of a family's programs share. */
#pragma once

#include "engine/relax/lifting.h"

/* The products of columns that have been made so far. Monomial 0 is the number one. */
typedef struct {
    System *system;
    Interner keys; /* sorted lists of nodes */
    IndexMap column_of;
} Products;

/* columns.c */
void products_begin(Products *products, System *system);
/* A node's place among the system's columns, to which it is added if it is new. */
uint32_t column_of_node(Products *products, uint32_t node);
uint32_t column_of_monomial(Products *products, uint32_t monomial);
uint32_t monomial_of_column(Products *products, uint32_t column, bool reciprocal);
uint32_t monomial_product(Products *products, uint32_t a, uint32_t b);
uint32_t monomial_degree(const Products *products, uint32_t monomial);

/* Of a node of the round. */
typedef struct {
    bool shared, own; /* a column, or an own unknown, lies beneath it */
    bool is_quotient; /* of two polynomials in the columns; rows are multiplied by its divisor */
    bool has_quotient;
    bool bends;    /* it is nonlinear in what lies beneath it */
    bool is_curve; /* it is nonlinear in own unknowns and quotients */
    bool under_curve, is_operand;
    bool has_hint; /* an own unknown that has one lies beneath it */
    uint32_t held; /* its place among those, or NONE */
} NodeTraits;

typedef struct {
    LiftedFamily *family;
    const System *system; /* the round's */
    Products *products;
    Arena *arena, *scratch;
    NodeTraits *traits;
    ProgramWriter writer;
} FamilyWriter;

static inline const Instruction *round_node(const FamilyWriter *out, uint32_t index) {
    return &out->system->graph.nodes.items[index];
}

static inline bool is_fixed(const FamilyWriter *out, uint32_t node) {
    return !out->traits[node].shared && !out->traits[node].own;
}

/* round_bounds.c: these give a step for each value node. */

/* The nodes' bounds on the box, after a sweep forwards and back. */
const uint32_t *write_bounds(FamilyWriter *out);
/* Their values, with columns from IN_BOUNDS or IN_REFERENCE, and own unknowns at their middles. */
const uint32_t *write_values(FamilyWriter *out, bool at_reference);
uint32_t write_allowed(FamilyWriter *out, const uint32_t *steps, const Atom *atom);
/* Sets the traits and the held nodes, and writes the programs for narrowing and checking. */
void write_round_programs(FamilyWriter *out);

/* row_programs.c */
void write_row_programs(FamilyWriter *out);

/* ---- polynomial.c. The nodes of a round as polynomials, whose coefficients a program computes.
 *
 * A term is a coefficient, times a product of columns, times at most one own unknown or quotient.
 * What does not fit that is linearised, and its error goes to an interval, the rest. At every
 * solution in the box, a node equals its polynomial for some choice within those intervals. */

typedef struct {
    uint32_t monomial;
    uint32_t factor; /* a node of the round, or NONE */
    uint32_t step;
} Term;

typedef struct {
    ARRAY(Term) terms;
    uint32_t rest; /* a step; zeroed, it is the program's zero */
} Polynomial;

/* Ready after `expander_begin`. */
typedef struct {
    FamilyWriter *out;
    RowKind kind;
    const uint32_t *bounds, *reference; /* a step for each node; for tangents they are the same */
    Polynomial **of_node;
    bool has_linearised;
} Expander;

void expander_begin(Expander *expander, FamilyWriter *out, RowKind kind, const uint32_t *bounds,
                    const uint32_t *reference);
const Polynomial *expand(Expander *expander, uint32_t node);

/* These add to `sum` a multiple by a step; and a product, exact to first order in own unknowns. */
void add_multiple_of(Expander *expander, Polynomial *sum, uint32_t step, const Polynomial *addend);
void add_product_of(Expander *expander, Polynomial *sum, const Polynomial *a, const Polynomial *b);
/* The terms that have this factor, without it. */
Polynomial cofactor(Expander *expander, const Polynomial *polynomial, uint32_t factor);
/* Whether the term is the first with its factor, and has one. */
bool is_first_of_factor(const Polynomial *polynomial, size_t term);
/* A step that holds its values on the box. */
uint32_t enclose_polynomial(Expander *expander, const Polynomial *polynomial);
/* A quotient's polynomial in which it does not stand for itself. */
Polynomial linearised_quotient(Expander *expander, uint32_t index);
/* Whether the node is a convex function that is linearised. */
bool is_cut_by_tangents(Expander *expander, uint32_t node);
