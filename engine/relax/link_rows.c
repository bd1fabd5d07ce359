#include "engine/relax/link_rows.h"

#include "engine/graph/evaluation.h"
#include "engine/relax/first_order.h"

/* For the constraints of one shape in which the same atoms have to hold. */
typedef struct Lineariser {
    AtomSweep sweep;
    Pack **slots;
    Interval *nodes; /* the bounds that the sweep leaves */
    FirstOrder forms;
} Lineariser;

void local_lp_init(LocalLp *local, Arena *arena, const ConstraintGraph *graph) {
    *local = (LocalLp){.evaluators = {graph, arena, &local->work, .of_shape = NULL}};
    local->lp = lp_for(arena, graph->state->control->kernels, &local->work);
    local->lp.simplex.enough = GAIN_WITHOUT_SPLITTING;
}

static Lineariser *new_lineariser(Arena *arena, Evaluation *evaluation, Indices atoms) {
    const uint32_t nodes = evaluation->system->value_nodes;
    Lineariser *made = NEW(arena, Lineariser, 1);
    made->sweep = sweep_atoms(arena, evaluation->system, atoms, &(IndexMap){0});
    made->slots = new_narrow_slots(arena, made->sweep.of_nodes.slots);
    first_order_init(&made->forms, arena, evaluation);
    made->forms.narrowed = made->nodes = NEW(arena, Interval, nodes + SWEEP_EXTRAS);
    made->nodes[nodes + SWEEP_ANY] = ENTIRE;
    return made;
}

static Lineariser *lineariser_for(LocalLp *local, Evaluation *evaluation, uint32_t shape) {
    Arena *arena = local->lp.arena;
    local->key.count = 0;
    for (uint32_t i = 0; i < evaluation->system->atoms.count; i++)
        if (evaluation->active[i]) PUSH(arena, local->key, i);
    PUSH(arena, local->key, shape);
    const uint32_t index =
        intern(arena, &local->keys, local->key.items, local->key.count-- * sizeof(uint32_t));
    if (index == local->linearisers.count)
        PUSH(arena, local->linearisers, new_lineariser(arena, evaluation, local->key));
    return local->linearisers.items[index];
}

/* A curve is then linearised only where the atoms allow. False if they cannot hold. */
static bool narrow_nodes(Lineariser *lineariser) {
    const Evaluation *evaluation = lineariser->forms.evaluation;
    const AtomSweep *sweep = &lineariser->sweep;
    const Tape *tape = &sweep->of_nodes;
    for (uint32_t i = 0; i < evaluation->system->value_nodes; i++)
        lineariser->nodes[i] = on_box(evaluation, i);
    for (size_t i = 0; i < sweep->leaves.count; i++)
        pack_set(lineariser->slots[i], 0, lineariser->nodes[sweep->leaves.items[i]]);
    *evaluation->work += 10 * (uint64_t)tape->length;
    if (evaluation->kernels->run(tape->code, tape->length, lineariser->slots, 1) & 1) return false;
    for (size_t i = 0; i < sweep->computed.count; i++)
        lineariser->nodes[sweep->computed.items[i]] =
            pack_get(lineariser->slots[tape->stores[i].slot], 0);
    return true;
}

/* A variable that is outside the neighbourhood takes any value within its bounds. */
static void write_atom(LocalLp *local, uint32_t constraint, const FirstOrder *forms,
                       const Atom *atom) {
    const ConstraintGraph *graph = local->evaluators.graph;
    const uint32_t root = beneath_functions(&forms->evaluation->system->graph, atom->root);
    Interval range = minus(forms->narrowed[root], forms->rests[root]);
    for (uint32_t axis = 0; axis < forms->axes; axis++) {
        const double rate = rates_of(forms, root)[axis];
        const uint32_t operand = forms->variables[axis];
        if (rate == 0) continue;
        const uint32_t column =
            operand < graph_width(graph, constraint)
                ? map_get(&local->column_of, graph_variable(graph, constraint, operand))
                : NONE;
        if (column == NONE) {
            range = plus(range, (Interval){fabs(rate), fabs(rate)});
            continue;
        }
        const double coefficient = rate / forms->radii[axis];
        const double lost = magnitude_of(
            minus(times(exactly(coefficient), exactly(forms->radii[axis])), exactly(rate)));
        lp_term(&local->lp, column, exactly(coefficient));
        range = plus(plus(range, around_zero(lost)),
                     times(exactly(coefficient), exactly(forms->centres[axis])));
    }
    lp_row(&local->lp, range);
}

static void write_constraint(LocalLp *local, uint32_t constraint) {
    ShapeEvaluator *evaluator = load_constraint(&local->evaluators, constraint);
    Evaluation *evaluation = &evaluator->evaluation;
    evaluate_values(evaluation, evaluator->box, NULL);
    activate_forced(evaluation);
    if (evaluator->system.value_nodes > MOST_SMALL_NODES) return;
    Lineariser *lineariser = lineariser_for(
        local, evaluation, local->evaluators.graph->constraints.items[constraint].shape);
    if (!local->key.count || !narrow_nodes(lineariser)) return;
    first_order_expand(&lineariser->forms, evaluator->box);
    for (size_t i = 0; i < local->key.count; i++)
        write_atom(local, constraint, &lineariser->forms,
                   &evaluator->system.atoms.items[local->key.items[i]]);
}

void local_lp_write(LocalLp *local, const Neighbourhood *around) {
    const ConstraintGraph *graph = local->evaluators.graph;
    Arena *arena = local->lp.arena;
    map_clear(&local->column_of);
    local->bounds.count = 0;
    for (uint32_t i = 0; i < around->variables.count; i++) {
        map_put(arena, &local->column_of, around->variables.items[i], i);
        PUSH(arena, local->bounds, graph_bounds(graph, around->variables.items[i]));
    }
    lp_start(&local->lp, local->bounds.items, local->bounds.count);
    FOR_EACH (constraint, around->constraints) write_constraint(local, *constraint);
}

bool local_lp_narrow(LocalLp *local, const Neighbourhood *around, Interval *core) {
    const ConstraintGraph *graph = local->evaluators.graph;
    if (control_says_stop(graph->state->control)) {
        for (uint32_t k = 0; k < around->core; k++) core[k] = ENTIRE;
        return true;
    }
    local_lp_write(local, around);
    const LpStatus status = lp_solve(&local->lp);
    const bool possible =
        status == LP_FEASIBLE
            ? lp_narrow(&local->lp, around->core, local->bounds.items, 2 * GAIN_WITHOUT_SPLITTING,
                        graph->state->control, UINT64_MAX)
            : status != LP_PROVED_EMPTY;
    memcpy(core, local->bounds.items, around->core * sizeof *core);
    return possible;
}
