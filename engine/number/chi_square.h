/* The threshold of a test of symmetric noise. */
#pragma once

/* With independent noise n[i] that is symmetric about zero, and vectors g[i] of so many numbers
 * that do not depend on its signs, let s = sum g[i] n[i] and V = sum g[i] g[i]' n[i]^2. The score
 * s' inverse(V) s exceeds the result with at most the probability `risk`, which is positive.
 *
 * That probability is at most 2 e^3 / 9 times the chi-square distribution's: I. Pinelis, "Extremal
 * probabilistic problems and Hotelling's T^2 test under a symmetry condition", Annals of Statistics
 * 22 (1994). */
double score_threshold(unsigned freedom, double risk);
