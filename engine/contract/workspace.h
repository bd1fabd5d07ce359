/* All that one thread needs to narrow boxes of one problem. It remembers nothing from one box to
 * the next, so a result does not depend on which thread got the box. */
#pragma once

#include "engine/cell/cell.h"
#include "engine/contract/logic.h"
#include "engine/contract/sifting.h"
#include "engine/graph/methods.h"
#include "engine/point/prover.h"
#include "engine/schedule/batch.h"

typedef struct {
    const Problem *problem;
    const Control *outer; /* says when to stop */
    unsigned thread;      /* from 0 */
    uint64_t version;     /* of the problem that it is ready for */
    Arena *arena;
    BoxStack boxes;
    uint64_t work; /* of the present task */
    Ledger ledger;

    /* Each method's own state. */
    Control control;
    State state;
    Batch *batch; /* made when first needed */
    Evaluation evaluation;
    Runner runner; /* zero for a problem that is not lifted */
    Relaxation relaxation;
    Prover prover;
    Logic logic;       /* zero for a problem without bools or choices */
    Sifter *sifter;    /* made when first needed */
    CellWorker *cells; /* made when first needed after a refresh, in its own arena */
    Arena of_cells;
    Boxes scratch;   /* for any method, until it returns or calls another that needs it */
    double *scores;  /* of each variable, for splitting */
    bool *equations; /* for each atom, whether Newton has proved it */
    Boxes votes;
    ARRAY(double) ends;
    Indices open;

    /* About the present box. */
    Focus focus;          /* of sifting, if its share is not zero */
    Sifted sifted;        /* what sifting has seen */
    bool shaving_is_idle; /* then it is not tried again */
    double precision;     /* of the reported unknowns, at which it is narrow enough; or 0 */
    Interval *region;     /* after BOX_ISOLATED, a larger box that has no other root */
} Workspace;

/* Prepares a zeroed workspace. */
void workspace_init(Workspace *workspace, Arena *arena, const Problem *problem,
                    const Control *outer);
void workspace_free(Workspace *workspace);
/* After each `problem_refresh`. */
void workspace_refresh(Workspace *workspace);
/* Forgets the task before, which may have been cut short. */
void workspace_begin_task(Workspace *workspace);

/* Around isolated roots, splitting and Newton's method soon make up for what rough steps leave. */
static inline void set_pruning(Workspace *workspace, bool pruning) {
    workspace->control.threshold = pruning ? GAIN_IN_PRUNING : GAIN_OF_PASS;
    workspace->relaxation.is_rough = pruning;
    workspace->shaving_is_idle = false;
}

/* The box that holds all the solutions. */
void initial_box(const Workspace *workspace, Interval *box);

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
