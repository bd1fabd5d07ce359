/* Single solutions of a problem. A fit finds a point near one, linear programs along tangents push
 * it to a face, and only interval arithmetic accepts it. */
#pragma once

#include "engine/graph/boxes.h"
#include "engine/graph/problem.h"
#include "engine/point/graph_point.h"
#include "engine/point/newton.h"
#include "engine/relax/runner.h"

/* The first is a proof too. */
typedef enum { NO_SOLUTION = -1, NO_WITNESS, NEARLY_A_SOLUTION, PROVED_SOLUTION } Witness;

/* One end of one variable, to push a solution towards. */
typedef struct {
    uint32_t variable; /* NONE if any solution will do */
    double sign;
    double enough;         /* a value of sign * variable at which to stop */
    double margin;         /* the share of an inequality's slack to leave unused */
    const Interval *start; /* a box around a point to start from; NULL for the middle */
    bool wants_few_digits;
    const Interval
        *middle; /* if set, a point that is less far than the start, and likelier to hold */
} Aim;

static inline Aim any_solution(double margin, bool wants_few_digits) {
    return (Aim){NONE, 0, -INFINITY, margin, .wants_few_digits = wants_few_digits};
}

/* What one thread needs. */
typedef struct Prover {
    const Problem *problem;
    Arena *arena;
    Evaluation *evaluation;
    Runner *runner; /* of a problem's lifted families, if it has any */
    BoxStack boxes;
    double *point;
    Newton newton;

    Lp lp;          /* of the tangents at the point */
    Forms tangents; /* of the system's columns */
    RoundRows tangent_rows;
    Quadric *models;        /* of each pool, and two more for working space */
    RowSource round_source; /* which comes before the pools' */
    double pool_margin;
    uint32_t cuts_left;
    bool keeps_totals; /* they equal their sums' tangents, and are not just above the sums */
    Fit *fit;          /* made when first needed */
    MarkCheck mark_check;
    struct Prover **of_round; /* for each family, made when first needed */
} Prover;

/* ---- prover.c */

void prover_init(Prover *prover, Arena *arena, const Problem *problem, Evaluation *evaluation,
                 Runner *runner);

/* Evaluates the system at the prover's point. */
void evaluate_at_point(Prover *prover);
/* Gives the rounds of a lifted problem their own bounds on a box. False if one fails there. */
bool enter_box(Prover *prover, const Interval *box);

/* Whether the box is sure to hold a solution, given that it holds a root of the `granted`
 * equations. Where the problem has marks to check, the box has to be tiny. */
bool holds_solution(Prover *prover, const Interval *box, const bool *granted);
/* For a tiny box that holds a solution of the unmarked constraints. A lifted problem's own unknowns
 * have been pinned by `rounds_hold`. */
bool marks_hold_at(Prover *prover, const Interval *box);
/* Tries to prove a solution at the point, and leaves a tiny box around that in `around`. A point
 * that only nearly holds has to be in the box. */
Witness examine_point(Prover *prover, const Interval *box, Interval *around);

/* The member that is a multiple of the largest power of two. */
double simplest_member(Interval x);
/* Tries the box's point with the fewest digits, and narrows the box to it if it is a solution. */
bool try_simplest_point(Prover *prover, Interval *box);

/* ---- rounds.c */

/* Whether each round of a lifted problem is sure to have a solution, wherever the shared unknowns
 * are in the box that the system has been evaluated on. */
bool rounds_hold(Prover *prover);

/* ---- sum_cuts.c */

/* Gives each total the value of its sum at the point, or the nearest that it may have. */
void settle_totals(Prover *prover, const Interval *box);
bool is_cut_on_demand(const Prover *prover, const LoadedPool *pool);
/* After any other source has been offered to the prover's linear program. */
void offer_pool_cuts(Prover *prover, double margin);
/* Whether that has ended with a total well above its sum. */
bool has_slack_total(const Prover *prover);
/* For a run with slopes. A sum's plain terms count as linear. */
void model_squares(const PoolRun *run, Quadric *model);

/* ---- least_squares.c */

/* Such an atom says nothing to a fit, which makes the sum as small as it can. */
bool names_total(const System *system, const Atom *atom);
/* Moves the point within the box, and along the equations, to where the pools' squares are least.
 * False if it has none to go by. */
bool fit_squares(Prover *prover, const Interval *box);

/* ---- push.c */

/* Whether the variable limits how many rounds of a lifted `tolerate` fail; and nothing else. */
bool is_limit_of_failures(const Problem *problem, uint32_t variable);
bool counts_rounds(const Problem *problem, uint32_t variable);
/* Moves the point as far towards the aim as the tangents allow, within that share of the box, which
 * has been entered. False if they have no common point there. */
bool step_towards(Prover *prover, const Interval *box, Aim aim, double share);
/* Moves the point to the mean of the tangents' extreme points along some unknowns, which leaves
 * room on every side. The box has been entered. False if no unknown can move. */
bool step_inward(Prover *prover, const Interval *box);
/* Looks for a solution in or near a box in which each integer has one value, unless it counts
 * rounds. It puts a tiny box around the best into `found`. */
Witness search_locally(Prover *prover, const Interval *box, Aim aim, Interval *found);

/* ---- exact_point.c */

/* Proves a solution in fractions, in the box and near the point, and as far towards the aim as
 * linear steps go. It may overwrite `found` in any case. */
bool prove_exactly(Prover *prover, const Interval *box, Aim aim, Interval *found);

/* ---- fit_box.c */

/* Moves the point in the box to where the constraints most nearly hold. False if it cannot. */
bool fit_in_box(Prover *prover, const Interval *box);

/* ---- minimum.c */

/* Goes downhill from the aim's start, within the box, and proves a solution where that ends. */
bool find_local_minimum(Prover *prover, const Interval *box, Aim aim, Interval *found);

/* ---- A solution of a whole graph, at any size */

/* certify.c. It adds to `*work`, and gives the fit that budget. `start` has a value or NaN for each
 * of the graph's unknowns, and is moved as little as it takes; NULL means the guesses. Unless
 * `solution` is NULL, it gets a tiny box around the proved solution, in the arena. Threads may call
 * it at once, each with its own arena and work. */
bool graph_has_solution(const ConstraintGraph *graph, Arena *arena, bool has_marks, uint64_t *work,
                        uint64_t budget, const double *start, Interval **solution);
/* The same from the guesses, but only for an isolated root of as many equations as reals. */
RootProof graph_has_root(const ConstraintGraph *graph, Arena *arena, bool has_marks, uint64_t *work,
                         uint64_t budget, Interval **solution);

/* fit_graph.c: the least-squares estimate of each unknown, from the guesses. NULL if it is stopped,
 * or the constraints are too wide for a sparse matrix. It clears `scratch` as it goes. */
const double *estimate_graph(const ConstraintGraph *graph, Arena *arena, Arena *scratch);
