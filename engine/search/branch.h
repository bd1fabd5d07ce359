/* The one branching loop. It keeps the open boxes and has them examined in waves, within limits of
 * work, memory and time. A goal says which boxes are wanted, and what becomes of each: faces.c
 * bounds unknowns, roots.c lists solutions, exists.c looks for one, and paving.c draws them.
 *
 * A tree of boxes may race a tree of cells. Each covers all the solutions, and both use every
 * proved one. Boxes start with a lead. After that the work is shared equally, unless one tree is
 * well ahead. */
#pragma once

#include "engine/base/array.h"
#include "engine/contract/workspace.h"
#include "engine/number/interval.h"
#include "engine/search/dispatch.h"

/* ---- open_boxes.c: the boxes that are yet to be examined, in any number of priority queues */

typedef struct {
    double rank;    /* the greatest comes first */
    uint32_t depth; /* and of equals, the deepest */
    uint32_t place; /* in the store */
} OpenBox;

typedef ARRAY(OpenBox) BoxQueue;

/* Ready once `arena` and `size` are set and the rest is zero. */
typedef struct {
    Arena *arena;
    size_t size;  /* of a box */
    size_t count; /* in all queues */
    ARRAY(BoxQueue) queues;
    ARRAY(Interval) store;
    Indices vacant;
} OpenBoxes;

void open_push(OpenBoxes *open, uint32_t queue, const Interval *box, double rank, uint32_t depth);
/* The box that comes first in a queue, or NULL if that is empty. */
const OpenBox *open_first(const OpenBoxes *open, uint32_t queue);
/* Removes that box. Its bounds last until the next push. */
const Interval *open_pop(OpenBoxes *open, uint32_t queue);

static inline size_t open_bytes(const OpenBoxes *open) {
    return open->count * (open->size * sizeof(Interval) + sizeof(OpenBox));
}

/* ---- The loop */

typedef struct Tree Tree;

/* One box, while it is being examined. */
typedef struct {
    Workspace *workspace;
    Interval *box;  /* a copy, to narrow */
    Interval *cell; /* that goes with it, or NULL */
    uint32_t queue, depth;
    struct Outbox *outbox;
} Visit;

/* What a visit has to tell its goal. */
typedef struct {
    uint32_t queue;
    int kind;       /* the goal's own */
    uint32_t boxes; /* how many go with it */
    bool is_of_cell;
} Report;

typedef struct {
    /* Of the boxes in a queue. BEST_FIRST needs `rank`. */
    enum { DEPTH_FIRST, BREADTH_FIRST, BEST_FIRST } order;
    double (*rank)(const void *context, uint32_t queue, const Interval *box);

    /* Before each wave: picks its boxes with `tree_take`. With none, the search ends. */
    void (*plan)(void *context, Tree *tree);
    /* On any thread: narrows a box, and splits, keeps or reports it. Otherwise it is dropped. */
    void (*examine)(const void *context, Visit *visit);
    /* After each wave: takes in its reports, in an order that no thread has changed. */
    void (*collect)(void *context, Report report, const Interval *boxes);
    /* At the end, if set: the boxes that are still open are its to take. */
    void (*finish)(void *context, Tree *tree);

    /* If set, other processes take part. It packs all of the context that `examine` reads. */
    void (*given)(void *context, Parcel *parcel);
    /* For a race: how often the search has halved what is left to do, roughly. */
    double (*progress)(const void *context, Tree *tree);
    /* If set, a queue starts without the boxes that this takes instead. */
    bool (*sets_aside)(void *context, const Tree *tree, uint32_t queue, const Interval *box);
} Goal;

/* Where a search runs: on a dispatcher's threads, within a budget; or else inside a task, on that
 * task's workspace and within its limit of work. */
typedef struct {
    Dispatcher *dispatcher;
    LoadedProblem *loaded;
    uint64_t budget;
    Workspace *workspace;
} Means;

typedef struct {
    const Interval *boxes;
    size_t count;
    uint32_t depth; /* that they are given */
    bool are_cells; /* then each box is followed by its cell */
} Start;

/* Starts each queue with those boxes. False if a limit has withheld a box that the goal wanted. */
bool branch(const Goal *goal, void *context, Means means, Start start, uint32_t queues);

/* Two searches for one goal: one splits boxes, and the other cells. Each covers all the solutions
 * by itself. After a lead for the boxes, which is used up as they go, they share the work; the one
 * that is well ahead gets more. Each ends when its plan does. */
typedef struct {
    Start boxes, cells;
    uint64_t *lead;
    bool cells_are_alone;
} Race;

bool race(const Goal *goal, void *context, Means means, Race starts, uint32_t queues);

/* ---- For `plan` and `finish` */

bool tree_has_cells(const Tree *tree);
/* False if its work is large, and made hardly any progress while it last grew fourfold. */
bool tree_is_gaining(const Tree *tree);

/* The share of the budget that has been spent. */
double tree_spent(const Tree *tree);
OpenBoxes *tree_open_boxes(Tree *tree);
/* Makes a task of a queue's first box; false if there is none, or a limit or a full wave forbids
 * it. The task goes on depth first with that box's parts until it has done this much work. */
bool tree_take(Tree *tree, uint32_t queue, uint64_t work);

/* ---- For `examine` */

/* Opens a box in the visit's queue, one level down. */
void visit_keep(Visit *visit, const Interval *box);
/* Opens the two halves of the visit's box. */
void visit_split(Visit *visit, uint32_t variable);
/* Opens the two halves of a cell that has just been narrowed. False if it has none. */
bool split_cell(Visit *visit);
/* Either box may be NULL, and the second has to be if the first is. The visit's own takes its cell
 * along. */
void visit_report(Visit *visit, int kind, const Interval *first, const Interval *second);

/* ---- witness.c. Finding solutions where integers, bools and branches have to be chosen too. */

/* Looks for a solution in or near the box, and puts a tiny box around the best into `found`. */
Witness find_witness(Workspace *workspace, const Interval *box, Aim aim, Interval *found);
/* The same near where the local solver ends, which starts in `box` and moves within `whole`. */
Witness find_witness_after_fit(Workspace *workspace, const Interval *box, const Interval *whole,
                               Aim aim, Interval *found);

/* exists.c: branches until a solution is proved or refuted, or the work is spent. */
Witness find_any(Workspace *workspace, const Interval *whole, Interval *found);
/* exists.c: `find_any` where one variable has that value, with a plane's allowance of work. */
Witness find_on_plane(Workspace *workspace, const Interval *whole, uint32_t variable, double at,
                      Interval *found);
