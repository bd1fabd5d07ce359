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
    bool has_open_column; /* a shared unknown has no limit */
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
/* Their values with the columns taken from IN_BOUNDS or IN_REFERENCE, and with each own unknown in
 * the middle of its bounds. */
const uint32_t *write_values(FamilyWriter *out, bool at_reference);
uint32_t write_allowed(FamilyWriter *out, const uint32_t *steps, const Atom *atom);
/* Sets the traits and the held nodes, and writes the programs for narrowing and checking. */
void write_round_programs(FamilyWriter *out);

/* row_programs.c */
void write_row_programs(FamilyWriter *out);
