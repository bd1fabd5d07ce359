/* Whether bounds on sums have a solution in which some variables are integers.
 *
 * Branching on the variables as they come can take for ever when the solutions lie in a thin or
 * unbounded slab, as they do with large moduli. So, as in Lenstra's algorithm, the variables are
 * changed first, until the last of them are the directions in which the slab is thinnest. */
#pragma once

#include "engine/number/tableau.h"

typedef struct {
    const Monomial *terms; /* their variables are columns */
    uint32_t count;
    Limit limits[2];
} Band;

typedef struct {
    ARRAY(Band) bands;
    ARRAY(bool) whole; /* for each column */
} Conjunction;

/* Fills in a value for each column, or else leaves the reasons in the tableau's conflict. It
 * restarts the tableau, and uses that one's arena. */
bool solve_conjunction(Tableau *tableau, const Conjunction *conjunction, Rational *values);
