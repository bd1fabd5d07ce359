#include "engine/relax/link_rows.h"

#include <string.h>

void local_lp_init(LocalLp *local, Arena *arena, const Sparse *sparse) {
    *local = (LocalLp){.evaluators = {sparse, arena, &local->work, NULL},
                       .lp = {.arena = arena,
                              .simplex = {.kernels = sparse->state->control->kernels,
                                          .work = &local->work,
                                          .enough = ENOUGH_OF_LOCAL_BOUND}}};
}

/* One sweep back from the atoms that have to hold. A curve is then linearised only where they
 * allow. False if they cannot. */
static bool narrow_nodes(const Evaluation *evaluation, Interval *nodes) {
    const System *system = evaluation->system;
    for (uint32_t i = 0; i < system->value_nodes; i++) nodes[i] = on_box(evaluation, i);
    bool needed[system->value_nodes + 1];
    memset(needed, false, sizeof needed);
    for (size_t i = 0; i < system->atoms.count; i++) {
        const Atom *atom = &system->atoms.items[i];
        if (evaluation->active[i])
            nodes[atom->root] = interval_meet(nodes[atom->root], allowed_by(evaluation, atom));
        needed[atom->root] |= evaluation->active[i];
    }
    for (size_t i = system->values.count; i--;) {
        const Instruction *node = &system->values.items[i];
        if (!needed[node->out]) continue;
        if (!(width_of(nodes[node->out]) >= 0)) return false;
        for (unsigned side = 0; side < arity_of(node); side++) {
            const uint32_t operand = node->in[side];
            needed[operand] = true;
            if (!system->graph.varies.items[operand] ||
                !arity_of(&system->graph.nodes.items[operand]))
                continue;
            kernels_apply(
                evaluation->kernels, operations[node->op].reverse[side], node->exponent,
                (const Interval *[]){&nodes[operand], &nodes[node->out], &nodes[node->in[!side]]},
                &nodes[operand], 1);
            *evaluation->work += 60;
        }
    }
    return true;
}

/* A function of one varying operand has been undone by that sweep, which loses nothing. */
static uint32_t beneath_functions(const Expressions *graph, uint32_t root) {
    for (;;) {
        const Instruction *node = &graph->nodes.items[root];
        const bool *varies = graph->varies.items;
        if (!arity_of(node) || (arity_of(node) == 2 && varies[node->in[0]] == varies[node->in[1]]))
            return root;
        root = node->in[arity_of(node) == 2 && !varies[node->in[0]]];
    }
}

/* A variable that is outside the neighbourhood takes any value within its bounds. */
static void write_atom(LocalLp *local, const Link *link, const Evaluator *evaluator,
                       const Atom *atom) {
    const FirstOrder *forms = &evaluator->forms;
    const uint32_t root = beneath_functions(&evaluator->evaluation.system->graph, atom->root);
    Interval range = minus(forms->narrowed[root], forms->rests[root]);
    for (uint32_t axis = 0; axis < forms->axes; axis++) {
        const double rate = rates_of(forms, root)[axis];
        const uint32_t operand = forms->variables[axis];
        if (rate == 0) continue;
        const uint32_t column =
            operand < link->occurrence.relation->width
                ? map_get(&local->column_of, variable_at(local->evaluators.sparse, link, operand))
                : NONE;
        if (column == NONE) {
            range = plus(range, (Interval){fabs(rate), fabs(rate)});
            continue;
        }
        const double coefficient = rate / forms->radii[axis];
        const double lost = magnitude_of(
            minus(times(exactly(coefficient), exactly(forms->radii[axis])), exactly(rate)));
        lp_term(&local->lp, column, exactly(coefficient));
        range = plus(plus(range, (Interval){lost, lost}),
                     times(exactly(coefficient), exactly(forms->centres[axis])));
    }
    lp_row(&local->lp, range);
}

static void write_link(LocalLp *local, const Link *link) {
    Evaluator *evaluator = evaluator_for(&local->evaluators, link);
    Evaluation *evaluation = &evaluator->evaluation;
    evaluate_values(evaluation, evaluator->box, NULL);
    activate_forced(evaluation);
    RESERVE(local->lp.arena, local->narrowed, evaluation->system->value_nodes);
    if (evaluation->system->value_nodes > MOST_NODES_IN_ROUND ||
        !narrow_nodes(evaluation, local->narrowed.items))
        return;
    evaluator->forms.narrowed = local->narrowed.items;
    first_order_expand(&evaluator->forms, evaluator->box);
    for (size_t i = 0; i < evaluation->system->atoms.count; i++)
        if (evaluation->active[i])
            write_atom(local, link, evaluator, &evaluation->system->atoms.items[i]);
}

void local_lp_write(LocalLp *local, const Neighbourhood *around) {
    const Sparse *sparse = local->evaluators.sparse;
    Arena *arena = local->lp.arena;
    map_clear(&local->column_of);
    local->bounds.count = 0;
    for (uint32_t i = 0; i < around->variables.count; i++) {
        map_put(arena, &local->column_of, around->variables.items[i], i);
        PUSH(arena, local->bounds, sparse_bounds(sparse, around->variables.items[i]));
    }
    lp_start(&local->lp, local->bounds.items, local->bounds.count);
    for (size_t i = 0; i < around->links.count; i++)
        write_link(local, &sparse->constraints.items[around->links.items[i]]);
}

bool local_lp_narrow(LocalLp *local, const Neighbourhood *around, Interval *core) {
    const Sparse *sparse = local->evaluators.sparse;
    if (control_says_stop(sparse->state->control)) {
        for (uint32_t k = 0; k < around->core; k++) core[k] = ENTIRE;
        return true;
    }
    local_lp_write(local, around);
    const LpStatus status = lp_solve(&local->lp);
    const bool possible = status == LP_FEASIBLE
                              ? lp_narrow(&local->lp, around->core, local->bounds.items,
                                          NEAR_LOCAL_BOUND, sparse->state->control, UINT64_MAX)
                              : status != LP_PROVED_EMPTY;
    memcpy(core, local->bounds.items, around->core * sizeof *core);
    return possible;
}
