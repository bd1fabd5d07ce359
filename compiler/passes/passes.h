/* The passes that rewrite a model, in the order that they run. Each keeps the set of solutions,
 * and none may change where a constraint is defined. */
#pragma once

#include "compiler/model/enclosure.h"
#include "compiler/model/formula.h"

/* Gives each sum that has stayed a loop a total and a pool, or else writes it out. */
void pool_sums(Model *model, Encloser *encloser);

/* Drops the formulas that repeat earlier ones, also with ranges or local unknowns of their own. */
void drop_duplicates(Model *model);

/* Takes a factor that is 1 or -1 out of a term whose sign does not matter. */
void drop_signs(Model *model, const Kernels *kernels);

/* States that an angle between vectors is below a right angle as a cone, which is convex where the
 * angle is not. */
void state_cones(Model *model, const Kernels *kernels);

/* States an equation of angles that has a range of its own as an arc. */
void state_arcs(Model *model);

/* Turns the formulas into constraints, with an unknown for each `if` term and for each range that
 * occurs more than once or has unknown ends. Afterwards any range can be taken as a plain interval.
 */
void introduce_unknowns(Model *model);

/* Moves an equation or inequality that is the same in every round of a loop out of the loop.
 * Otherwise Newton's method would see one equation many times. */
void hoist_invariants(Model *model);

/* Restates a constraint that leaves each of its addends only its extreme value, such as
 * sqrt(t) = 0, as equations on their operands. Newton's method can prove those. The original stays
 * as a redundant one. */
void take_extremes(Model *model);

/* Gives an equation that is a polynomial in one term each of its roots once, so that Newton's
 * method can prove them. */
void separate_roots(Model *model);

/* Refutes a small model by exact linear reasoning and lemmas about its nonlinear terms. Intervals
 * cannot where sets only touch, as x < y and y < x do. It changes nothing else. */
void refute_exactly(Model *model, const Kernels *kernels);

/* Copies what is linear in the constraints that are connected to an integer, with exact numbers,
 * into the network. It changes nothing in the model. */
void extract_residue(Model *model, const Kernels *kernels, Network *network);

/* Gives a bool to each large formula that is used several times. Lowering solves a formula anew in
 * each branch that has it, which could take exponential space. */
void name_formulas(Model *model);

/* Moves all that is fixed in a constraint to its ends, and merges the constraints on one term.
 * Ends that are known at compile time, on a bare unknown, become that unknown's limits. `as_stated`
 * keeps a copy of the result for the search, before any pass derives more, and without what is
 * marked as redundant. After that the marks mean nothing. */
void merge_bounds(Model *model, Encloser *encloser, bool as_stated);

/* Adds the solution of two or three constraints that are linear in the parts of one vector, such as
 * a step that is turned by an unknown heading. They may be anywhere in one body. */
void solve_blocks(Model *model, Encloser *encloser);

/* Bounds the unknowns that have no limits by the stated linear constraints, with an exact simplex.
 * Floating point cannot, since a rounding error times an unbounded unknown is unbounded.
 * Propagation does not see the results. */
void solve_unbounded_linear(Model *model);

/* Turns lo <= n / d <= hi into two linear constraints, if d has a known sign and an unknown would
 * otherwise occur both above and below. */
void clear_denominators(Model *model, Encloser *encloser);

/* Solves each linear constraint on two terms for one of them, and substitutes that into the other
 * constraints on both. The results are redundant, and reach at once what the originals would only
 * creep towards. */
void substitute_pairs(Model *model);

/* Adds Horner's form of each polynomial in an unknown that has no limits. As a sum of powers, it
 * takes every value however far out that unknown is. */
void nest_polynomials(Model *model);

/* Keeps x * log(x) and its like bounded where x may be zero. */
void bound_logarithms(Model *model, Encloser *encloser);

/* Gives an unknown to each term that several blocks would compute, and cuts oversized terms up. */
void share_terms(Model *model, Encloser *encloser);
