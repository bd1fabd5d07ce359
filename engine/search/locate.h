/* Before the faces are pushed in: rules out, once for all of them, what is far from every solution.
 * Boxes are split until they are refuted or lie near the solutions that have been found. */
#pragma once

#include "engine/search/branch.h"

typedef struct {
    Boxes boxes;          /* together they hold every solution */
    Boxes solutions;      /* each is proved to hold one */
    Boxes near_solutions; /* these hold but for rounding, where equations repeat one another */
} Location;

typedef struct {
    const Interval *whole; /* which has been narrowed */
    const bool *faces;     /* which variables have any */
    double margin;         /* of the solutions */
    double gap;            /* that the faces will aim for; infinite if one solution is enough */
} Survey;

/* The results are in the arena. */
Location locate(Means means, Arena *arena, Survey survey);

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
