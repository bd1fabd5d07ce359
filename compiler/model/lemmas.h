/* Facts about nonlinear terms that are linear in those terms: the sign of a product, that two
 * spellings are one polynomial, that a function increases. With them, a solver that takes each
 * nonlinear term as a variable can refute what intervals cannot. */
#pragma once

#include "compiler/model/formula.h"

/* For a formula of the top level: another that is true wherever it is. Up to `most_products` are
 * made up beside those in it. It uses the scratch arena. */
TermId lemmas_for(Model *model, TermId formula, size_t most_products);
