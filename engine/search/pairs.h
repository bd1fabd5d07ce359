/* Names outliers before the search. The rounds of a `tolerate K` that hold agree with each other,
 * so of any n rounds, one that is in no clique of n - K is excused in every solution.
 *
 * Every clique that is large enough is kept, and not only the largest, so two competing motions
 * both stay. */
#pragma once

#include "engine/search/searcher.h"

/* Narrows the state's excuses, and propagates that. It takes a share of the budget at most. */
void excuse_by_pairs(Searcher *searcher, double budget);
