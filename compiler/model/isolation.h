/* Solving an equation for a term that occurs in it once. */
#pragma once

#include "compiler/model/formula.h"

bool term_contains(Model *model, TermId root, TermId part);

/* A term that `part` equals wherever `root` is zero and that term is defined; or NONE. It undoes
 * sums, factors and divisors. */
TermId isolated(Model *model, TermId root, TermId part);
