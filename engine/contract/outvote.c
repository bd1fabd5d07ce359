/* The relaxed intersection, over groups. One tolerated round says little, but several together may
 * say much through the relaxation. If at most K of the literals are true, then however they are
 * dealt into groups, all but K groups have none. So each group narrows a box of its own as if its
 * rounds held, and a solution lies in all but K of those boxes. */
#include <stdlib.h>
#include <string.h>

#include "engine/contract/contractor.h"

enum { MOST_GROUPS = 65 };

/* Lists the literals that the box leaves open, and returns how many of them may be true. */
static int64_t list_open(Contractor *contractor, const Interval *box, Cardinality count) {
    int64_t most = count.most;
    contractor->open.count = 0;
    for (uint32_t i = count.first; i < count.end; i++) {
        const Literal literal = contractor->logic.skeleton.literals.items[i];
        const Interval value = box[literal_variable(literal)];
        if (width_of(value) > 0)
            PUSH(&contractor->arena, contractor->open, literal);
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

static bool vote(Contractor *contractor, Interval *box, size_t most, size_t groups,
                 double least_gain) {
    const uint32_t size = contractor->problem->size;
    const Indices *open = &contractor->open;
    RESERVE(&contractor->arena, contractor->votes, groups * size);
    Interval *votes = contractor->votes.items;
    for (size_t group = 0; group < groups; group++) {
        Interval *own = memcpy(&votes[group * size], box, size * sizeof *box);
        if (evaluation_must_stop(&contractor->evaluation)) continue;
        for (size_t i = group; i < open->count; i += groups)
            own[literal_variable(open->items[i])] = exactly(!is_positive(open->items[i]));
        const bool possible =
            propagate_box(contractor, own) && tighten(contractor, own, least_gain);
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
    return propagate_box(contractor, box) && tighten(contractor, box, least_gain);
}

/* K + 1 groups are the largest, and decide at once if each is refuted. More give a majority. */
bool outvote(Contractor *contractor, Interval *box, double least_gain, unsigned patience) {
    const Skeleton *skeleton = &contractor->logic.skeleton;
    Interval *before = contractor->branch;
    for (size_t i = 0; i < skeleton->cardinalities.count; i++)
        for (uint64_t deal = 0, idle = 0;
             idle < patience && !evaluation_must_stop(&contractor->evaluation); deal++) {
            const int64_t most = list_open(contractor, box, skeleton->cardinalities.items[i]);
            const size_t groups = (size_t)most * (1 + deal % 2) + 1;
            if (most <= 0 || groups > MOST_GROUPS ||
                2 * ((size_t)most + 1) > contractor->open.count ||
                skeleton->bools.count == contractor->problem->size)
                break;
            shuffle(&contractor->open, deal);
            memcpy(before, box, contractor->problem->size * sizeof *box);
            if (!vote(contractor, box, (size_t)most, groups, least_gain)) return false;
            idle = gain_between(contractor, before, box) < least_gain ? idle + 1 : 0;
        }
    return true;
}
