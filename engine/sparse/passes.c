/* Which objectives a pass takes, and how many. Each pass gives the next one narrower operands, so a
 * few objectives and a new linear program do more at first than all of them at once. */
#include <stdlib.h>

#include "engine/sparse/whole.h"

static bool exchange_with_state(Whole *whole) {
    const ConstraintGraph *graph = whole->graph;
    const FlatGraph *flat = &whole->flat;
    State *state = whole->state;
    for (size_t j = 0; j < graph->unknowns.count; j++)
        if (flat->leaf_of[j] != NONE)
            state_meet(state, graph->unknowns.items[j], flat->bounds.items[flat->leaf_of[j]]);
    const uint64_t before = state->evaluations;
    state_propagate(state, whole->threads);
    *whole->work += 10 * (state->evaluations - before);
    for (size_t j = 0; j < graph->unknowns.count && !state->inconsistent; j++)
        if (flat->leaf_of[j] != NONE)
            flat->bounds.items[flat->leaf_of[j]] =
                interval_meet(flat->bounds.items[flat->leaf_of[j]], graph_bounds(graph, j));
    return !state->inconsistent;
}

bool whole_settle(Whole *whole) {
    for (int sweep = 0; sweep < MOST_ATTEMPTS && !whole->is_empty; sweep++)
        whole->is_empty = !flat_sweep(&whole->flat);
    whole->is_empty = whole->is_empty || !exchange_with_state(whole) || !flat_sweep(&whole->flat);
    return !whole->is_empty;
}

typedef struct {
    uint32_t node, kind;
    double urgency;
    Interval before;
} Candidate;

typedef ARRAY(Candidate) Candidates;

static int by_urgency(const void *first, const void *second) {
    const Candidate *a = first, *b = second;
    return a->urgency != b->urgency ? (a->urgency < b->urgency) - (a->urgency > b->urgency)
                                    : (a->node > b->node) - (a->node < b->node);
}

static double *gain_for(const Whole *whole, uint32_t node) {
    return &whole->gain_of_kind[whole->flat.kinds.items[node]];
}

static double importance_of(const Whole *whole, uint32_t node, bool is_last) {
    const double worth = whole->rows.roles[node].worth;
    if (!whole->rows.forms[node].count || is_range_leaf(&whole->flat, node)) return 0;
    if (whole->is_reported[node]) return 1;
    return worth < LOSS_FOR_OBJECTIVE ? 0 : v_min(worth, 1) * (is_last ? SHRINK * SHRINK : 1);
}

/* Within a kind, those that have waited longest come first, and the golden ratio spreads equals
 * evenly. Of each kind, a pass takes a share in proportion to what it gains. A node that many rows
 * depend on goes ahead. */
static Candidates candidates_of(Whole *whole, bool is_last) {
    Arena *arena = &whole->of_pass;
    Candidates all = {0};
    uint32_t *counts = NEW(arena, uint32_t, whole->flat.kind_count),
             *ranks = NEW(arena, uint32_t, whole->flat.kind_count);
    for (uint32_t i = 0; i < whole->flat.count; i++) {
        const uint32_t kind = whole->flat.kinds.items[i];
        if (importance_of(whole, i, is_last) > 0)
            PUSH(arena, all,
                 (Candidate){i, kind,
                             ++whole->waited[i] + fmod(counts[kind]++ * 0.6180339887498949, 1),
                             whole->flat.bounds.items[i]});
    }
    if (!all.count) return all;
    qsort(all.items, all.count, sizeof *all.items, by_urgency);
    FOR_EACH (next, all)
        next->urgency =
            importance_of(whole, next->node, is_last) *
            (whole->gain_of_kind[next->kind] + PRECISION_OF_WHOLE) * counts[next->kind] /
            (ranks[next->kind]++ +
             counts[next->kind] / (counts[next->kind] + whole->rows.roles[next->node].worth));
    qsort(all.items, all.count, sizeof *all.items, by_urgency);
    *whole->work += 400 * all.count;
    return all;
}

/* Mean shares of their widths that nodes have lost in one pass, or would in a whole one. */
typedef struct {
    double made, expected, of_reported; /* the last is expected too */
} PassGain;

/* What a kind gained before counts for a part of one objective. */
static void learn_gains(Whole *whole, const Candidate *solved, size_t count) {
    uint32_t *counts = NEW(&whole->of_pass, uint32_t, whole->flat.kind_count);
    FOR_EACH_OF (candidate, solved, count) {
        double *mean = gain_for(whole, candidate->node);
        *mean += (gain_of(candidate->before, whole->flat.bounds.items[candidate->node]) - *mean) /
                 (++counts[candidate->kind] + SHRINK);
    }
}

/* Operands are bounded for the sake of later passes, so the last go to the reported unknowns. */
static PassGain run_pass(Whole *whole) {
    whole_bound_by_rows(whole);
    const double affordable = (double)(whole->last_work - *whole->work) * OBJECTIVES /
                              (2 * HANDFUL * whole->work_of_step);
    const bool is_late = *whole->work > whole->first_work / 2 + whole->last_work / 2;
    const Candidates all = candidates_of(whole, is_late && affordable < (double)whole->reported);
    const size_t count =
        min_size(all.count, (size_t)v_min((double)whole->pass_size, affordable / 2 + HANDFUL));
    NodeEnd *ends = NEW(&whole->of_pass, NodeEnd, 2 * count + 1);
    Indices watched = {0};
    for (size_t i = 0; i < count; i++) {
        PUSH(&whole->of_pass, watched, all.items[i].node);
        whole->waited[all.items[i].node] = 0;
        for (size_t upper = 0; upper < 2; upper++)
            ends[2 * i + upper] = (NodeEnd){all.items[i].node, upper ? 1 : -1};
    }
    whole_solve(whole, ends, 2 * count, watched, PRECISION_OF_WHOLE);
    learn_gains(whole, all.items, count);
    PassGain gain = {0, 0, 0};
    if (!whole_settle(whole)) return gain;
    FOR_EACH (candidate, all) {
        gain.made += gain_of(candidate->before, whole->flat.bounds.items[candidate->node]) /
                     (double)all.count;
        gain.expected += *gain_for(whole, candidate->node) / (double)all.count;
        if (whole->is_reported[candidate->node])
            gain.of_reported += *gain_for(whole, candidate->node) / (double)whole->reported;
    }
    return gain;
}

/* The first writing only shows which nodes deserve columns. A pass is twice as long as the last if
 * that has changed the rows little. */
bool whole_tighten(Whole *whole, double least_gain) {
    whole->is_empty = whole->is_empty || !sparse_rows_write(&whole->rows);
    for (unsigned idle_passes = 0; whole_write(whole, FEW_BOXES);) {
        const PassGain gain = run_pass(whole);
        idle_passes = gain.of_reported < least_gain ? idle_passes + 1 : 0;
        if (idle_passes == 2 || v_max(gain.made, gain.expected) < PRECISION_OF_WHOLE) return true;
        if (gain.made < GAIN_OF_PASS)
            whole->pass_size = min_size(2 * whole->pass_size, whole->flat.count);
    }
    return whole->is_empty || (whole->work_of_step < INFINITY && whole_may_go_on(whole));
}
