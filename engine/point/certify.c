/* The proof of a solution of a whole graph. A square system is left to sparse_root.c. Otherwise
 * the point is fitted, and the equations are proved a few at a time. Newton's method solves each
 * batch for unknowns that no earlier batch has named, whatever values the others have within their
 * tiny boxes. Measurements have unknowns of their own to be solved for. At the end, the other
 * constraints are evaluated on those boxes. */
#include "engine/graph/families.h"
#include "engine/graph/problem.h"
#include "engine/point/newton.h"
#include "engine/point/prover.h"

typedef struct {
    ShapeEvaluators *evaluators;
    const ConstraintGraph *graph;
    const double *start;
    uint64_t last_work; /* of the fit */
    GraphPoint point;
    Interval *boxes; /* of each variable */
    bool *is_settled;
    uint32_t *uses_left; /* by later batches' equations, to which its box would pass on its width */
    bool has_marks, holds;
    bool wants_root; /* of a square system, and no fitted point */
    RootProof root;

    Arena scratch; /* for one batch */
    IndexMap local;
    Indices batch, variables;
    Marks marks;
    MarkCheck check;
} Certificate;

static Interval given_to_batch(const void *context, uint32_t value) {
    const Certificate *proof = context;
    const uint32_t j = proof->graph->variable_of[value];
    return j == NONE ? proof->graph->state->values[value].now : proof->boxes[j];
}

static void list_variables(Certificate *proof) {
    const ConstraintGraph *graph = proof->graph;
    map_clear(&proof->local);
    proof->variables.count = 0;
    FOR_EACH (link, proof->batch)
        for (uint32_t k = 0; k < graph_width(graph, *link); k++) {
            const uint32_t j = graph_variable(graph, *link, k);
            if (j != NONE) proof->uses_left[j]--;
            if (j == NONE || proof->is_settled[j]) continue;
            proof->is_settled[j] = true;
            map_put(proof->evaluators->arena, &proof->local, graph->unknowns.items[j],
                    (uint32_t)proof->variables.count);
            PUSH(proof->evaluators->arena, proof->variables, j);
        }
}

static bool prove_batch(Certificate *proof) {
    const ConstraintGraph *graph = proof->graph;
    Arena *arena = &proof->scratch;
    arena_clear(arena);
    list_variables(proof);
    const uint32_t unknowns = (uint32_t)proof->variables.count;
    System system = {0};
    system_begin(&system, arena, NEW(arena, uint8_t, unknowns + 1), unknowns);
    FOR_EACH (link, proof->batch) {
        system_add(&system, graph_occurrence(graph, *link), binding_by_place(&proof->local));
        for (uint32_t place = proof->point.first_range[*link];
             place < proof->point.first_range[*link + 1]; place++)
            PUSH(proof->evaluators->arena, proof->variables, place);
    }
    system_finish(&system);
    const uint32_t size = system_size(&system);
    assert(size == proof->variables.count);
    double *point = NEW(arena, double, size + 1);
    Interval *limits = NEW(arena, Interval, size + 1), *box = NEW(arena, Interval, size + 1);
    for (uint32_t j = 0; j < size; j++) {
        box[j] = exactly(point[j] = proof->point.values[proof->variables.items[j]]);
        limits[j] = j < unknowns ? graph_limits(graph, proof->variables.items[j]) : ENTIRE;
    }
    Evaluation evaluation;
    Newton newton;
    evaluation_init(&evaluation, arena, &system, graph->state->control, proof->evaluators->work);
    evaluation_setup(&evaluation, given_to_batch, proof);
    newton_init(&newton, arena, &evaluation);
    bool *is_spared = NEW(arena, bool, size + 1);
    for (uint32_t j = 0; j < unknowns; j++)
        is_spared[j] = proof->uses_left[proof->variables.items[j]];
    newton.is_spared = is_spared;
    evaluate_values(&evaluation, box, point);
    activate_nearest(&evaluation);
    *proof->evaluators->work += 300 * system.graph.nodes.count;
    if (!newton_certify(&newton, point, limits, box)) return false;
    for (uint32_t j = 0; j < unknowns; j++) proof->boxes[proof->variables.items[j]] = box[j];
    evaluate_values(&evaluation, box, NULL);
    proof->batch.count = 0;
    return holds_on_box(&evaluation, newton.granted);
}

static void end_batch(Certificate *proof) {
    proof->holds = proof->holds && (!proof->batch.count || prove_batch(proof));
}

static void take(Certificate *proof, uint32_t link, bool ends_round) {
    PUSH(proof->evaluators->arena, proof->batch, link);
    if (ends_round && proof->batch.count >= HANDFUL) end_batch(proof);
}

/* An equation that fixes one unknown has no choice, and goes first. A round stays together. */
static void prove_equations(Certificate *proof, Indices equations) {
    const ConstraintGraph *graph = proof->graph;
    Arena *arena = proof->evaluators->arena;
    Indices others = {0};
    FOR_EACH (equation, equations) {
        uint32_t unknowns = 0;
        for (uint32_t k = 0; k < graph_width(graph, *equation); k++)
            unknowns += graph_variable(graph, *equation, k) != NONE;
        if (unknowns <= 1)
            take(proof, *equation, true);
        else
            PUSH(arena, others, *equation);
    }
    end_batch(proof);
    bool *is_shared = NEW(arena, bool, graph->unknowns.count);
    find_plainly_shared(arena, graph, is_shared);
    const Families families = sort_into_families(arena, graph, others, is_shared);
    FOR_EACH (family, families)
        for (size_t i = 0; i < family->constraints.count && proof->holds; i++)
            take(proof, family->constraints.items[i], (i + 1) % family->size == 0);
    end_batch(proof);
}

static bool constraint_holds(Certificate *proof, size_t link) {
    ShapeEvaluator *evaluator = load_constraint(proof->evaluators, link);
    const System *system = &evaluator->system;
    FOR_EACH (variable, system->variables) {
        const uint32_t j = variable_of(system, *variable),
                       place = place_in_point(proof->graph, proof->point, link, j);
        evaluator->box[j] =
            j < system->unknowns ? proof->boxes[place] : exactly(proof->point.values[place]);
    }
    evaluate_values(&evaluator->evaluation, evaluator->box, NULL);
    return holds_on_box(&evaluator->evaluation, NULL);
}

static bool marks_hold_on_boxes(Certificate *proof) {
    const ConstraintGraph *graph = proof->graph;
    Arena *arena = proof->evaluators->arena;
    const Grouping naming = graph_naming(arena, graph);
    proof->check.pinned.count = 0;
    if (!proof->marks.whole.state) marks_build(&proof->marks, arena->failure, graph);
    problem_refresh(&proof->marks.whole, NULL);
    for (uint32_t j = 0; j < graph->unknowns.count; j++)
        if (group_size(naming, j))
            PUSH(arena, proof->check.pinned, (Bound){graph->unknowns.items[j], proof->boxes[j]});
    return marks_hold(&proof->marks, &proof->check, arena, graph->state->control,
                      proof->evaluators->work);
}

/* Each round's equations in turn, at the fitted point. Integers and bools are never solved for. */
static void prove_in_batches(Certificate *proof, Indices equations) {
    const ConstraintGraph *graph = proof->graph;
    for (size_t j = 0; j < graph->unknowns.count; j++) {
        const double x = clamped_to(proof->point.values[j], graph_limits(graph, j));
        proof->is_settled[j] = value_is_whole(graph->state->network, graph->unknowns.items[j]);
        proof->boxes[j] = exactly(proof->point.values[j] = proof->is_settled[j] ? round(x) : x);
    }
    FOR_EACH (link, equations)
        for (uint32_t k = 0; k < graph_width(graph, *link); k++)
            if (graph_variable(graph, *link, k) != NONE)
                proof->uses_left[graph_variable(graph, *link, k)]++;
    proof->holds = true;
    prove_equations(proof, equations);
}

/* For boxes that hold a root of the equations. */
static bool rest_holds(Certificate *proof, Indices others) {
    const ConstraintGraph *graph = proof->graph;
    for (size_t j = 0; j < graph->unknowns.count; j++)
        if (!is_bounded(proof->boxes[j]) || !is_within(proof->boxes[j], graph_limits(graph, j)))
            return false;
    FOR_EACH (link, others)
        if (!constraint_holds(proof, *link)) return false;
    return !proof->has_marks || marks_hold_on_boxes(proof);
}

static void certify(void *context) {
    Certificate *proof = context;
    const ConstraintGraph *graph = proof->graph;
    ShapeEvaluators *evaluators = proof->evaluators;
    Indices equations = {0}, others = {0};
    bool has_ranges = false;
    for (uint32_t link = 0; link < graph->stated; link++) {
        if (graph_occurrence(graph, link)->relation->is_hint) continue;
        const ShapeEvaluator *evaluator = evaluator_of_shape(evaluators, link);
        Indices *list = evaluator->has_equation ? &equations : &others;
        PUSH(evaluators->arena, *list, link);
        has_ranges |= evaluator->system.ranges.count > 0;
    }
    if (!has_ranges)
        proof->root =
            prove_sparse_root(evaluators, equations, proof->last_work, proof->start, proof->boxes);
    proof->holds = proof->root && rest_holds(proof, others);
    if (proof->holds || proof->wants_root ||
        !fit_graph(evaluators, &proof->scratch, proof->last_work, proof->start, &proof->point))
        return;
    prove_in_batches(proof, equations);
    proof->holds = proof->holds && rest_holds(proof, others);
}

/* The proof has to be freed also after a failure, so that is caught here and passed on. */
static bool run_proof(Certificate *proof, uint64_t budget, Interval **solution) {
    const ConstraintGraph *graph = proof->graph = proof->evaluators->graph;
    Arena *arena = proof->evaluators->arena;
    const uint64_t work = *proof->evaluators->work;
    if (!graph_is_complete(graph)) return false;
    proof->last_work = work + min_size(budget, UINT64_MAX - work);
    proof->boxes = NEW(arena, Interval, graph->unknowns.count);
    proof->is_settled = NEW(arena, bool, graph->unknowns.count);
    proof->uses_left = NEW(arena, uint32_t, graph->unknowns.count);
    proof->scratch.failure = arena->failure;
    const supinf_status status = attempt(arena->failure, certify, proof, NULL);
    arena_free(&proof->scratch);
    state_free(&proof->check.state);
    marks_free(&proof->marks);
    if (status != SUPINF_OK) fail_as_recorded(arena->failure);
    if (solution && proof->holds) *solution = proof->boxes;
    return proof->holds;
}

bool graph_has_solution(const ConstraintGraph *graph, Arena *arena, bool has_marks, uint64_t *work,
                        uint64_t budget, const double *start, Interval **solution) {
    Certificate proof = {&(ShapeEvaluators){graph, arena, .work = work}, .start = start,
                         .has_marks = has_marks};
    return run_proof(&proof, budget, solution);
}

RootProof graph_has_root(const ConstraintGraph *graph, Arena *arena, bool has_marks, uint64_t *work,
                         uint64_t budget, Interval **solution) {
    Certificate proof = {&(ShapeEvaluators){graph, arena, .work = work}, .wants_root = true,
                         .has_marks = has_marks};
    return run_proof(&proof, budget, solution) ? proof.root : NO_ROOT_PROVED;
}
