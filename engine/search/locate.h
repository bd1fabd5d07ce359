/* Before the faces are pushed in: rules out, once for all of them, what is far from every solution.
 * Boxes are split until they are refuted or lie near the solutions that have been found. */
#pragma once

#include "engine/search/branch.h"

typedef struct {
    Boxes boxes; /* together they hold every solution */
    Boxes cells; /* so do these, each after its box, if `has_cells` */
    bool has_cells;
    bool was_gaining;     /* when a limit ended it */
    bool cells_are_near;  /* all of them, to the solutions */
    Boxes solutions;      /* each is proved to hold one */
    Boxes near_solutions; /* these hold but for rounding, where equations repeat one another */
} Location;

typedef struct {
    const Interval *whole; /* which has been narrowed */
    const bool *faces;     /* which variables have any */
    double margin;         /* of the solutions */
    double gap;            /* that the faces will aim for; infinite if one solution is enough */
    uint64_t *lead;        /* of boxes over cells; NULL for no cells */
    bool cells_are_alone;
} Survey;

/* The results are in the arena. */
Location locate(Means means, Arena *arena, Survey survey);

/* A local search costs as much as many cells. The longer those have been tried in vain, the more
 * rarely they are. */
typedef struct {
    bool tries;          /* in this wave */
    uint64_t last, next; /* counts of cells: at the last success, and for the next try */
    double mark;         /* that a solution has to pass to be a success */
} Patience;

static inline void decide_to_try(Patience *patience, uint64_t cells, bool has_succeeded) {
    if (has_succeeded) patience->last = patience->next = cells;
    patience->tries = cells >= patience->next;
    if (patience->tries) patience->next = cells + 1 + (cells - patience->last) / 2;
}

/* ---- outliers.c: proving which tolerated rounds are wrong */

/* Finds rounds that fail in every solution within the boxes and the hull, and has the problem take
 * them as excused until it is next refreshed. */
void name_outliers(Means means, Arena *arena, Start boxes, const Interval *hull);

/* ---- sampling.c: finds solutions near a box, pushes them out, and reports each as a Witness */

typedef struct {
    const Problem *problem;
    const Interval *whole; /* within which they stay */
    const bool *faces;     /* which variables have any */
    double margin;
    bool has_solution;
    bool skips_fit; /* in this wave. A fit costs more than a box, and helps to refute none */
} Sampler;

/* By what share of its width the box passes the hull of the solutions; infinite with none. Whole
 * numbers are left to the faces. */
double nearness(const Sampler *sampler, const Interval *seen, const Interval *box);

static inline bool is_near(const Sampler *sampler, const Interval *seen, const Interval *box,
                           double share) {
    return nearness(sampler, seen, box) <= share;
}

/* Both widen `seen` by what they find. The second starts from the points that sifting has seen. */
void look_for_solutions(const Sampler *sampler, Visit *visit, Interval *seen);
void follow_sifting(const Sampler *sampler, Visit *visit, Interval *seen);
