/* The relaxed intersection, over groups. One tolerated round says little, but several together may
 * say much through the relaxation. If at most K of the literals are true, then however they are
 * dealt into groups, all but K groups have none. So each group narrows a box of its own as if its
 * rounds held, and a solution lies in all but K of those boxes. */
#include <stdlib.h>

#include "engine/contract/contractor.h"

/* Lists the literals that the box leaves open, and returns how many of them may be true. */
static int64_t list_open(Workspace *workspace, const Interval *box, Cardinality count) {
    int64_t most = count.most;
    workspace->open.count = 0;
    for (uint32_t i = count.first; i < count.end; i++) {
        const Literal literal = workspace->logic.skeleton.literals.items[i];
        const Interval value = box[literal_variable(literal)];
        if (width_of(value) > 0)
            PUSH(&workspace->arena, workspace->open, literal);
        else
            most -= value.hi == is_positive(literal);
    }
    return most;
}

/* Neighbours tend to be alike, such as the points of one line, so the deal is a shuffle. */
static void shuffle(Indices *list, uint64_t seed) {
    for (size_t i = list->count; i > 1; i--) {
        seed = seed * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
        const size_t other = (size_t)(seed >> 33) % i;
        const uint32_t moved = list->items[other];
        list->items[other] = list->items[i - 1];
        list->items[i - 1] = moved;
    }
}

static int by_size(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* The furthest that all but `most` of the ends reach. */
static double reach_of_all_but(double *ends, size_t count, size_t most) {
    qsort(ends, count, sizeof *ends, by_size);
    return ends[most];
}

static bool is_possible(Workspace *workspace, Interval *box, double least_gain) {
    return propagate_box(workspace, box) &&
           tighten(workspace, box, (Pace){least_gain, 0}) != BOX_EMPTY;
}

static bool vote(Workspace *workspace, Interval *box, size_t most, size_t groups,
                 double least_gain) {
    const uint32_t size = workspace->problem->size;
    const Indices *open = &workspace->open;
    RESERVE(&workspace->arena, workspace->votes, groups * size);
    Interval *votes = workspace->votes.items;
    for (size_t group = 0; group < groups; group++) {
        Interval *own = memcpy(&votes[group * size], box, size * sizeof *box);
        if (evaluation_must_stop(&workspace->evaluation)) continue;
        for (size_t i = group; i < open->count; i += groups)
            own[literal_variable(open->items[i])] = exactly(!is_positive(open->items[i]));
        const bool possible = is_possible(workspace, own, least_gain);
        for (uint32_t j = 0; j < size && !possible; j++) own[j] = EMPTY;
    }
    for (uint32_t j = 0; j < size; j++) {
        double neg_lo[MOST_GROUPS], hi[MOST_GROUPS];
        for (size_t group = 0; group < groups; group++) {
            neg_lo[group] = votes[group * size + j].neg_lo;
            hi[group] = votes[group * size + j].hi;
        }
        box[j] =
            (Interval){reach_of_all_but(neg_lo, groups, most), reach_of_all_but(hi, groups, most)};
        if (interval_is_empty(box[j])) return false;
    }
    return is_possible(workspace, box, least_gain);
}

/* K + 1 groups are the largest, and decide at once if each is refuted. More give a majority. */
Verdict by_voting(Workspace *workspace, Interval *box, Pace pace) {
    const Skeleton *skeleton = &workspace->logic.skeleton;
    Interval *before = borrow_box(workspace, NULL);
    bool possible = true;
    for (size_t i = 0; i < skeleton->cardinalities.count; i++)
        for (uint64_t deal = 0, idle = 0;
             possible && idle <= pace.patience && !evaluation_must_stop(&workspace->evaluation);
             deal++) {
            const int64_t most = list_open(workspace, box, skeleton->cardinalities.items[i]);
            const size_t groups = (size_t)most * (1 + deal % 2) + 1;
            if (most <= 0 || groups > MOST_GROUPS ||
                2 * ((size_t)most + 1) > workspace->open.count ||
                skeleton->bools.count == workspace->problem->size)
                break;
            shuffle(&workspace->open, deal);
            copy_box(workspace, before, box);
            possible = vote(workspace, box, (size_t)most, groups, pace.least_gain);
            idle = gain_between(workspace, before, box) < pace.least_gain ? idle + 1 : 0;
        }
    return_box(workspace, before);
    return possible ? BOX_OPEN : BOX_EMPTY;
}
