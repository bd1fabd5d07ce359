/* Gauss-Newton steps on how far each atom is from a narrowed range. At first that is its middle,
 * which is a least-squares fit. Then the ranges widen towards the true ones, until all are met. */
#include <string.h>

#include "engine/point/normal.h"
#include "engine/point/whole_graph.h"

/* The unknowns of the normal equations are in units of `scales`. */
typedef struct {
    ShapeEvaluators *evaluators;
    const ConstraintGraph *graph;
    GraphPoint point;
    size_t links; /* the first so many */
    uint32_t size;
    double *scales;
    Normal normal;

    double share;        /* of each range, that is aimed for */
    ARRAY(double) units; /* of each residual in turn, as they were at the start of the step */
    size_t residuals;
    bool assembles;
    double cost;
    bool holds;
} Fit;

typedef struct {
    uint32_t place;
    double rate;
} Rate;

/* A residual that is within its range still steadies the step a little. */
static void add_residual(Fit *fit, double value, Interval range, bool is_equation,
                         const Rate *rates, uint32_t count) {
    const bool has_width = !is_equation && is_bounded(range) && width_of(range) > 0;
    if (fit->assembles) {
        double reach = 1e-300;
        for (uint32_t k = 0; k < count; k++)
            reach += fabs(rates[k].rate) * fit->scales[rates[k].place];
        PUSH(fit->evaluators->arena, fit->units,
             has_width ? 0.5 * width_of(range) : UNIT_OF_RESIDUAL * reach);
    }
    const double unit = fit->residuals < fit->units.count ? fit->units.items[fit->residuals] : 1;
    const double inward =
        is_equation ? 0 : -(1 - fit->share) * (has_width ? 0.5 * width_of(range) : unit);
    const double miss = (clamped_to(value, plus(range, (Interval){inward, inward})) - value) / unit;
    fit->residuals++;
    fit->cost += fabs(value) < INFINITY ? miss * miss : INFINITY;
    fit->holds &= is_equation ? fabs(miss) <= MISS_OF_EQUATION ||
                                    fabs(miss) * unit <= 1e-13 * (1 + fabs(value))
                              : fabs(miss) < 0.9 * (1 - fit->share);
    const double weight = is_equation || miss != 0 ? 1 : WEIGHT_WITHIN_RANGE * (1 - fit->share);
    for (uint32_t i = 0; i < count && fit->assembles && fabs(miss) < INFINITY; i++) {
        const double own = rates[i].rate * fit->scales[rates[i].place] / unit;
        fit->normal.right[rates[i].place] += own * miss;
        for (uint32_t k = 0; k < count; k++)
            normal_add(&fit->normal, rates[i].place, rates[k].place,
                       weight * own * rates[k].rate * fit->scales[rates[k].place] / unit);
    }
    *fit->evaluators->work += 20 + (fit->assembles ? 15 * (uint64_t)count * count : 0);
}

static void add_atom(Fit *fit, const Evaluation *evaluation, size_t link, const Atom *atom) {
    Rate rates[atom->gradient.count + 1];
    uint32_t count = 0;
    for (uint32_t k = 0; k < atom->gradient.count && fit->assembles; k++) {
        const Interval rate = on_box(evaluation, atom->gradient.slopes[k].node);
        if (is_bounded(rate))
            rates[count++] = (Rate){
                place_in_point(fit->graph, fit->point, link, atom->gradient.slopes[k].variable),
                centre_of(rate)};
    }
    const Interval value = on_box(evaluation, atom->root), allowed = allowed_by(evaluation, atom);
    add_residual(fit, is_bounded(value) ? centre_of(value) : INFINITY,
                 is_equation(atom) ? allowed : surely_allowed_by(evaluation, atom),
                 is_equation(atom), rates, count);
}

static bool is_hint(const Fit *fit, size_t link) {
    return link < fit->graph->stated && graph_occurrence(fit->graph, link)->relation->is_hint;
}

static void add_link(Fit *fit, size_t link) {
    if (is_hint(fit, link)) return;
    ShapeEvaluator *evaluator = load_constraint(fit->evaluators, link);
    Evaluation *evaluation = &evaluator->evaluation;
    const System *system = evaluation->system;
    for (size_t i = 0; i < system->variables.count; i++) {
        const uint32_t j = variable_of(system, system->variables.items[i]);
        evaluator->box[j] =
            exactly(fit->point.values[place_in_point(fit->graph, fit->point, link, j)]);
    }
    evaluate_values(evaluation, evaluator->box, NULL);
    if (system->has_choices) activate_nearest(evaluation);
    if (fit->assembles) evaluate_slopes(evaluation);
    for (size_t i = 0; i < system->atoms.count; i++)
        if (!system->has_choices || evaluation->active[i])
            add_atom(fit, evaluation, link, &system->atoms.items[i]);
}

static double measure(Fit *fit, bool assembles) {
    fit->assembles = assembles;
    fit->cost = 0;
    fit->holds = true;
    fit->residuals = 0;
    if (assembles) fit->units.count = 0;
    if (assembles) normal_clear(&fit->normal, DAMPING_OF_FIT);
    for (uint32_t j = 0; j < fit->graph->unknowns.count; j++) {
        const Interval limits = graph_limits(fit->graph, j);
        const double margin = 4 * fit->scales[j], x = fit->point.values[j];
        /* Limits that are far away must not pull towards their middle. */
        const Interval near =
            interval_meet(limits, plus(graph_bounds(fit->graph, j), (Interval){margin, margin}));
        if (limits.hi < INFINITY || limits.neg_lo < INFINITY)
            add_residual(fit, x, near, !(width_of(near) > 0), &(Rate){j, 1}, 1);
    }
    for (size_t link = 0; link < fit->links; link++) add_link(fit, link);
    return fit->cost;
}

/* Returns the share of the cost that is left. */
static double step(Fit *fit, double *start) {
    const double cost = measure(fit, true);
    *fit->evaluators->work += (uint64_t)fit->normal.work;
    if (!normal_solve(&fit->normal)) return 1;
    memcpy(start, fit->point.values, fit->size * sizeof *start);
    for (int halvings = 0; halvings < MOST_HALVINGS_OF_STEP; halvings++) {
        for (uint32_t j = 0; j < fit->size; j++)
            fit->point.values[j] =
                start[j] + ldexp(fit->normal.right[j], -halvings) * fit->scales[j];
        if (measure(fit, false) < cost) return fit->cost / cost;
    }
    memcpy(fit->point.values, start, fit->size * sizeof *start);
    measure(fit, false);
    return 1;
}

static void set_start(Fit *fit, uint32_t place, Interval bounds) {
    fit->point.values[place] = centre_of(bounds);
    fit->scales[place] = is_bounded(bounds)
                             ? 0.5 * width_of(bounds) + 1e-9 * magnitude_of(bounds) + 1e-12
                             : 1 + fabs(centre_of(bounds));
}

/* False if the constraints are too wide for a sparse matrix. */
static bool list_places(const Fit *fit, size_t link, const System *system, MatrixPlaces *places) {
    for (const Atom *atom = system->atoms.items; atom < system->atoms.items + system->atoms.count;
         atom++) {
        const Gradient gradient = atom->gradient;
        if (places->count + (size_t)gradient.count * gradient.count >
            MOST_ENTRIES_OF_VARIABLE * (size_t)fit->size)
            return false;
        for (uint32_t i = 0; i < gradient.count; i++)
            for (uint32_t k = 0; k < gradient.count; k++)
                PUSH(
                    fit->evaluators->arena, *places,
                    (MatrixPlace){
                        place_in_point(fit->graph, fit->point, link, gradient.slopes[i].variable),
                        place_in_point(fit->graph, fit->point, link, gradient.slopes[k].variable)});
    }
    return true;
}

static bool begin_fit(Fit *fit, double most_work) {
    const ConstraintGraph *graph = fit->graph;
    Arena *arena = fit->evaluators->arena;
    uint32_t *first = fit->point.first_range = NEW(arena, uint32_t, fit->links + 1);
    first[0] = (uint32_t)graph->unknowns.count;
    for (size_t link = 0; link < fit->links; link++)
        first[link + 1] =
            first[link] + (uint32_t)evaluator_of_shape(fit->evaluators, link)->system.ranges.count;
    fit->size = first[fit->links];
    fit->point.values = NEW(arena, double, fit->size);
    fit->scales = NEW(arena, double, fit->size);
    for (uint32_t j = 0; j < graph->unknowns.count; j++) set_start(fit, j, graph_bounds(graph, j));
    MatrixPlaces places = {0};
    for (size_t link = 0; link < fit->links; link++) {
        const ShapeEvaluator *evaluator = load_constraint(fit->evaluators, link);
        const System *system = evaluator->evaluation.system;
        for (uint32_t i = 0; i < system->ranges.count; i++)
            set_start(fit, first[link] + i, evaluator->box[system->unknowns + i]);
        if (!list_places(fit, link, system, &places)) return false;
    }
    const bool fits = normal_begin(&fit->normal, arena, fit->size, places, most_work);
    arena_release(arena, places.items, places.capacity, sizeof *places.items);
    return fits;
}

static bool fit_links(ShapeEvaluators *evaluators, size_t links, uint64_t last_work,
                      GraphPoint *point) {
    static const double shares[] = {0, 0.7, 0.9, 0.98, 0.998, 0.99995};
    Fit fit = {evaluators, evaluators->graph, .links = links};
    if (*evaluators->work >= last_work || !begin_fit(&fit, (double)(last_work - *evaluators->work)))
        return false;
    double *start = NEW(evaluators->arena, double, fit.size);
    for (size_t i = 0; i < LENGTH(shares) && !fit.holds; i++) {
        fit.share = shares[i];
        for (int steps = 0; steps < MOST_STEPS_OF_FIT; steps++) {
            if (*evaluators->work >= last_work || control_says_stop(fit.graph->state->control))
                return false;
            const double left = step(&fit, start);
            if (fit.holds || left > LEAST_LEFT_OF_COST) break;
        }
    }
    *point = fit.point;
    return fit.holds;
}

/* A squared residual has no slope at its middle, so the steps may stall on it. What the compiler
 * has derived from it has one. */
bool fit_graph(ShapeEvaluators *evaluators, uint64_t last_work, GraphPoint *point) {
    const ConstraintGraph *graph = evaluators->graph;
    return fit_links(evaluators, graph->stated, last_work, point) ||
           (graph->constraints.count > graph->stated &&
            fit_links(evaluators, graph->constraints.count, last_work, point));
}
