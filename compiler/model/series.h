/* Sums over the rounds of a loop, as terms. */
#pragma once

#include "compiler/model/formula.h"

/* The most unknowns that a pool's rounds may share. Its matrices are dense in them. */
enum { MOST_POOLED_UNKNOWNS = 32 };

/* A shorter sum is as cheap written out. */
enum { FEWEST_IN_SERIES = 8 };

/* The addend's sum over the rounds of a loop at the top level; or NONE if that is better written
 * out. */
TermId term_series(Model *model, uint32_t body, TermId addend);

/* For a TERM_SERIES: the same sum, with an addend for each round. */
TermId series_written_out(Model *model, TermId id);

/* An addend is the sum of its residuals' squares and of a plain term, which may be ZERO. */
typedef struct {
    Indices residuals; /* in the model's arena */
    TermId plain;
} Squares;

Squares squares_of(Model *model, TermId addend);

/* Adds the unknowns under a term of the body to a sorted list, but for those of the ports that
 * `is_own` has. False once there are more than MOST_POOLED_UNKNOWNS. */
bool list_pooled_unknowns(Model *model, uint32_t body, TermId term, const IndexMap *is_own,
                          Indices *unknowns);
