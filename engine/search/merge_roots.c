/* A root on a split is found from both sides, and a proof's box reaches a little past its own. */

#include "engine/search/roots.h"

typedef struct {
    const Problem *problem;
    uint32_t first; /* the unknown that is compared before the others */
} Order;

static int compare_ends(double a, double b) {
    return (a > b) - (a < b);
}

static int by_position(const void *a, const void *b, void *context) {
    const Order *order = context;
    const Interval *left = ((const Root *)a)->box, *right = ((const Root *)b)->box;
    int result = compare_ends(right[order->first].neg_lo, left[order->first].neg_lo);
    for (uint32_t j = 0; j < order->problem->size && !result; j++)
        result = compare_ends(right[j].neg_lo, left[j].neg_lo);
    for (uint32_t j = 0; j < order->problem->size && !result; j++)
        result = compare_ends(left[j].hi, right[j].hi);
    return result ? result : ((const Root *)b)->proved - ((const Root *)a)->proved;
}

/* A box within a root's region can hold no solution but that root. Two boxes that touch, and
 * together are still narrow enough, become one if that claims nothing new. Says whether `other` is
 * now needless. */
static bool absorb(const Problem *problem, Root *root, const Root *other, double precision) {
    if (root->region && (root->proved || !other->proved) &&
        box_is_within(other->box, root->region, problem->size))
        return true;
    for (uint32_t j = 0; j < problem->size; j++) {
        if (j >= problem->unknowns || !problem->reported[j]) continue;
        if (interval_is_empty(interval_meet(root->box[j], other->box[j])) ||
            width_of(interval_join(root->box[j], other->box[j])) > precision)
            return false;
    }
    join_boxes(root->box, other->box, problem->size);
    root->proved |= other->proved;
    root->region = NULL;
    return true;
}

void sort_roots(Root *roots, size_t count, const Problem *problem, uint32_t first_unknown) {
    qsort_r(roots, count, sizeof *roots, by_position, &(Order){problem, first_unknown});
}

uint32_t most_spread(const Root *roots, size_t count, const Problem *problem) {
    uint32_t best = 0;
    double most = -1;
    for (uint32_t j = 0; j < problem->unknowns; j++) {
        Interval hull = EMPTY;
        for (size_t i = 0; i < count && problem->reported[j]; i++)
            if (is_bounded(roots[i].box[j])) hull = interval_join(hull, roots[i].box[j]);
        if (width_of(hull) > most) most = width_of(hull), best = j;
    }
    return best;
}

void merge_roots(Roots *roots, const Problem *problem, double precision) {
    Root *all = roots->roots.items;
    if (roots->roots.count < 2) return;
    const uint32_t axis = most_spread(all, roots->roots.count, problem);
    sort_roots(all, roots->roots.count, problem, axis);
    size_t kept = 0;
    for (size_t i = 0; i < roots->roots.count; i++) {
        Root next = all[i];
        bool needless = false;
        for (size_t k = kept;
             k-- && kept - k < MOST_BOXES_LOCATED && !needless &&
             all[k].box[axis].neg_lo - next.box[axis].neg_lo <=
                 2 * precision + ROUNDING_OF_TERM * magnitude_of(next.box[axis]);) {
            needless = absorb(problem, &all[k], &next, precision);
            if (needless || !next.region || !absorb(problem, &next, &all[k], precision)) continue;
            all[k] = next;
            needless = true;
        }
        if (!needless) all[kept++] = next;
    }
    roots->roots.count = kept;
    sort_roots(all, kept, problem, 0);
}
