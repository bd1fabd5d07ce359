#include "engine/sparse/rows.h"

void sparse_rows_init(SparseRows *rows, Arena *arena, FlatGraph *flat) {
    *rows = (SparseRows){flat,
                         arena,
                         .forms = NEW(arena, SparseForm, flat->count),
                         .roles = NEW(arena, NodeRole, flat->count),
                         .sums = NEW(arena, Interval, flat->count),
                         .operands = arena_alloc_lines(arena, 3, sizeof(Pack))};
    for (uint32_t j = 0; j < flat->count; j++) rows->sums[j] = EMPTY;
    RESERVE(arena, rows->terms, flat->count + 1);
}

/* ---- Sums of forms */

static void add_form(SparseRows *rows, Interval factor, uint32_t node) {
    const SparseForm form = rows->forms[node];
    if (magnitude_of(factor) == 0) return;
    if (!is_bounded(factor) || !is_bounded(form.range)) {
        rows->rest = ENTIRE;
        return;
    }
    rows->rest = plus(rows->rest, times(factor, form.range));
    FOR_EACH_TERM(term, rows, form) {
        Interval *sum = &rows->sums[term->column];
        if (interval_is_empty(*sum)) {
            PUSH(rows->arena, rows->touched, term->column);
            *sum = exactly(0);
        }
        *sum = plus(*sum, scaled(term->factor, factor));
    }
    *rows->flat->work += 20 + 8 * (uint64_t)form.count;
}

/* What a factor loses by being a number goes into the rest, and so does one below `least`. */
static SparseForm end_sum(SparseRows *rows, double least) {
    SparseForm form = {(uint32_t)rows->terms.count, 0, rows->rest};
    FOR_EACH (column, rows->touched) {
        const Interval sum = rows->sums[*column];
        const bool is_kept = fabs(sum.hi) > least && magnitude_of(sum) < 1e100;
        if (is_kept) PUSH(rows->arena, rows->terms, (SparseTerm){*column, sum.hi});
        form.count += is_kept;
        form.range = plus(form.range, around_zero(is_kept ? width_of(sum) : magnitude_of(sum)));
        rows->sums[*column] = EMPTY;
    }
    rows->touched.count = 0;
    rows->rest = exactly(0);
    return form;
}

static void add_operands(SparseRows *rows, const Instruction *node, Plane plane, double sign) {
    for (unsigned side = 0; side < arity_of(node); side++)
        add_form(rows, scaled(sign, plane.slopes[side]), node->in[side]);
}

/* The present sum lies in the range. Returns the room that this leaves it; or infinity, if the row
 * would cut nothing off. */
static double end_row(SparseRows *rows, Interval range) {
    const double room = width_of(range) + width_of(rows->rest);
    SparseForm row = end_sum(rows, room < INFINITY ? room * NEGLIGIBLE_TERM : 0);
    const Interval reach = around_zero(reach_of(rows, row));
    row.range = is_bounded(row.range) ? minus(range, row.range) : ENTIRE;
    if (!row.count || is_within(reach, row.range) || !(width_of(row.range) >= 0)) {
        rows->terms.count = row.first;
        return INFINITY;
    }
    PUSH(rows->arena, rows->rows, row);
    double slack = width_of(row.range);
    FOR_EACH_TERM(term, rows, row)
    if (is_range_leaf(rows->flat, rows->columns.items[term->column]))
        slack += 2 * fabs(term->factor);
    return slack;
}

/* ---- Nodes */

static void make_column(SparseRows *rows, uint32_t node) {
    Interval bounds = rows->flat->bounds.items[node];
    if (rows->tangent_at && !is_bounded(bounds))
        bounds = interval_meet(
            bounds, plus(rows->tangent_at[node],
                         around_zero(HANDFUL * (1 + magnitude_of(rows->tangent_at[node])))));
    const double centre = centre_of(bounds);
    rows->forms[node] = (SparseForm){.range = bounds};
    if (!(width_of(bounds) < 1e100) || is_thin(bounds) || width_of(bounds) < 1e-100) return;
    rows->forms[node] = (SparseForm){(uint32_t)rows->terms.count, 1, exactly(centre)};
    PUSH(rows->arena, rows->terms,
         (SparseTerm){(uint32_t)rows->columns.count, magnitude_of(minus(bounds, exactly(centre)))});
    PUSH(rows->arena, rows->columns, node);
}

/* McCormick's four planes imply the first. */
static void tie_column(SparseRows *rows, const Instruction *node, const Plane *planes,
                       unsigned count) {
    make_column(rows, node->out);
    for (unsigned k = count == MOST_PLANES; k < count; k++) {
        add_form(rows, exactly(1), node->out);
        add_operands(rows, node, planes[k], -1);
        end_row(rows, planes[k].offset);
    }
}

/* A form whose rest is as wide as the node's bounds says less than they do. A long one would make
 * the matrix dense. */
static void write_node(SparseRows *rows, const Instruction *node) {
    Interval *bounds = &rows->flat->bounds.items[node->out];
    NodeRole *role = &rows->roles[node->out];
    const bool is_column = role->is_column && !rows->tangent_at;
    Plane planes[MOST_PLANES];
    const unsigned count = planes_of(rows, node, is_column ? MOST_PLANES : 1, planes);
    if (!count || !is_bounded(planes->offset)) *planes = (Plane){.offset = ENTIRE};
    role->loss = width_of(planes->offset);
    for (unsigned side = 0; side < 2; side++)
        role->slopes[side] = magnitude_of(planes->slopes[side]);
    rows->rest = planes->offset;
    add_operands(rows, node, *planes, 1);
    const SparseForm form = rows->forms[node->out] = end_sum(rows, 0);
    if (!rows->tangent_at && is_bounded(form.range))
        *bounds = interval_meet(*bounds, plus(form.range, around_zero(reach_of(rows, form))));
    if (is_column || form.count > MOST_IN_ROUND)
        tie_column(rows, node, planes, count);
    else if (!is_bounded(form.range) ||
             (!is_linear_node(&rows->flat->nodes, node) && !rows->tangent_at &&
              width_of(form.range) >= width_of(*bounds)))
        rows->forms[node->out] = (SparseForm){.range = *bounds};
}

/* ---- Atoms */

static void note_slack(SparseRows *rows, uint32_t node, double slack) {
    rows->roles[node].slack = v_min(slack, rows->roles[node].slack);
}

/* Multiplied by a divisor that has one sign, each end of a quotient's bounds is an exact row. */
static bool write_quotient(SparseRows *rows, const Instruction *node) {
    const FlatGraph *flat = rows->flat;
    const Interval bounds = flat->bounds.items[node->out],
                   divisor = flat->bounds.items[node->in[1]];
    if (node->op != OP_DIV || (divisor.neg_lo > 0 && divisor.hi > 0) || !is_bounded(bounds))
        return false;
    for (int upper = 0; upper < 2; upper++) {
        add_form(rows, exactly(1), node->in[0]);
        add_form(rows, exactly(upper ? -bounds.hi : bounds.neg_lo), node->in[1]);
        const double lost = width_of(rows->rest);
        end_row(rows,
                upper == (divisor.neg_lo <= 0) ? (Interval){INFINITY, 0} : (Interval){0, INFINITY});
        const double slack = width_of(bounds) * fabs(centre_of(divisor)) + lost;
        note_slack(rows, node->in[0], slack);
        note_slack(rows, node->in[1], slack / magnitude_of(bounds));
    }
    return true;
}

/* Where a row says little, as that of a sum of squares does, the operands that it has narrowed get
 * their own. */
static void write_atom(SparseRows *rows, uint32_t root, unsigned depth) {
    const FlatGraph *flat = rows->flat;
    const Instruction *node = flat_node(flat, beneath_functions(&flat->nodes, root));
    const Interval bounds = flat->bounds.items[node->out];
    if (node->op == OP_NONE || rows->roles[node->out].has_row) return;
    rows->roles[node->out].has_row = true;
    if (write_quotient(rows, node)) return;
    add_form(rows, exactly(1), node->out);
    const double lost = width_of(rows->rest), slack = end_row(rows, bounds);
    note_slack(rows, node->out, v_min(slack, width_of(bounds) + lost));
    if (slack < INFINITY && !(lost > SHRINK * width_of(flat->forward[node->out]))) return;
    for (unsigned side = 0; side < 2 && depth < MOST_STEPS; side++) {
        const uint32_t operand = node->in[side];
        if (flat_node(flat, operand)->op != OP_NONE &&
            gain_of(flat->forward[operand], flat->bounds.items[operand]) > GAIN_IN_BRANCH)
            write_atom(rows, operand, depth + 1);
    }
}

/* ---- What matters, for the next writing and for the choice of objectives */

static void assign_roles(SparseRows *rows) {
    const FlatGraph *flat = rows->flat;
    for (uint32_t i = flat->count; i--;) {
        const Instruction *node = flat_node(flat, i);
        NodeRole *role = &rows->roles[i];
        const double share = role->slack < INFINITY ? v_min(role->loss / role->slack, 1) : 0;
        if (node->op != OP_NONE && !is_linear_node(&flat->nodes, node))
            role->is_column = share > LOSS_FOR_COLUMN && flat->marks.items[i] & IS_COMMON;
        for (unsigned side = 0; side < arity_of(node); side++) {
            note_slack(rows, node->in[side], role->slack / role->slopes[side]);
            rows->roles[beneath_functions(&flat->nodes, node->in[side])].worth += share;
        }
    }
    *flat->work += 30 * (uint64_t)flat->count;
}

bool sparse_rows_write(SparseRows *rows) {
    const FlatGraph *flat = rows->flat;
    rows->columns.count = rows->terms.count = rows->rows.count = 0;
    FOR_EACH (node, flat->nodes.nodes) {
        rows->roles[node->out] =
            (NodeRole){.slack = INFINITY, .is_column = rows->roles[node->out].is_column};
        if (!flat_varies(flat, node->out))
            rows->forms[node->out] = (SparseForm){.range = flat->bounds.items[node->out]};
        else if (node->op == OP_NONE)
            make_column(rows, node->out);
        else
            write_node(rows, node);
        if (interval_is_empty(flat->bounds.items[node->out])) return false;
    }
    /* Tangents to equations that repeat one another would have no common point. */
    FOR_EACH_OF (root, flat->roots.items, rows->tangent_at ? flat->stated : flat->roots.count)
        write_atom(rows, *root, 0);
    if (!rows->tangent_at) assign_roles(rows);
    *flat->work += 60 * (uint64_t)flat->count;
    return true;
}
