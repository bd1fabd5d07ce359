/* The columns and the linear forms, which are the same for every box; and the use of the LP. */
#include "engine/relax/relaxation.h"

void relaxation_init(Relaxation *relaxation, Arena *arena, Evaluation *evaluation, Runner *runner) {
    const System *system = evaluation->system;
    const uint32_t nodes = system->value_nodes;
    *relaxation = (Relaxation){.evaluation = evaluation,
                               .lp = lp_for(arena, evaluation->kernels, evaluation->work),
                               .forms = {.of_node = NEW(arena, Form, nodes)},
                               .column_of = NEW(arena, uint32_t, nodes),
                               .columns = system_size(system),
                               .is_curved = NEW(arena, bool, nodes),
                               .node_bounds = NEW(arena, Interval, nodes),
                               .needed = NEW(arena, bool, nodes)};
    for (uint32_t i = 0; i < nodes; i++) {
        const Instruction *node = &system->graph.nodes.items[i];
        const bool has_column =
            system->graph.varies.items[i] && !is_linear_node(&system->graph, node);
        relaxation->column_of[i] = !has_column           ? NONE
                                   : node->op == OP_NONE ? node->in[1]
                                                         : relaxation->columns++;
    }
    for (uint32_t i = nodes; i--;) {
        const Instruction *node = &system->graph.nodes.items[i];
        for (unsigned k = 0; k < arity_of(node); k++)
            relaxation->is_curved[node->in[k]] |=
                relaxation->is_curved[i] || relaxation->column_of[i] != NONE;
    }
    round_rows_init(&relaxation->rounds, arena, runner, &relaxation->forms);
    relaxation->column_bounds = NEW(arena, Interval, relaxation->columns);
    relaxation->ends = NEW(arena, Interval, relaxation->columns);
}

/* Each curved node has a column and about three rows. */
size_t size_of_relaxation(const Problem *problem) {
    const System *system = &problem->system;
    size_t curved = 0;
    FOR_EACH (node, system->values) curved += !is_linear_node(&system->graph, node);
    return (problem->size + curved) * (system->atoms.count + 3 * curved);
}

/* x * a + y * b, with the entries of each form in order of column. */
static Form combined(Relaxation *relaxation, Interval x, Form a, Interval y, Form b) {
    RESERVE(relaxation->lp.arena, relaxation->forms.entries, (a.end - a.first) + (b.end - b.first));
    Entry *entries = relaxation->forms.entries.items;
    Form sum = {(uint32_t)relaxation->forms.entries.count,
                (uint32_t)relaxation->forms.entries.count,
                plus(times(x, a.constant), times(y, b.constant))};
    while (a.first < a.end || b.first < b.end) {
        const uint32_t left = a.first < a.end ? entries[a.first].column : NONE,
                       right = b.first < b.end ? entries[b.first].column : NONE;
        Entry entry = {left < right ? left : right, {0, 0}};
        if (left == entry.column) entry.coefficient = times(x, entries[a.first++].coefficient);
        if (right == entry.column)
            entry.coefficient = plus(entry.coefficient, times(y, entries[b.first++].coefficient));
        entries[sum.end++] = entry;
    }
    relaxation->forms.entries.count = sum.end;
    return sum;
}

static Form linear_form(Relaxation *relaxation, const Instruction *node) {
    const Form a = relaxation->forms.of_node[node->in[0]],
               b = relaxation->forms.of_node[node->in[1]], none = {0};
    const Interval one = exactly(1);
    switch (node->op) {
    case OP_ADD: return combined(relaxation, one, a, one, b);
    case OP_SUB: return combined(relaxation, one, a, negated(one), b);
    case OP_NEG: return combined(relaxation, negated(one), a, one, none);
    case OP_DIV: return combined(relaxation, over(one, b.constant), a, one, none);
    default:
        return relaxation->evaluation->system->graph.varies.items[node->in[0]]
                   ? combined(relaxation, b.constant, a, one, none)
                   : combined(relaxation, a.constant, b, one, none);
    }
}

void relaxation_setup(Relaxation *relaxation) {
    const System *system = relaxation->evaluation->system;
    relaxation->forms.entries.count = 0;
    for (uint32_t i = 0; i < system->value_nodes; i++) {
        if (!system->graph.varies.items[i]) {
            relaxation->forms.of_node[i] = (Form){0, 0, on_box(relaxation->evaluation, i)};
        } else if (relaxation->column_of[i] == NONE) {
            relaxation->forms.of_node[i] = linear_form(relaxation, &system->graph.nodes.items[i]);
        } else {
            PUSH(relaxation->lp.arena, relaxation->forms.entries,
                 (Entry){relaxation->column_of[i], exactly(1)});
            relaxation->forms.of_node[i] = (Form){LAST_INDEX(relaxation->forms.entries),
                                                  LAST_INDEX(relaxation->forms.entries) + 1,
                                                  {0, 0}};
        }
    }
    *relaxation->evaluation->work += 20 * (uint64_t)system->value_nodes;
}

/* No residual is exactly zero, so a bound on one unbounded column leans a little on the largest of
 * them all. If each of them has such bounds, the largest bounds itself: M <= b + leak M. A column
 * that has none is left out, and the others are bounded again without it. */
static bool bound_unbounded(Relaxation *relaxation, Interval *box, uint32_t variables) {
    Lp *lp = &relaxation->lp;
    double most = INFINITY, leak = 0;
    for (int pass = 0; pass < MOST_ATTEMPTS && most == INFINITY; pass++) {
        most = leak = 0;
        for (uint32_t j = 0; j < lp->columns.count; j++) {
            LpColumn *column = &lp->columns.items[j];
            if (is_bounded(column->bounds) || column->place == NONE) continue;
            if (control_says_stop(relaxation->evaluation->control)) {
                most = INFINITY;
                break;
            }
            for (int sign = -1; sign <= 1 && !column->is_free; sign += 2) {
                const LpBound found = lp_maximize(lp, j, sign, 0);
                column->is_free = !(fabs(found.bound) < INFINITY && found.leak < 0.5);
                most = column->is_free ? INFINITY : v_max(found.bound, most);
                leak = v_max(found.leak, leak);
            }
        }
    }
    const double largest = leak > 0 ? 2 * most : most;
    bool changed = false;
    for (uint32_t j = 0; j < lp->columns.count; j++) {
        const LpColumn *column = &lp->columns.items[j];
        if (is_bounded(column->bounds) || column->place == NONE || column->is_free ||
            largest == INFINITY)
            continue;
        relaxation->ends[j] = around_zero(largest);
        if (j < variables) box[j] = interval_meet(box[j], relaxation->ends[j]);
        changed = true;
    }
    FOR_EACH (column, lp->columns) column->is_free = false;
    return changed;
}

static LpStatus solve_on_box(Relaxation *relaxation, Interval *box, double least_gain,
                             uint32_t *dropping) {
    relaxation_write(relaxation, box, relaxation->ends);
    return offer_rows_on_box(&relaxation->rounds, &relaxation->lp,
                             LEAST_VIOLATION * least_gain + ROUNDING_OF_LP, dropping)
               ? lp_solve(&relaxation->lp)
               : LP_PROVED_EMPTY;
}

static bool has_ends(const Interval *box, uint32_t variables) {
    for (uint32_t j = 0; j < variables; j++)
        if (!is_bounded(box[j])) return false;
    return true;
}

/* A leak also spoils a proof that a box without ends is empty. Looser rows give it ends first. */
static bool give_ends(Relaxation *relaxation, Interval *box, double least_gain) {
    const uint32_t variables = system_size(relaxation->evaluation->system);
    relaxation->lp.is_loose = true;
    const bool gives = !has_ends(box, variables) &&
                       solve_on_box(relaxation, box, least_gain, NULL) == LP_FEASIBLE &&
                       bound_unbounded(relaxation, box, variables);
    relaxation->lp.is_loose = false;
    return gives;
}

bool relax(Relaxation *relaxation, Interval *box, double least_gain) {
    const Evaluation *evaluation = relaxation->evaluation;
    const uint32_t variables = system_size(evaluation->system);
    for (uint32_t j = 0; j < relaxation->columns; j++) relaxation->ends[j] = ENTIRE;
    for (int attempt = 0;; attempt++) {
        if (*evaluation->work >= evaluation->last_work || control_says_stop(evaluation->control))
            return true;
        uint32_t dropping = NO_FAILURES;
        const LpStatus status =
            solve_on_box(relaxation, box, least_gain, has_ends(box, variables) ? &dropping : NULL);
        if (dropping)
            return status == LP_UNSOLVED ||
                   narrow_by_dropping(relaxation, box, dropping, 2 * least_gain);
        if (status == LP_PROVED_EMPTY) return false;
        if (status != LP_FEASIBLE && (attempt || !give_ends(relaxation, box, least_gain)))
            return true;
        if (status == LP_FEASIBLE && (attempt || !bound_unbounded(relaxation, box, variables)))
            return lp_narrow(&relaxation->lp, variables, box, 2 * least_gain, evaluation->control,
                             evaluation->last_work);
        for (uint32_t j = 0; j < variables; j++)
            if (interval_is_empty(box[j])) return false;
    }
}
