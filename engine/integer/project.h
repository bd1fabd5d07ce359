/* One disjunct of Cooper's elimination: the one that a model picks out.
 *
 * An integer between bounds can be moved to the nearest of them, a boundary point, and is then a
 * term in the other variables. Cooper takes the disjunction over all boundary points and
 * remainders. A model says which bound is nearest and what the remainder is, so the disjuncts are
 * met one by one, and only those that have a solution. */
#pragma once

#include "engine/integer/valuation.h"

typedef enum { NOT_NEGATIVE, IS_ZERO, NOT_ZERO, ABOVE_ZERO } Comparison;

/* A sum of variables to eliminate and a term in the rest, compared with zero. */
typedef struct {
    Comparison comparison;
    Affine inner; /* its variables are columns; it has no constant */
    Affine outer;
    Rational value; /* of the whole, in the model */
} Premise;

typedef ARRAY(Premise) Premises;

Prop prop_of_comparison(Presburger *store, Comparison comparison, Affine term);

/* Eliminates those columns, as `project` does the others. The premises that it leaves have only
 * whole numbers and integers, and none is ABOVE_ZERO. */
void project_reals(Presburger *store, Premises *premises, const Indices *real_columns,
                   Indices *results);

/* Appends formulas in the rest that are true in the model, and together imply that the premises
 * have a solution. There are only finitely many such results for any premises. */
void project(Presburger *store, Arena *scratch, const Premise *premises, size_t count,
             uint32_t columns, Indices *results);
