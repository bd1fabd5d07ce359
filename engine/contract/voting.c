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
            PUSH(workspace->arena, workspace->open, literal);
        else
            most -= value.hi == is_positive(literal);
    }
    return most;
}

/* The same for the rounds of a lifted problem, as lanes. */
static int64_t list_open_rounds(Workspace *workspace, const Interval *box, uint32_t allowance) {
    Runner *runner = &workspace->runner;
    workspace->open.count = 0;
    evaluate_values(&workspace->evaluation, box, NULL);
    if (!runner_write_on_box(runner)) return -1;
    for (const FamilyRun *run = runner->families; run < runner->families + runner->count; run++)
        for (uint32_t group = 0; run->family->allowance == allowance && group < run->family->groups;
             group++)
            FOR_EACH_LANE (lane, open_lanes(runner, run, group))
                PUSH(workspace->arena, workspace->open,
                     (run->family->first_group + group) * LANES + lane);
    return runner->spare[allowance];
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

/* The furthest that all but `most` of the ends reach. */
static double reach_of_all_but(double *ends, size_t count, size_t most) {
    qsort(ends, count, sizeof *ends, compare_doubles);
    return ends[most];
}

static bool is_possible(Workspace *workspace, Interval *box, double least_gain) {
    return propagate_box(workspace, box) &&
           tighten(workspace, box, (Pace){least_gain, 0}) != BOX_EMPTY;
}

typedef struct {
    uint32_t allowance; /* whose rounds vote; zero if they are literals */
    size_t most, groups;
} Poll;

static void narrow_as_group(Workspace *workspace, Interval *box, Poll poll, size_t group,
                            double least_gain) {
    const Indices *open = &workspace->open;
    Runner *runner = &workspace->runner;
    if (poll.allowance) memset(runner->ignored, 0xff, runner->lifting->groups * sizeof(LaneMask));
    for (size_t i = group; i < open->count; i += poll.groups)
        if (poll.allowance)
            runner->ignored[open->items[i] / LANES] ^= (LaneMask)1 << open->items[i] % LANES;
        else
            box[literal_variable(open->items[i])] = exactly(!is_positive(open->items[i]));
    runner->supposed = poll.allowance;
    const bool possible = is_possible(workspace, box, least_gain);
    runner->supposed = NO_FAILURES;
    for (uint32_t j = 0; j < workspace->problem->size && !possible; j++) box[j] = EMPTY;
}

static bool vote(Workspace *workspace, Interval *box, Poll poll, double least_gain) {
    const uint32_t size = workspace->problem->size;
    RESERVE(workspace->arena, workspace->votes, poll.groups * size);
    RESERVE(workspace->arena, workspace->ends, 2 * poll.groups);
    Interval *votes = workspace->votes.items;
    for (size_t group = 0; group < poll.groups; group++) {
        Interval *own = copy_box(&workspace->boxes, &votes[group * size], box);
        if (!evaluation_must_stop(&workspace->evaluation))
            narrow_as_group(workspace, own, poll, group, least_gain);
    }
    double *neg_lo = workspace->ends.items, *hi = neg_lo + poll.groups;
    for (uint32_t j = 0; j < size; j++) {
        for (size_t group = 0; group < poll.groups; group++) {
            neg_lo[group] = votes[group * size + j].neg_lo;
            hi[group] = votes[group * size + j].hi;
        }
        box[j] = (Interval){reach_of_all_but(neg_lo, poll.groups, poll.most),
                            reach_of_all_but(hi, poll.groups, poll.most)};
        if (interval_is_empty(box[j])) return false;
    }
    return is_possible(workspace, box, least_gain);
}

/* Small groups of lifted rounds are only worth it for giving an unknown its first limits. */
static bool is_worth_it(const Workspace *workspace, const Interval *box, Poll poll) {
    const size_t open = workspace->open.count;
    if (2 * (poll.most + 1) > open) return false;
    if (!poll.allowance)
        return poll.groups <= FEW_BOXES + 1 &&
               workspace->logic.skeleton.bools.count < workspace->problem->size;
    return poll.groups * (has_open_end(workspace, box) ? 2 : FEWEST_ROUNDS) <= open;
}

/* K + 1 groups are the largest, and decide at once if each is refuted. More give a majority. */
Verdict by_voting(Workspace *workspace, Interval *box, Pace pace) {
    const Skeleton *skeleton = &workspace->logic.skeleton;
    const Lifting *lifting = workspace->problem->lifting;
    const size_t runs = lifting ? lifting->allowances.count - 1 : 0,
                 polls = runs + skeleton->cardinalities.count;
    Interval *before = borrow_box(&workspace->boxes, NULL);
    bool possible = true;
    for (uint32_t i = 0; i < polls; i++)
        for (uint64_t deal = 0, idle = 0;
             possible && idle <= pace.patience && !evaluation_must_stop(&workspace->evaluation);
             deal++) {
            const bool lifted = i < runs;
            const int64_t most =
                lifted ? list_open_rounds(workspace, box, i + 1)
                       : list_open(workspace, box, skeleton->cardinalities.items[i - runs]);
            if (most <= 0) break;
            const Poll poll = {lifted ? i + 1 : NO_FAILURES, (size_t)most,
                               (size_t)most * (1 + deal % 2) + 1};
            if (!is_worth_it(workspace, box, poll)) break;
            shuffle(&workspace->open, deal);
            copy_box(&workspace->boxes, before, box);
            possible = vote(workspace, box, poll, pace.least_gain);
            idle = gain_between(workspace, before, box) < pace.least_gain ? idle + 1 : 0;
        }
    return_box(&workspace->boxes, before);
    return possible ? BOX_OPEN : BOX_EMPTY;
}
