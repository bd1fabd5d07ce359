/* Finding solutions near a box, and pushing them out to the faces. Each is reported as a Witness.
 */
#pragma once

#include "engine/search/branch.h"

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
