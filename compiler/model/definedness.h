/* Where a formula is defined: the type correctness condition of Berezin, Barrett, Shikanian,
 * Chechik, Gurfinkel and Dill, "A Practical Approach to Partial Functions in CVC Lite" (2005),
 * figure 2. */
#pragma once

#include "compiler/model/formula.h"

/* A formula that is true where the term or formula is defined, and false elsewhere. It adds a
 * constant number of nodes for each argument in the shared graph. */
TermId definedness(Model *model, TermId root);
/* A formula that is true just where one operation is defined, given that its operands are. */
TermId domain_of(Model *model, Op op, TermId a, TermId b);
