/* All that one thread needs to narrow boxes of one problem. It remembers nothing from one box to
 * the next, so a result does not depend on which thread got the box. */
#pragma once

#include <assert.h>
#include <string.h>

#include "engine/contract/logic.h"
#include "engine/contract/sifting.h"
#include "engine/graph/marks.h"
#include "engine/graph/tuning.h"
#include "engine/point/newton.h"
#include "engine/schedule/batch.h"

typedef ARRAY(Interval) Boxes;

typedef struct Workspace {
    const Problem *problem;
    const Control *outer; /* says when to stop */
    unsigned thread;      /* from 0 */
    Failure failure;
    Arena arena;
    uint64_t work; /* of the present task */

    Control control;
    State state;
    Batch *batch; /* made when first needed */
    Evaluation evaluation;
    Relaxation relaxation;
    Newton newton;
    Logic logic;          /* zero for a problem without bools or choices */
    Runner runner;        /* zero for a problem that is not lifted */
    Sifter *sifter;       /* made when first needed */
    Focus focus;          /* of sifting, if its share is not zero */
    Sifted sifted;        /* on the last box of this task */
    bool shaving_is_idle; /* on the present box, where it is not tried again */

    /* For finding solutions. */
    Lp local;
    Forms tangents; /* of the system's columns */
    RoundRows tangent_rows;
    ARRAY(double) normal_equations;
    MarkCheck mark_check;
    struct Workspace **of_round; /* for each family, made when first needed */

    double precision; /* of the reported unknowns, at which a box is narrow enough; or 0 */
    Interval *region; /* after BOX_ISOLATED, a larger box that has no other root */

    ARRAY(Interval *) spare_boxes;
    size_t borrowed;        /* of those */
    bool *equations;        /* for each atom, whether Newton has proved it */
    double *scores, *point; /* for each part of a box */
    Boxes votes, leaves, assignments;
    ARRAY(double) ends;
    Indices open;
} Workspace;

/* Prepares a zeroed workspace, which fails through its own `failure` unless its arena has one. */
void workspace_init(Workspace *workspace, const Problem *problem, const Control *outer);
void workspace_free(Workspace *workspace);
/* After each `problem_refresh`. */
void workspace_refresh(Workspace *workspace);
/* Forgets the task before, which may have been cut short. */
void workspace_begin_task(Workspace *workspace);

/* Around isolated roots, splitting and Newton's method soon make up for what rough steps leave. */
static inline void set_pruning(Workspace *workspace, bool pruning) {
    workspace->control.threshold = pruning ? PRUNING_THRESHOLD : SEARCH_THRESHOLD;
    workspace->relaxation.is_rough = pruning;
    workspace->shaving_is_idle = false;
}

/* The box that holds all the solutions. */
void initial_box(const Workspace *workspace, Interval *box);

static inline Interval *copy_box(const Workspace *workspace, Interval *to, const Interval *from) {
    return memcpy(to, from, workspace->problem->size * sizeof *to);
}

/* A spare box, as a copy of the original unless that is NULL. The last borrowed is returned first.
 */
Interval *borrow_box(Workspace *workspace, const Interval *original);

static inline void return_box(Workspace *workspace, const Interval *box) {
    assert(workspace->borrowed && workspace->spare_boxes.items[workspace->borrowed - 1] == box);
    (void)box;
    workspace->borrowed--;
}

/* The largest share of its width that an unknown has lost. */
static inline double gain_between(const Workspace *workspace, const Interval *before,
                                  const Interval *after) {
    return largest_gain(before, after, workspace->problem->unknowns);
}

/* Whether the reported unknowns have the precision, or that share of their size: doubles do not
 * have every precision at every size. */
bool is_narrow(const Workspace *workspace, const Interval *box, double share);

/* Whether a real variable has no end. */
bool has_open_end(const Workspace *workspace, const Interval *box);

/* From now on, the methods that can give up do so after this much more work. */
static inline void allow_work(Workspace *workspace, uint64_t work) {
    workspace->evaluation.most_work =
        work > UINT64_MAX - workspace->work ? UINT64_MAX : workspace->work + work;
}
