/* One thread's means of narrowing boxes of one problem. It remembers nothing from one box to the
 * next, so a result does not depend on which thread got the box. */
#pragma once

#include "engine/contract/logic.h"
#include "engine/contract/newton.h"
#include "engine/schedule/batch.h"

/* Open boxes may take this much memory. Past it, a search stops with what it has. */
enum { MOST_OPEN_BYTES = 256 << 20 };

typedef ARRAY(Interval) Boxes;

typedef struct {
    const Problem *problem;
    const Control *outer; /* says when to stop */
    Failure failure;
    Arena arena;
    uint64_t work; /* so far, in units of very roughly a nanosecond */

    Control control;
    State state;
    Batch *batch; /* made when first needed */
    Evaluation evaluation;
    Relaxation relaxation;
    Newton newton;
    Logic logic; /* zero for a problem without bools or choices */
    Lp local;    /* for finding solutions */

    Interval *before, *spare, *trust, *branch, *current; /* boxes */
    bool *equations;        /* for each atom, whether Newton has proved it */
    double *scores, *point; /* for each part of a box */
    Boxes votes, queue, leaves;
    Indices open;
} Contractor;

/* Prepares a zeroed contractor, failing through its own `failure`. */
void contractor_init(Contractor *contractor, const Problem *problem, const Control *outer);
void contractor_free(Contractor *contractor);
/* After each `problem_refresh`. */
void contractor_refresh(Contractor *contractor);
/* The box that holds all the solutions. */
void initial_box(const Contractor *contractor, Interval *box);

/* ---- Each of these narrows a box, and returns false if it proves it empty. */

bool propagate_box(Contractor *contractor, Interval *box);
/* Cuts variables into slices, propagates those as lanes, and keeps the hull of what survives. */
bool shave(Contractor *contractor, Interval *box);
/* Propagation and the relaxation, in turn, for as long as that gains at least this share of a
 * width. */
bool tighten(Contractor *contractor, Interval *box, double least_gain);

/* outvote.c: counts the votes of groups of tolerated rounds, until `patience` deals in a row gain
 * less than that. */
bool outvote(Contractor *contractor, Interval *box, double least_gain, unsigned patience);

/* The largest share of its width that a variable has lost. */
double gain_between(const Contractor *contractor, const Interval *before, const Interval *after);

/* ---- branch.c */

/* Fills `scores` with each variable's smear: its share in the widths of the active atoms, summed.
 */
void score_variables(Contractor *contractor, const Interval *box);
/* The best variable that is wider than `least_width` and has a number inside it, or NONE. */
uint32_t choose_variable(Contractor *contractor, const Interval *box, double least_width,
                         bool reported_only);
/* One of the two parts that the variable's range is split into. */
Interval half_of(const System *system, uint32_t variable, Interval x, bool upper);

/* ---- witness.c */

/* The first is a proof too. */
typedef enum { NO_SOLUTION = -1, NO_WITNESS, NEARLY_A_SOLUTION, PROVED_SOLUTION } Witness;

/* Whether the box is sure to hold a solution, given that it holds a root of the `granted`
 * equations. */
bool holds_solution(Contractor *contractor, const Interval *box, const bool *granted);
/* Tries the point of the box that has the fewest digits, and narrows the box to it if it is a
 * solution. */
bool try_simplest_point(Contractor *contractor, Interval *box);

/* One end of one variable, to push a solution towards. */
typedef struct {
    uint32_t variable; /* NONE if any solution will do */
    double sign;
    double enough; /* a value of sign * variable at which to stop */
    double margin; /* the share of an inequality's slack to leave unused */
} Aim;

/* Looks for a solution in or near the box, and puts a tiny box around the best into `found`. */
Witness find_witness(Contractor *contractor, const Interval *box, Aim aim, Interval *found);

/* integers.c: asks the residue for a solution in the box, and narrows the integers to it. */
SatAnswer choose_integers(Contractor *contractor, Interval *box, Aim aim);

/* exists.c: the same by branching, until a solution is proved or refuted or the work is spent. */
Witness find_any(Contractor *contractor, const Interval *whole, Interval *found);

/* From now on, the methods that can give up do so after this much more work. */
static inline void allow_work(Contractor *contractor, uint64_t work) {
    contractor->evaluation.most_work =
        work > UINT64_MAX - contractor->work ? UINT64_MAX : contractor->work + work;
}
