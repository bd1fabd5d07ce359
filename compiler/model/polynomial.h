/* Terms multiplied out, in exact numbers. Two spellings of one polynomial come to the same list of
 * monomials. An atom is any term that is not taken apart, such as an unknown or a sine.
 *
 * A polynomial equals its term wherever that is defined, and may be defined elsewhere too. All
 * memory is the model's scratch. */
#pragma once

#include "compiler/model/algebra.h"

typedef struct {
    Rational coefficient;
    const TermId *atoms; /* in order, each as often as its power */
    uint32_t degree;
} Monomial;

/* Zero when zeroed. The monomials are in order and distinct, and no coefficient is zero. */
typedef ARRAY(Monomial) Expansion;

/* False if some step would have more than `most` monomials, or a great degree or depth. */
bool expand_term(Model *model, TermId term, size_t most, Expansion *result);
TermId term_of_expansion(Model *model, Expansion p);

Expansion expansion_of_atom(Model *model, TermId atom);
/* p + factor q */
Expansion expansion_add(Model *model, Expansion p, Rational factor, Expansion q);
Expansion expansion_multiply(Model *model, Expansion p, Expansion q);
/* p = atom quotient + rest, where the rest lacks the atom. */
void expansion_divide(Model *model, Expansion p, TermId atom, Expansion *quotient, Expansion *rest);
/* With `square` in place of the atom's square, which it must lack. */
Expansion expansion_reduce(Model *model, Expansion p, TermId atom, Expansion square);
/* Whether p = ratio q, where neither is zero. */
bool expansion_is_multiple(Model *model, Expansion p, Expansion q, Rational *ratio);
/* Its distinct atoms are appended, if they are not there yet. */
void expansion_atoms(Model *model, Expansion p, Indices *atoms);
