/* Newton's method on a system's active equations: in floating point, to find a root; and on
 * intervals, as Hansen and Sengupta have it, to narrow a box and to prove that a root exists and is
 * the only one. */
#pragma once

#include "engine/graph/evaluation.h"

typedef struct {
    Evaluation *evaluation;
    Arena *arena;
    Indices equations; /* atoms */
    Indices rows;      /* those of `equations` that are solved, by their places in it */
    Indices solved;    /* and the variable that each is solved for */
    bool *is_solved;   /* for each variable */
    bool *granted;     /* for each atom, whether it is one of the rows */
    const bool
        *is_spared; /* if set, the variables that `newton_certify` solves for only if it must */

    size_t variables; /* in the last step on a box */
    size_t stride, room;
    double *matrix, *inverse, *product_hi, *product_neg_lo, *step_hi, *step_neg_lo;
    double *weights, *point;
    Interval *trial, *image;
} Newton;

void newton_init(Newton *newton, Arena *arena, Evaluation *evaluation);

typedef enum {
    NEWTON_FAILED,   /* nothing is known */
    NEWTON_NARROWED, /* perhaps by nothing */
    NEWTON_EMPTY,
    NEWTON_UNIQUE /* for any values of the other variables, the rows had one root in the box, and it
                     still has */
} NewtonResult;

/* One step on a box, with the atoms that it forces. */
NewtonResult newton_narrow(Newton *newton, Interval *box);

/* Whether the last step had every variable, but for fixed integers, and every active equation. */
static inline bool newton_was_square(const Newton *newton) {
    return newton->rows.count == newton->variables && newton->equations.count == newton->variables;
}

/* Tries to prove that the equations have exactly one root in `region`, which it makes a little
 * larger than the box, and narrows the box around that root. The root may be just outside the
 * original box. */
bool newton_isolate(Newton *newton, Interval *box, Interval *region);

/* Tries to prove that the equations that are active now have a root for any values in the box of
 * the variables that it does not solve for. It prefers those of greater `weights`, never takes one
 * of weight zero, and widens the box in those that it takes. `granted` says which equations it has
 * proved. */
bool newton_follow(Newton *newton, const double *weights, Interval *box);

/* Moves the point onto the equations that are active now, keeping it within the limits. `box` gets
 * a guess at where the root is. */
bool newton_approach(Newton *newton, double *point, const Interval *limits, Interval *box);
/* The same, and tries to prove that `box` then holds a root of them. `granted` says which it has
 * proved. */
bool newton_certify(Newton *newton, double *point, const Interval *limits, Interval *box);
