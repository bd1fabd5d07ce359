/* The residuals of a whole graph. At first each range is narrowed to its middle, which gives a
 * least-squares fit. Then the ranges widen towards the true ones, until all are met. */
#include "engine/point/fit.h"
#include "engine/point/prover.h"

typedef struct {
    ShapeEvaluators *evaluators;
    size_t constraints; /* the first so many */
    GraphPoint point;
    Indices places; /* of one constraint's variables */
} GraphFit;

/* NULL for a hint. It sets the places, and the constraint's numbers. */
static ShapeEvaluator *enter_constraint(GraphFit *of, size_t constraint) {
    const ConstraintGraph *graph = of->evaluators->graph;
    if (constraint < graph->stated && graph_occurrence(graph, constraint)->relation->is_hint)
        return NULL;
    ShapeEvaluator *evaluator = load_constraint(of->evaluators, constraint);
    RESERVE(of->evaluators->arena, of->places, system_size(&evaluator->system) + 1);
    for (uint32_t j = 0; j < system_size(&evaluator->system); j++)
        of->places.items[j] = place_in_point(graph, of->point, constraint, j);
    return evaluator;
}

/* Limits that are far away must not pull towards their middle. */
static void list_limits(const GraphFit *of, Fit *fit) {
    const ConstraintGraph *graph = of->evaluators->graph;
    for (uint32_t j = 0; j < graph->unknowns.count; j++) {
        const double margin = fit->scales[j] / SHRINK;
        const Interval limits = graph_limits(graph, j),
                       near =
                           interval_meet(limits, plus(graph_bounds(graph, j), around_zero(margin)));
        if ((limits.hi < INFINITY || limits.neg_lo < INFINITY) && fit->scales[j] > 0)
            fit_residual(
                fit, (Residual){fit->values[j], near, !(width_of(near) > 0), 0, &(Rate){j, 1}, 1});
    }
}

static void list_residuals(void *context, Fit *fit) {
    GraphFit *of = context;
    list_limits(of, fit);
    for (size_t constraint = 0; constraint < of->constraints; constraint++) {
        ShapeEvaluator *evaluator = enter_constraint(of, constraint);
        if (!evaluator) continue;
        FOR_EACH (j, evaluator->system.named)
            evaluator->box[*j] = exactly(fit->values[of->places.items[*j]]);
        evaluate_values(&evaluator->evaluation, evaluator->box, NULL);
        activate_nearest(&evaluator->evaluation);
        if (fit->assembles) evaluate_slopes(&evaluator->evaluation);
        FOR_EACH_ACTIVE (atom, &evaluator->evaluation)
            fit_atom(fit, &evaluator->evaluation, atom, of->places.items, 0);
    }
}

static void set_start(Fit *fit, uint32_t place, Interval bounds) {
    fit->values[place] = centre_of(bounds);
    fit->scales[place] =
        is_bounded(bounds)
            ? 0.5 * width_of(bounds) + ROUNDING_OF_LP * magnitude_of(bounds) + ROUNDING_OF_TERM
            : 1 + fabs(centre_of(bounds));
}

/* False if the constraints are too wide for a sparse matrix, or it would take too much work. */
static bool begin_fit(GraphFit *of, Fit *fit, double most_work) {
    const ConstraintGraph *graph = of->evaluators->graph;
    Arena *arena = fit->arena;
    uint32_t *first = of->point.first_range = NEW(arena, uint32_t, of->constraints + 1);
    first[0] = (uint32_t)graph->unknowns.count;
    for (size_t i = 0; i < of->constraints; i++)
        first[i + 1] =
            first[i] + (uint32_t)evaluator_of_shape(of->evaluators, i)->system.ranges.count;
    fit->size = first[of->constraints];
    fit->values = of->point.values = NEW(arena, double, fit->size);
    fit->scales = NEW(arena, double, fit->size);
    for (uint32_t j = 0; j < graph->unknowns.count; j++) set_start(fit, j, graph_bounds(graph, j));
    for (uint32_t j = 0; j < graph->unknowns.count; j++)
        if (!isnan(state_guess(graph->state, graph->unknowns.items[j])))
            fit->values[j] = state_guess(graph->state, graph->unknowns.items[j]);
    MatrixPlaces cells = {0};
    for (size_t i = 0; i < of->constraints; i++) {
        const ShapeEvaluator *evaluator = enter_constraint(of, i);
        if (!evaluator) continue;
        for (uint32_t j = evaluator->system.unknowns; j < system_size(&evaluator->system); j++)
            set_start(fit, of->places.items[j], evaluator->box[j]);
        FOR_EACH (atom, evaluator->system.atoms) {
            const size_t count = atom->gradient.count;
            if (cells.count + count * count > LARGEST_NEIGHBOURHOOD * (size_t)fit->size)
                return false;
            for (size_t k = 0; k < count * count; k++)
                PUSH(arena, cells,
                     (MatrixPlace){of->places.items[atom->gradient.slopes[k / count].variable],
                                   of->places.items[atom->gradient.slopes[k % count].variable]});
        }
    }
    const bool fits = normal_begin(&fit->normal, arena, fit->size, cells, most_work);
    arena_release(arena, cells.items, cells.capacity, sizeof *cells.items);
    return fits;
}

/* Integers and bools are fitted as reals first. Says whether there are any. */
static bool round_integers(const ConstraintGraph *graph, Fit *fit) {
    bool has_any = false;
    for (uint32_t j = 0; j < graph->unknowns.count; j++) {
        if (!value_is_whole(graph->state->network, graph->unknowns.items[j])) continue;
        fit->values[j] = clamped_to(round(fit->values[j]), graph_bounds(graph, j));
        fit->scales[j] = 0;
        has_any = true;
    }
    return has_any;
}

static bool fit_constraints(ShapeEvaluators *evaluators, size_t constraints, uint64_t last_work,
                            GraphPoint *point) {
    GraphFit of = {.evaluators = evaluators, .constraints = constraints};
    Fit fit = {evaluators->arena, evaluators->graph->state->control, evaluators->work,
               list_residuals, .context = &of};
    if (*fit.work >= last_work || !begin_fit(&of, &fit, (double)(last_work - *fit.work)) ||
        !fit_towards(&fit, 0, last_work))
        return false;
    fit.holds &= !round_integers(evaluators->graph, &fit);
    double margin = 1;
    while (!fit.holds)
        if ((margin *= SHRINK) < MARGIN_IN_ROUND || !fit_towards(&fit, 1 - margin, last_work))
            return false;
    *point = of.point;
    return true;
}

/* A squared residual has no slope at its middle, so the steps may stall on it. What the compiler
 * has derived from it has one. */
bool fit_graph(ShapeEvaluators *evaluators, uint64_t last_work, GraphPoint *point) {
    const ConstraintGraph *graph = evaluators->graph;
    return fit_constraints(evaluators, graph->stated, last_work, point) ||
           (graph->constraints.count > graph->stated &&
            fit_constraints(evaluators, graph->constraints.count, last_work, point));
}

const double *estimate_graph(const ConstraintGraph *graph, Arena *arena) {
    uint64_t work = 0;
    GraphFit of = {&(ShapeEvaluators){graph, arena, &work, NULL}, .constraints = graph->stated};
    Fit fit = {arena, graph->state->control, &work, list_residuals, .context = &of};
    if (begin_fit(&of, &fit, INFINITY)) fit_towards(&fit, 0, UINT64_MAX);
    return fit.values;
}
