/* Proves that the solutions connected to one are cut off from all others.
 *
 * Suppose bounds around that solution, for the unknowns and the operands that matter, and narrow
 * them. If each end that was supposed moves in, no solution lies on the border. The nodes are
 * continuous, so no path of solutions leaves.
 *
 * Ends that do not move are supposed further out, a few times. Nothing is supposed of a node that
 * can jump. The remainders grow with the square of the widths, so the proof fails once they take
 * about a quarter of the rows' slack at the true widths. */
#include "engine/sparse/isolation.h"

static bool begin_attempt(const Isolation *in) {
    Whole *whole = in->whole;
    return suppose_all(in) && whole_settle(whole) && sparse_rows_write(&whole->rows);
}

static bool is_on_border(const Isolation *in, NodeEnd end) {
    const double supposed = end_of(in->supposed[end.node], end.sign);
    return supposed < end_of(in->global[end.node], end.sign) &&
           !(end_of(in->whole->flat.bounds.items[end.node], end.sign) < supposed);
}

static NodeEnds ends_on_border(const Isolation *in, Arena *arena) {
    NodeEnds ends = {0};
    for (uint32_t i = 0; i < in->whole->flat.count; i++)
        for (int sign = -1; sign <= 1; sign += 2)
            if (is_on_border(in, (NodeEnd){i, sign})) PUSH(arena, ends, (NodeEnd){i, sign});
    return ends;
}

static double mean_share_left(const Isolation *in) {
    double sum = 0, count = DBL_MIN;
    FOR_EACH (node, in->variables) {
        if (!is_bounded(in->supposed[*node])) continue;
        sum += 1 - gain_of(interval_meet(in->supposed[*node], in->global[*node]),
                           in->whole->flat.bounds.items[*node]);
        count++;
    }
    return sum / count;
}

/* A few ends show whether all are worth their work. */
static bool some_move_in(const Isolation *in, NodeEnds ends) {
    NodeEnd sample[FEW_BOXES];
    size_t moved = 0;
    if (ends.count < MOST_ATTEMPTS * LENGTH(sample)) return true;
    for (size_t k = 0; k < LENGTH(sample); k++)
        sample[k] = ends.items[k * ends.count / LENGTH(sample)];
    whole_solve(in->whole, sample, LENGTH(sample), (Indices){0}, GAIN_WITHOUT_SPLITTING);
    FOR_EACH_OF (end, sample, LENGTH(sample)) moved += !is_on_border(in, *end);
    const size_t count = LENGTH(sample);
    return (double)moved >= SHRINK * (double)count;
}

/* Returns how many ends are left on the border. */
static size_t leave_border(const Isolation *in) {
    Whole *whole = in->whole;
    size_t left = ends_on_border(in, whole->arena).count;
    for (double share = INFINITY; left && whole_write(whole, FEW_BOXES);) {
        const NodeEnds ends = ends_on_border(in, &whole->of_pass);
        if (share == INFINITY && !some_move_in(in, ends)) return SIZE_MAX;
        Indices watched = {0};
        FOR_EACH (end, ends)
            if (end == ends.items || end[-1].node != end->node)
                PUSH(&whole->of_pass, watched, end->node);
        whole_solve(whole, ends.items, ends.count, watched,
                    ends.count <= FEW_BOXES ? GAIN_AT_LAST : GAIN_WITHOUT_SPLITTING);
        if (!whole_settle(whole)) return SIZE_MAX;
        left = ends_on_border(in, &whole->of_pass).count;
        const double now = mean_share_left(in);
        if (!left || ((double)left > (1 - GAIN_IN_BRANCH) * (double)ends.count &&
                      now > share - GAIN_WITHOUT_SPLITTING))
            break;
        share = now;
    }
    return left;
}

/* Where only some ends are stuck, narrowing the others may be what frees them. */
static size_t close_in(const Isolation *in) {
    Whole *whole = in->whole;
    const uint64_t end = whole->last_work, start = *whole->work;
    const size_t all = ends_on_border(in, whole->arena).count;
    size_t left = leave_border(in);
    for (size_t most = all / MOST_STEPS; left && left <= most && whole_may_go_on(whole);) {
        most = left - 1;
        whole->last_work = min_size(*whole->work + (*whole->work - start) / 2, end);
        whole_tighten(whole, PRECISION_OF_WHOLE);
        whole->last_work = end;
        left = leave_border(in);
    }
    return left;
}

/* The next attempt supposes a little more than this one has left, and most where that is stuck. */
static void learn_from_attempt(const Isolation *in, size_t stuck) {
    const double growth = stuck <= HANDFUL ? 1 : GAIN_IN_BRANCH;
    for (uint32_t i = 0; i < in->whole->flat.count; i++) {
        if (!is_bounded(in->supposed[i])) continue;
        const Interval left =
            interval_join(minus(in->whole->flat.bounds.items[i], in->values[i]), exactly(0));
        const double room = GAIN_OF_CHEAP_STEP * width_of(left), more = growth * width_of(left);
        in->reaches[i] = plus(left, (Interval){is_on_border(in, (NodeEnd){i, -1}) ? more : room,
                                               is_on_border(in, (NodeEnd){i, 1}) ? more : room});
    }
}

/* A path could go on from the other side: past the cut of an angle that has no gap, or past qw = 0.
 * Any squared unknown whose limits are within those of a qw is taken for one. */
static bool touches_seam(const Whole *whole, const Interval *before) {
    const ConstraintGraph *graph = whole->graph;
    for (size_t j = 0; j < graph->unknowns.count; j++) {
        const Interval now = graph_bounds(graph, j);
        if (graph->state->network->kinds.items[graph->unknowns.items[j]] == VALUE_ANGLE &&
            width_of(before[j]) >= 2 * PI_BELOW &&
            (now.neg_lo >= before[j].neg_lo || now.hi >= before[j].hi))
            return true;
    }
    FOR_EACH (node, whole->flat.nodes.nodes) {
        const Instruction *leaf =
            flat_node(&whole->flat, node->op == OP_POWN ? node->in[0] : node->out);
        if (leaf == node || leaf->op != OP_NONE || is_range_leaf(&whole->flat, leaf->out)) continue;
        if (is_within(graph_limits(graph, leaf->in[1]), interval(0, 1)) &&
            graph_bounds(graph, leaf->in[1]).neg_lo >= 0)
            return true;
    }
    return false;
}

bool whole_isolate(Whole *whole, const Interval *solution, Interval *local) {
    const ConstraintGraph *graph = whole->graph;
    FlatGraph *flat = &whole->flat;
    Arena *arena = whole->arena;
    if (!flat->count) return false;
    Isolation in = {whole, arena_copy(arena, flat->bounds.items, flat->count, sizeof(Interval)),
                    NEW(arena, Interval, flat->count), NEW(arena, Interval, flat->count),
                    .supposed = NEW(arena, Interval, flat->count)};
    for (size_t j = 0; j < graph->unknowns.count; j++) local[j] = graph_bounds(graph, j);
    const uint64_t cycles = whole->state->cycles;
    bool is_isolated = false;
    if (choose_reaches(&in, solution))
        for (size_t attempt = 0, most = in.variables.count + HANDFUL;
             attempt < MOST_ATTEMPTS && !is_isolated && whole_may_go_on(whole); attempt++) {
            state_save(whole->state);
            whole->is_supposing = true;
            const size_t left = begin_attempt(&in) ? close_in(&in) : SIZE_MAX;
            if (!left) whole_tighten(whole, PRECISION_OF_WHOLE);
            is_isolated = !left && !whole->is_empty && !touches_seam(whole, local);
            for (size_t j = 0; j < graph->unknowns.count && is_isolated; j++)
                local[j] = graph_bounds(graph, j);
            state_restore(whole->state);
            whole->is_supposing = false;
            if (!left || left > most) break;
            most = max_size(left, HANDFUL);
            learn_from_attempt(&in, left);
        }
    memcpy(flat->bounds.items, in.global, flat->count * sizeof *in.global);
    whole->is_empty = false;
    whole->state->cycles = cycles;
    return is_isolated;
}
