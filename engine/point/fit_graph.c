/* The fit of a whole graph. At first each range is narrowed to its middle, which gives a
 * least-squares fit. Then the ranges widen towards the true ones, until all are met.
 *
 * Guessed unknowns start where they are guessed, and reckoning.c places the others. If the fit
 * fails, it starts again from the middle of the bounds, and then also with the constraints that the
 * compiler has derived. */
#include "engine/point/prover.h"

double in_turn_of(const State *state, uint32_t value, double number, Interval bounds) {
    if (state->network->kinds.items[value] != VALUE_ANGLE || !is_bounded(bounds) ||
        is_within(exactly(number), bounds))
        return number;
    return number + 2 * M_PI * round((centre_of(bounds) - number) / (2 * M_PI));
}

static double in_own_turn(const ConstraintGraph *graph, uint32_t variable, double number) {
    return in_turn_of(graph->state, graph->unknowns.items[variable], number,
                      graph_bounds(graph, variable));
}

double start_of_unknown(const ConstraintGraph *graph, const double *start, uint32_t variable) {
    const double value =
        start ? start[variable] : state_guess(graph->state, graph->unknowns.items[variable]);
    return isnan(value) ? value : in_own_turn(graph, variable, value);
}

/* ---- The first point */

static void start_in_middle(GraphFit *of, uint32_t place, Interval bounds) {
    if (interval_is_empty(bounds)) bounds = ENTIRE;
    of->point.values[place] = centre_of(bounds);
    of->scales[place] = is_bounded(bounds) ? 0.5 * width_of(bounds) : 1 + fabs(centre_of(bounds));
    if (is_thin(bounds)) of->flags[place] = IS_HELD | IS_PLACED;
}

static bool is_hint(const ConstraintGraph *graph, size_t constraint) {
    return graph_occurrence(graph, constraint)->relation->is_hint;
}

static void make_point(GraphFit *of, size_t constraints, const double *start) {
    const ConstraintGraph *graph = of->graph;
    uint32_t *first = of->point.first_range = NEW(of->arena, uint32_t, constraints + 1);
    first[0] = (uint32_t)graph->unknowns.count;
    for (size_t i = 0; i < constraints; i++)
        first[i + 1] =
            first[i] + (uint32_t)evaluator_of_shape(&of->evaluators, i)->system.ranges.count;
    of->point.values = NEW(of->arena, double, first[constraints] + 1);
    of->scales = NEW(of->arena, double, first[constraints] + 1);
    of->flags = NEW(of->arena, uint8_t, first[constraints] + 1);
    for (uint32_t j = 0; j < graph->unknowns.count; j++) {
        start_in_middle(of, j, graph_bounds(graph, j));
        const double value = start_of_unknown(graph, start, j);
        if (isnan(value) || of->flags[j] & IS_HELD) continue;
        of->point.values[j] = value;
        of->flags[j] = IS_PLACED;
        if (!is_bounded(graph_bounds(graph, j))) of->scales[j] += fabs(value);
    }
    for (size_t i = 0; i < constraints; i++) {
        if (first[i] == first[i + 1]) continue;
        const ShapeEvaluator *evaluator = load_constraint(&of->evaluators, i);
        for (uint32_t place = first[i]; place < first[i + 1]; place++)
            start_in_middle(of, place, evaluator->box[graph_width(graph, i) + place - first[i]]);
    }
}

static void list_constraints(GraphFit *of, size_t constraints) {
    for (uint32_t i = 0; i < constraints; i++) {
        bool moves = of->point.first_range[i] < of->point.first_range[i + 1];
        for (uint32_t k = 0; k < graph_width(of->graph, i) && !moves; k++) {
            const uint32_t j = graph_variable(of->graph, i, k);
            moves = j != NONE && !(of->flags[j] & IS_HELD);
        }
        if (moves && !is_hint(of->graph, i)) PUSH(of->arena, of->constraints, i);
    }
}

/* ---- Spheres. Of a quaternion and its negative, the limit qw >= 0 allows one. A fit would stop at
 * that limit on a U-turn, so it passes through, and the quaternion is negated afterwards. */

bool is_unit_sphere(GraphFit *of, uint32_t constraint) {
    const System *system = &evaluator_of_shape(&of->evaluators, constraint)->system;
    if (system->atoms.count != 1 || !is_equation(system->atoms.items) || system->ranges.count ||
        system->named.count < 2 || system->values.count != 2 * system->named.count - 1)
        return false;
    FOR_EACH (node, system->values)
        if (node->op != OP_ADD && !(node->op == OP_POWN && node->exponent == 2)) return false;
    const Evaluation *evaluation = &load_constraint(&of->evaluators, constraint)->evaluation;
    return is_within(allowed_by(evaluation, system->atoms.items), exactly(1));
}

static void find_spheres(GraphFit *of, bool mirrors) {
    const ConstraintGraph *graph = of->graph;
    FOR_EACH (constraint, of->constraints) {
        if (!is_unit_sphere(of, *constraint)) continue;
        const Indices members = evaluator_of_shape(&of->evaluators, *constraint)->system.named;
        uint32_t halved = NONE, whole = 0;
        FOR_EACH (member, members) {
            const uint32_t j = graph_variable(graph, *constraint, *member);
            of->flags[j] |= ON_SPHERE;
            whole += is_within(around_zero(1), graph_limits(graph, j)) && !(of->flags[j] & IS_HELD);
            if (graph_limits(graph, j).neg_lo == 0 && graph_bounds(graph, j).neg_lo == 0)
                halved = j;
        }
        if (!mirrors || members.count != 4 || whole != 3 || halved == NONE) continue;
        of->flags[halved] |= MAY_MIRROR;
        PUSH(of->arena, of->quaternions, *constraint);
    }
}

/* Says whether any was negated. The rounds' own signs then have to follow. */
static bool mirror_quaternions(GraphFit *of) {
    bool has_mirrored = false;
    FOR_EACH (constraint, of->quaternions) {
        const Indices members = evaluator_of_shape(&of->evaluators, *constraint)->system.named;
        bool mirrors = false;
        FOR_EACH (member, members) {
            const uint32_t j = graph_variable(of->graph, *constraint, *member);
            mirrors |= of->flags[j] & MAY_MIRROR && of->point.values[j] < 0;
        }
        for (size_t k = 0; k < members.count && mirrors; k++)
            of->point.values[graph_variable(of->graph, *constraint, members.items[k])] *= -1;
        has_mirrored |= mirrors;
    }
    return has_mirrored;
}

/* ---- The stages */

/* One way to go about it. */
typedef struct {
    bool reckons; /* and lets quaternions pass their limit; or else it starts in the middle */
    bool takes_derived;
} Approach;

/* It ends with the excuses chosen, by steps of least trimmed squares. */
static bool find_start(GraphFit *of, const double *start, Approach approach) {
    const size_t count = approach.takes_derived ? of->graph->constraints.count : of->graph->stated;
    make_point(of, count, start);
    const Indices open = hold_excuses(of);
    list_constraints(of, count);
    find_spheres(of, approach.reckons);
    flag_shared(of);
    choose_unit(of);
    if (approach.reckons && !reckon(of)) return false;
    if (!fit_to_middles(of, of->constraints, IS_SHARED | IS_PLACED)) return false;
    choose_unit(of);
    for (int step = 0; open.count && step < MOST_STEPS && excuse_worst(of, open); step++)
        if (!start && !(fit_to_middles(of, unexcused_constraints(of), 0) &&
                        fit_to_middles(of, of->constraints, IS_SHARED)))
            return false;
    return true;
}

/* Integers and bools are fitted as reals first. */
static void round_integers(GraphFit *of) {
    const ConstraintGraph *graph = of->graph;
    for (uint32_t j = 0; j < graph->unknowns.count; j++) {
        if (!value_is_whole(graph->state->network, graph->unknowns.items[j])) continue;
        of->point.values[j] = clamped_to(round(of->point.values[j]), graph_bounds(graph, j));
        of->flags[j] |= IS_HELD;
    }
}

/* Aims at ever smaller margins, from that one on, while it is the margin that makes the cost. */
static bool meet_ranges(GraphFit *of, Indices constraints, double margin) {
    GraphPart part;
    round_integers(of);
    for (int attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
        if (!part_begin(&part, of, constraints, 0) || !part_fit(&part, 1 - margin)) return false;
        while (!part.fit.holds) {
            const double before = part.fit.cost;
            if ((margin *= SHRINK) < MARGIN_IN_ROUND || !part_fit(&part, 1 - margin) ||
                (!part.fit.holds && !(part.fit.cost < (1 - GAIN_OF_CHEAP_STEP) * before)))
                return false;
        }
        if (!mirror_quaternions(of)) return true;
        if (!part_begin(&part, of, constraints, IS_SHARED) || !part_fit(&part, 1 - margin))
            return false;
    }
    return false;
}

static void turn_angles(GraphFit *of) {
    for (uint32_t j = 0; j < of->graph->unknowns.count; j++)
        of->point.values[j] = in_own_turn(of->graph, j, of->point.values[j]);
}

static bool find_point(GraphFit *of, const double *start, Approach approach) {
    if (!find_start(of, start, approach)) return false;
    const Indices constraints = unexcused_constraints(of);
    if (start) return meet_ranges(of, constraints, MARGIN_OF_START);
    return fit_to_middles(of, constraints, 0) && meet_ranges(of, constraints, SHRINK);
}

static GraphFit graph_fit(const ConstraintGraph *graph, Arena *arena, Arena *scratch,
                          uint64_t *work, uint64_t last_work) {
    return (GraphFit){
        graph, {graph, arena, work, .unexcused = true}, arena, scratch, .last_work = last_work};
}

/* A squared residual has no slope at its middle, so the steps may stall on it. What the compiler
 * has derived from it has one. Each approach leaves half of the work to those after it. */
bool fit_graph(ShapeEvaluators *evaluators, Arena *scratch, uint64_t last_work, const double *start,
               GraphPoint *point) {
    static const Approach approaches[] = {{true, false}, {false, false}, {false, true}};
    const ConstraintGraph *graph = evaluators->graph;
    const size_t count =
        start ? 1 : LENGTH(approaches) - (graph->constraints.count == graph->stated);
    for (size_t i = 0; i < count && *evaluators->work < last_work; i++) {
        const uint64_t kept = i + 1 < count ? (last_work - *evaluators->work) / 2 : 0;
        GraphFit of =
            graph_fit(graph, evaluators->arena, scratch, evaluators->work, last_work - kept);
        if (!find_point(&of, start, approaches[i])) continue;
        turn_angles(&of);
        *point = of.point;
        return true;
    }
    return false;
}

/* Equations give a little at first, and are then made stiff. */
const double *estimate_graph(const ConstraintGraph *graph, Arena *arena, Arena *scratch) {
    uint64_t work = 0;
    GraphFit of = graph_fit(graph, arena, scratch, &work, UINT64_MAX);
    GraphPart part;
    if (!find_start(&of, NULL, (Approach){true, false}) ||
        !part_begin(&part, &of, unexcused_constraints(&of), 0))
        return NULL;
    part.fit.least_gain = MARGIN_IN_ROUND;
    part.fit.goes_on = true;
    if (!part_fit(&part, 0)) return NULL;
    of.unit *= SHRINK * SHRINK * SHRINK;
    if (!part_fit(&part, 0)) return NULL;
    mirror_quaternions(&of);
    round_integers(&of);
    return of.point.values;
}
