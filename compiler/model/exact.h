/* The exact values of terms, for folding, indices, sizes and loop bounds. */
#pragma once

#include "compiler/model/term.h"

/* op(a, b), if it is defined, rational and not too long to write down. */
bool fold(Arena *arena, Op op, uint32_t exponent, Rational a, Rational b, Rational *result);

/* The term's value in each round of `body`, or NULL unless all are known rational numbers. The
 * array may be in the scratch arena; big numbers in it last as long as the model. A formula is 1 or
 * 0. */
const Rational *exact_values(Model *model, TermId term, uint32_t body);
