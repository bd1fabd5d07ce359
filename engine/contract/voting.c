/* The relaxed intersection, over groups. One tolerated round says little, but several together may
 * say much through the relaxation. If at most K rounds fail, then however they are dealt into
 * groups, all but K groups have none that does. So each group narrows a box of its own as if its
 * rounds held, and a solution lies in all but K of those boxes. */

#include "engine/contract/contractor.h"

/* Lists the rounds that may hold on the box, as lanes, and returns how many more may fail. */
static int64_t list_open_rounds(Workspace *workspace, const Interval *box, uint32_t allowance) {
    Runner *runner = &workspace->runner;
    workspace->open.count = 0;
    evaluate_values(&workspace->evaluation, box, NULL);
    if (!runner_write_on_box(runner)) return -1;
    FOR_EACH_OF (run, runner->families, runner->count)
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

static bool is_possible(Workspace *workspace, Interval *box, double least_gain) {
    return propagate_box(workspace, box) &&
           tighten(workspace, box, (Pace){least_gain, 0}) != BOX_EMPTY;
}

typedef struct {
    uint32_t allowance; /* whose rounds vote */
    size_t most, groups;
} Poll;

static void narrow_as_group(Workspace *workspace, Interval *box, Poll poll, size_t group,
                            double least_gain) {
    const Indices *open = &workspace->open;
    Runner *runner = &workspace->runner;
    memset(runner->ignored, 0xff, runner->lifting->groups * sizeof(LaneMask));
    for (size_t i = group; i < open->count; i += poll.groups)
        runner->ignored[open->items[i] / LANES] ^= (LaneMask)1 << open->items[i] % LANES;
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
        qsort(neg_lo, poll.groups, sizeof *neg_lo, compare_doubles);
        qsort(hi, poll.groups, sizeof *hi, compare_doubles);
        box[j] = (Interval){neg_lo[poll.most], hi[poll.most]}; /* as far as all but K reach */
        if (interval_is_empty(box[j])) return false;
    }
    return is_possible(workspace, box, least_gain);
}

/* K + 1 groups are the largest, and decide at once if each is refuted. More give a majority. Small
 * groups are only worth it for giving an unknown its first limits. */
Verdict by_voting(Workspace *workspace, Interval *box, Pace pace) {
    const Lifting *lifting = workspace->problem->lifting;
    BORROWED Interval *before = borrow_box(&workspace->boxes, NULL);
    for (uint32_t allowance = 1; lifting && allowance < lifting->allowances.count; allowance++)
        for (uint64_t deal = 0, idle = 0;
             idle <= pace.patience && !evaluation_must_stop(&workspace->evaluation); deal++) {
            const int64_t most = list_open_rounds(workspace, box, allowance);
            if (most <= 0) break;
            const Poll poll = {allowance, (size_t)most, (size_t)most * (1 + deal % 2) + 1};
            if (poll.groups * (has_open_end(workspace, box) ? 2 : FEWEST_ROUNDS) >
                workspace->open.count)
                break;
            shuffle(&workspace->open, deal);
            copy_box(&workspace->boxes, before, box);
            if (!vote(workspace, box, poll, pace.least_gain)) return BOX_EMPTY;
            idle = gain_between(workspace, before, box) < pace.least_gain ? idle + 1 : 0;
        }
    return BOX_OPEN;
}
