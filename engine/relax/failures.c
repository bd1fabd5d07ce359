/* Which rounds fail, and whether those are more than may. */

#include "engine/relax/runner.h"

static int64_t allowed_now(const Runner *runner, const Allowance *allowance) {
    const double limit =
        allowance->leaf == NONE ? INFINITY : on_box(runner->evaluation, allowance->leaf).hi;
    return (int64_t)floor(v_max(v_min(limit, allowance->most), -1));
}

bool runner_begin_count(Runner *runner, const LaneMask *known) {
    const Lifting *lifting = runner->lifting;
    bool possible = true;
    for (size_t i = 0; i < lifting->allowances.count; i++) {
        const Allowance *allowance = &lifting->allowances.items[i];
        runner->spare[i] = allowed_now(runner, allowance) - allowance->excused;
        possible &= runner->spare[i] >= 0;
    }
    memcpy(runner->failed, lifting->excused, lifting->groups * sizeof(LaneMask));
    FOR_EACH_GROUP (run, group, runner) {
        const uint32_t at = run->family->first_group + group;
        if (runner->supposed && run->family->allowance == runner->supposed)
            runner->failed[at] |= runner->ignored[at];
        possible &= !known || runner_fail(runner, run, group, known[at]);
    }
    if (runner->supposed) runner->spare[runner->supposed] = 0;
    return possible;
}

bool runner_fail(Runner *runner, const FamilyRun *run, uint32_t group, LaneMask lanes) {
    LaneMask *failed = &runner->failed[run->family->first_group + group];
    int64_t *spare = &runner->spare[run->family->allowance];
    *spare -= count_lanes(lanes & ~*failed);
    *failed |= lanes;
    return *spare >= 0;
}

void runner_remember(Runner *runner) {
    memcpy(runner->known_failed, runner->failed_on_box, runner->lifting->groups * sizeof(LaneMask));
    runner->knows_more = true;
}

/* A bound rests on about as many rounds as there are variables. Sifting takes longer with more
 * rounds, and a linear program hardly does. */
bool are_few_to_drop(const Lifting *lifting, const System *system, int64_t spare) {
    const double most = MOST_DROPPED_SETS * (double)min_size(1 + lifting->groups, MOST_STEPS);
    double sets = 1;
    for (int64_t k = 1; k <= spare && sets <= most; k++)
        sets *= 1 + (double)max_size(system->variables.count, 1) / (double)k;
    return sets <= most;
}

uint32_t few_to_spare(const Runner *runner) {
    uint32_t found = NO_FAILURES;
    for (uint32_t i = 1; runner->count && i < runner->lifting->allowances.count; i++) {
        if (runner->spare[i] > 0 && found) return NO_FAILURES;
        if (runner->spare[i] > 0) found = i;
    }
    return found && are_few_to_drop(runner->lifting, runner->evaluation->system,
                                    runner->spare[found])
               ? found
               : NO_FAILURES;
}

void runner_skip_doubtful(Runner *runner, uint32_t but) {
    FOR_EACH_OF (run, runner->families, runner->count)
        for (uint32_t at = run->family->first_group;
             at < run->family->first_group + run->family->groups; at++)
            runner->skipped[at] =
                runner->spare[run->family->allowance] && run->family->allowance != but
                    ? ~(LaneMask)0
                    : runner->failed[at];
}

/* ---- Choosing the rounds to excuse at a point */

/* A row counts by its value, as a share of how much that changes over the box. */
static void score_group(const Runner *runner, const FamilyRun *run, uint32_t group,
                        const double *values, double *scores) {
    const RowKind kind = tangents_of(run);
    const RowProgram *program = &run->family->rows[kind];
    for (unsigned lane = 0; lane < LANES; lane++) scores[lane] = DBL_MAX;
    FOR_EACH (shape, program->shapes) {
        const PackedRows rows = rows_of_shape(run, kind, shape);
        const Pack *cells = &rows.first[group * rows.stride];
        double sums[LANES], reaches[LANES];
        for (unsigned lane = 0; lane < LANES; lane++)
            sums[lane] = cells->hi[lane], reaches[lane] = 1e-300;
        for (uint32_t k = 0; k < shape->count; k++) {
            const double value = values[shape->columns[k]], span = runner->spans[shape->columns[k]];
            for (unsigned lane = 0; lane < LANES; lane++) {
                sums[lane] += cells[k + 1].hi[lane] * value;
                reaches[lane] += fabs(cells[k + 1].hi[lane]) * span;
            }
        }
        for (unsigned lane = 0; lane < LANES; lane++)
            scores[lane] = v_min(sums[lane] / reaches[lane], scores[lane]);
        *runner->evaluation->work += 60 + 25 * (uint64_t)shape->count;
    }
}

/* Hoare's selection: moves the `wanted` lowest to the front. */
static void select_lowest(ScoredRound *rounds, size_t count, size_t wanted) {
    for (size_t first = 0, end = count; first < wanted && wanted < end;) {
        const ScoredRound pivot = rounds[first + (end - first) / 2];
        rounds[first + (end - first) / 2] = rounds[end - 1];
        size_t lower = first;
        for (size_t i = first; i + 1 < end; i++) {
            const ScoredRound next = rounds[i];
            if (next.score > pivot.score || (next.score == pivot.score && next.lane > pivot.lane))
                continue;
            rounds[i] = rounds[lower];
            rounds[lower++] = next;
        }
        rounds[end - 1] = rounds[lower];
        rounds[lower] = pivot;
        if (lower < wanted)
            first = lower + 1;
        else
            end = lower;
    }
}

static void skip_worst(Runner *runner, uint32_t allowance, const double *values) {
    runner->scored.count = 0;
    FOR_EACH_OF (run, runner->families, runner->count)
        for (uint32_t group = 0; run->family->allowance == allowance && group < run->family->groups;
             group++) {
            const uint32_t at = run->family->first_group + group;
            double scores[LANES];
            score_group(runner, run, group, values, scores);
            FOR_EACH_LANE (lane, open_lanes(runner, run, group))
                PUSH(runner->arena, runner->scored, (ScoredRound){scores[lane], at * LANES + lane});
        }
    const size_t wanted = min_size((size_t)runner->spare[allowance], runner->scored.count);
    select_lowest(runner->scored.items, runner->scored.count, wanted);
    FOR_EACH_OF (round, runner->scored.items, wanted)
        runner->skipped[round->lane / LANES] |= (LaneMask)1 << round->lane % LANES;
    *runner->evaluation->work += 15 * runner->scored.count;
}

void runner_skip_worst(Runner *runner, const double *values) {
    memcpy(runner->skipped, runner->failed, runner->lifting->groups * sizeof(LaneMask));
    for (uint32_t i = 1; i < runner->lifting->allowances.count; i++)
        if (runner->spare[i] > 0) skip_worst(runner, i, values);
}
