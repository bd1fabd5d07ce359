/* The nodes of a round as polynomials, whose coefficients a program computes.
 *
 * A term is a coefficient, times a product of columns, times at most one own unknown or quotient.
 * What does not fit that is linearised, and its error goes to an interval, the rest. At every
 * solution in the box, a node equals its polynomial for some choice within those intervals. */
#pragma once

#include "engine/relax/family_writer.h"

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

/* These add to `sum`: a multiple by a step; and a product, whose error is of second order in the
 * own unknowns. */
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
