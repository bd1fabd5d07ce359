/* Proves that the solutions connected to one are cut off from all others.
 *
 * Suppose bounds around that solution, for the unknowns and the operands that matter, and narrow
 * them. If each end that was supposed moves in, no solution lies on the border. The nodes are
 * continuous, so no path of solutions leaves. The supposed bounds need no proof, and come from the
 * tangents at the solution. */
#include "engine/network/names.h"
#include "engine/sparse/whole.h"

typedef struct {
    Whole *whole;
    const Interval *global; /* each node's bounds on all solutions */
    Interval *values;       /* at the one */
    Interval *reaches;      /* from there; no end for a node that nothing is supposed of */
    Interval *supposed;
    Indices variables, operands; /* that are not fickle */
} Isolation;

static Interval reach_seen(const Isolation *in, uint32_t node) {
    const Interval seen = in->whole->seen[node];
    return interval_is_empty(seen) ? ENTIRE
                                   : interval_join(minus(seen, in->values[node]), exactly(0));
}

static void suppose(const Isolation *in, Indices nodes) {
    Interval *bounds = in->whole->flat.bounds.items;
    FOR_EACH (node, nodes) {
        in->supposed[*node] = plus(in->values[*node], in->reaches[*node]);
        bounds[*node] = interval_meet(bounds[*node], in->supposed[*node]);
    }
}

static bool start_from_variables(const Isolation *in) {
    FlatGraph *flat = &in->whole->flat;
    memcpy(flat->bounds.items, in->global, flat->count * sizeof *in->global);
    for (uint32_t i = 0; i < flat->count; i++) in->supposed[i] = ENTIRE;
    suppose(in, in->variables);
    for (int sweep = 0; sweep < MOST_ATTEMPTS; sweep++)
        if (!flat_sweep(flat)) return false;
    return true;
}

/* ---- The estimate */

/* Solves the tangents' linear program for these ends. */
static bool survey(const Isolation *in, const NodeEnd *ends, size_t count, Indices watched) {
    Whole *whole = in->whole;
    whole->rows.tangent_at = in->values;
    const bool is_written =
        start_from_variables(in) && whole_write(whole, max_size(whole->reported, FEW_BOXES));
    if (is_written) whole_solve(whole, ends, count, watched, 1 / OUTWEIGHS / HANDFUL);
    whole->rows.tangent_at = NULL;
    return is_written && whole_may_go_on(whole);
}

/* A box grows from next to nothing until the vertices in random directions are well inside it. */
static bool find_scales(const Isolation *in) {
    FOR_EACH (node, in->variables)
        in->reaches[*node] =
            around_zero(v_min(width_of(in->global[*node]), 1 + magnitude_of(in->values[*node])) /
                        OUTWEIGHS / HANDFUL);
    for (int step = 0; step < HANDFUL; step++) {
        NodeEnd ends[OBJECTIVES];
        for (int k = 0; k < OBJECTIVES; k++) ends[k] = (NodeEnd){NONE, step * OBJECTIVES + k};
        if (!survey(in, ends, OBJECTIVES, in->variables)) return false;
        size_t grown = 0;
        FOR_EACH (node, in->variables) {
            if (is_within(in->global[*node], in->supposed[*node]) ||
                magnitude_of(reach_seen(in, *node)) < SHRINK * SHRINK * in->reaches[*node].hi)
                continue;
            in->reaches[*node] = scaled(MOST_STEPS, in->reaches[*node]);
            grown++;
        }
        if (!grown) break;
    }
    return true;
}

/* Each end gets some of the other's reach too, since the solution may lie near one. */
static Interval widened(Interval reach, double factor) {
    return plus(reach, around_zero(0.5 * (factor - 1) * width_of(reach)));
}

static bool estimate(const Isolation *in) {
    Arena *arena = in->whole->arena;
    ARRAY(NodeEnd) ends = {0};
    Indices all = {0};
    FOR_EACH (node, in->variables) {
        for (int sign = -1; sign <= 1 && in->whole->is_reported[*node]; sign += 2)
            PUSH(arena, ends, (NodeEnd){*node, sign});
        PUSH(arena, all, *node);
    }
    for (int k = 0; k < 2 * HANDFUL; k++) PUSH(arena, ends, (NodeEnd){NONE, k});
    FOR_EACH (node, in->operands) PUSH(arena, all, *node);
    if (!find_scales(in) || !survey(in, ends.items, ends.count, all)) return false;
    /* What has been no objective has not been seen at its ends. */
    FOR_EACH (node, all)
        in->reaches[*node] =
            widened(reach_seen(in, *node),
                    ROOM_SUPPOSED * (in->whole->is_reported[*node] ? 1 : 1 + SHRINK));
    return true;
}

/* ---- The proof */

/* The tangents have left out the remainders, which are all that moves some nodes, such as a cosine
 * near one. Nothing is supposed of the operands that do not matter. */
static bool allow_for_remainders(const Isolation *in) {
    Whole *whole = in->whole;
    const SparseRows *rows = &whole->rows;
    for (uint32_t i = 0; i < whole->flat.count; i++) rows->roles[i].is_column = false;
    if (!start_from_variables(in) || !sparse_rows_write(&whole->rows)) return false;
    FOR_EACH (node, in->variables)
        if (rows->roles[*node].slack < INFINITY)
            in->reaches[*node] =
                interval_join(in->reaches[*node], around_zero(1.0 * rows->roles[*node].slack));
    FOR_EACH (node, in->operands)
        in->reaches[*node] =
            plus(in->reaches[*node], around_zero(1.0 * width_of(rows->forms[*node].range)));
    if (!start_from_variables(in)) return false;
    suppose(in, in->operands);
    if (!sparse_rows_write(&whole->rows)) return false;
    FOR_EACH (node, in->operands)
        if (rows->roles[*node].worth < LOSS_FOR_OBJECTIVE) in->reaches[*node] = ENTIRE;
    return true;
}

/* A node that the others bound about as well needs no supposing, and so no linear programs. This
 * tries the reported variables of one kind; or for NONE, all other nodes. */
static bool spare_kind(const Isolation *in, uint32_t kind, Interval *wanted) {
    const Whole *whole = in->whole;
    const FlatGraph *flat = &whole->flat;
    memcpy(wanted, in->reaches, flat->count * sizeof *wanted);
    for (uint32_t i = 0; i < flat->count; i++)
        if (kind == NONE ? !whole->is_reported[i] : flat->kinds.items[i] == kind)
            in->reaches[i] = ENTIRE;
    if (!start_from_variables(in)) return false;
    for (uint32_t i = 0; i < flat->count; i++)
        if (!(width_of(flat->bounds.items[i]) <= (kind == NONE ? 2 : 1) * width_of(wanted[i])))
            in->reaches[i] = wanted[i];
    return true;
}

static bool spare_what_follows(const Isolation *in) {
    const Whole *whole = in->whole;
    Interval *wanted = NEW(whole->arena, Interval, whole->flat.count);
    IndexMap tried = {0};
    size_t count = 0;
    FOR_EACH (node, in->variables) {
        const uint32_t kind = whole->flat.kinds.items[*node];
        if (!whole->is_reported[*node] || map_has(&tried, kind) || ++count > HANDFUL) continue;
        map_put(whole->arena, &tried, kind, true);
        if (!spare_kind(in, kind, wanted)) return false;
    }
    return spare_kind(in, NONE, wanted);
}

static bool begin_attempt(const Isolation *in) {
    Whole *whole = in->whole;
    if (!start_from_variables(in)) return false;
    suppose(in, in->operands);
    return whole_settle(whole) && sparse_rows_write(&whole->rows);
}

static bool is_on_border(const Isolation *in, NodeEnd end) {
    const double supposed = end_of(in->supposed[end.node], end.sign);
    return supposed < end_of(in->global[end.node], end.sign) &&
           !(end_of(in->whole->flat.bounds.items[end.node], end.sign) < supposed);
}

typedef ARRAY(NodeEnd) NodeEnds;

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
    return (double)moved >= SHRINK * LENGTH(sample);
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
        if (!left || ((double)left > 1 - GAIN_IN_BRANCH * (double)ends.count &&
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

/* A path could go on from the other side, past qw = 0 or the cut of an angle that has no gap. */
static bool touches_seam(const ConstraintGraph *graph, const Interval *before) {
    const Network *network = graph->state->network;
    for (size_t j = 0; j < graph->unknowns.count; j++) {
        const Interval now = graph_bounds(graph, j);
        const bool is_lowest = now.neg_lo >= before[j].neg_lo;
        if (network->kinds.items[graph->unknowns.items[j]] == VALUE_ANGLE &&
            width_of(before[j]) >= 2 * PI_BELOW && is_lowest != (now.hi >= before[j].hi))
            return true;
    }
    FOR_EACH (declared, network->declarations)
        for (uint32_t i = 0; declared->type == SUPINF_POSE && i < declared->count; i++) {
            const uint32_t value = network->reported.items[declared->first + 7 * i],
                           j = graph->variable_of[value];
            if (j < graph->unknowns.count && graph->unknowns.items[j] == value &&
                graph_bounds(graph, j).neg_lo >= 0)
                return true;
        }
    return false;
}

static void list_nodes(Isolation *in) {
    const FlatGraph *flat = &in->whole->flat;
    Arena *arena = in->whole->arena;
    bool *is_operand = NEW(arena, bool, flat->count);
    FOR_EACH (node, flat->nodes.nodes)
        for (unsigned side = 0; side < arity_of(node) && !is_linear_node(&flat->nodes, node);
             side++)
            is_operand[beneath_functions(&flat->nodes, node->in[side])] = true;
    for (uint32_t i = 0; i < flat->count; i++) {
        if (!flat_varies(flat, i) || flat->marks.items[i] & IS_FICKLE || is_thin(in->global[i]))
            continue;
        if (flat_node(flat, i)->op == OP_NONE)
            PUSH(arena, in->variables, i);
        else if (is_operand[i])
            PUSH(arena, in->operands, i);
    }
}

bool whole_isolate(Whole *whole, const Interval *solution, Interval *local) {
    const ConstraintGraph *graph = whole->graph;
    FlatGraph *flat = &whole->flat;
    Arena *arena = whole->arena;
    Isolation in = {whole, arena_copy(arena, flat->bounds.items, flat->count, sizeof(Interval)),
                    NEW(arena, Interval, flat->count), NEW(arena, Interval, flat->count),
                    .supposed = NEW(arena, Interval, flat->count)};
    for (size_t j = 0; j < graph->unknowns.count; j++) local[j] = graph_bounds(graph, j);
    list_nodes(&in);
    bool is_isolated = false;
    if (in.variables.count && flat_values(flat, solution, in.values) && estimate(&in) &&
        allow_for_remainders(&in) && spare_what_follows(&in))
        for (size_t attempt = 0, most = in.variables.count + HANDFUL;
             attempt < MOST_ATTEMPTS && !is_isolated && whole_may_go_on(whole); attempt++) {
            state_save(whole->state);
            const size_t left = begin_attempt(&in) ? close_in(&in) : SIZE_MAX;
            if (!left) whole_tighten(whole, PRECISION_OF_WHOLE);
            is_isolated = !left && !whole->is_empty && !touches_seam(graph, local);
            for (size_t j = 0; j < graph->unknowns.count && is_isolated; j++)
                local[j] = graph_bounds(graph, j);
            state_restore(whole->state);
            if (!left || left > most) break;
            most = max_size(left, HANDFUL);
            learn_from_attempt(&in, left);
        }
    memcpy(flat->bounds.items, in.global, flat->count * sizeof *in.global);
    whole->is_empty = false;
    return is_isolated;
}
