/* The bounds to suppose around a solution. They need no proof, and come from its tangents. */
#include "engine/sparse/isolation.h"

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

bool suppose_all(const Isolation *in) {
    if (!start_from_variables(in)) return false;
    suppose(in, in->operands);
    return true;
}

/* Solves the tangents' linear program for these ends. */
static bool survey(const Isolation *in, const NodeEnd *ends, size_t count, Indices watched) {
    Whole *whole = in->whole;
    whole->rows.tangent_at = in->values;
    const bool has_started = start_from_variables(in),
               is_written = has_started && whole_write(whole, max_size(whole->reported, FEW_BOXES)),
               has_no_rows = has_started && !whole->rows.rows.count;
    if (has_no_rows)
        memcpy(whole->seen, whole->flat.bounds.items, whole->flat.count * sizeof *whole->seen);
    if (is_written) whole_solve(whole, ends, count, watched, 1 / OUTWEIGHS / HANDFUL);
    whole->rows.tangent_at = NULL;
    return (is_written || has_no_rows) && whole_may_go_on(whole);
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
    NodeEnds ends = {0};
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
                interval_join(in->reaches[*node], around_zero(rows->roles[*node].slack));
    FOR_EACH (node, in->operands)
        in->reaches[*node] =
            plus(in->reaches[*node], around_zero(width_of(rows->forms[*node].range)));
    if (!suppose_all(in) || !sparse_rows_write(&whole->rows)) return false;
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

bool choose_reaches(Isolation *in, const Interval *solution) {
    list_nodes(in);
    return in->variables.count && flat_values(&in->whole->flat, solution, in->values) &&
           estimate(in) && allow_for_remainders(in) && spare_what_follows(in);
}
