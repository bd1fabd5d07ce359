/* Short linear forms whose coefficients are any fixed terms: params, cells and ranges too. A sum
 * can only collect like terms with numbers for coefficients. */
#pragma once

#include "compiler/model/algebra.h"

/* An atom is an unknown or a term that is not linear in its unknowns. */
typedef struct {
    TermId atom, coefficient;
} LinearAddend;

enum { MOST_PARTS = 8 };

/* Zero when zeroed. */
typedef struct {
    TermId constant;
    LinearAddend parts[MOST_PARTS];
    uint32_t count;
} Linear;

/* Adds factor * term, for a fixed factor. False, with the form spoilt, if it gets too long. */
bool linear_add(Model *model, Linear *form, TermId factor, TermId term);
/* Adds factor * other, for a fixed factor. False, with the form spoilt, if it gets too long. */
bool linear_add_form(Model *model, Linear *form, TermId factor, const Linear *other);

/* ZERO for an atom that the form lacks. */
TermId linear_coefficient(const Linear *form, TermId atom);
/* Drops an atom whose coefficient is known to have cancelled. */
void linear_drop(Linear *form, TermId atom);

TermId linear_term(Model *model, const Linear *form);
