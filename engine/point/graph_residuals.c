/* The residuals of a graph's constraints, and the fit of a part of them. */
#include "engine/point/graph_point.h"

static bool has_width(Residual residual) {
    return !residual.is_equation && is_bounded(residual.range) && width_of(residual.range) > 0;
}

static double length_of_rates(Residual residual) {
    double square = 0;
    FOR_EACH_OF (rate, residual.rates, residual.count) square += rate->rate * rate->rate;
    return sqrt(square);
}

/* ---- Evaluation. Neighbours of one shape are the lanes of one run. */

static void evaluate_lanes(GraphFit *of, ShapeEvaluator *evaluator, Indices lanes,
                           bool with_rates) {
    const System *system = &evaluator->system;
    Evaluation *evaluation = &evaluator->evaluation;
    load_lanes(&of->evaluators, lanes);
    FOR_EACH (leaf, system->variables)
        for (unsigned lane = 0; lane < LANES_USED; lane++)
            pack_set(evaluation->slots[*leaf], lane,
                     exactly(of->point.values[place_in_point(
                         of->graph, of->point, lanes.items[min_size(lane, lanes.count - 1)],
                         variable_of(system, *leaf))]));
    evaluate_code(evaluation, &system->values, LANES_USED);
    activate_nearest(evaluation);
    if (with_rates) evaluate_code(evaluation, &system->slopes, LANES_USED);
}

static Residual residual_in_lane(const GraphFit *of, const Evaluation *evaluation, const Atom *atom,
                                 uint32_t constraint, unsigned lane, Rate *rates) {
    const Interval value = value_of_node(evaluation, atom->root, lane);
    Residual residual = {
        is_bounded(value) ? centre_of(value) : INFINITY,
        {atom->lo == NONE ? INFINITY : -value_of_node(evaluation, atom->lo, lane).hi,
         atom->hi == NONE ? INFINITY : -value_of_node(evaluation, atom->hi, lane).neg_lo},
        is_equation(atom),
        .rates = rates,
        .is_side = atom->open && (atom->lo == NONE || atom->hi == NONE)};
    if (residual.is_equation) residual.range = value_of_node(evaluation, atom->lo, lane);
    for (uint32_t k = 0; k < atom->gradient.count && rates; k++) {
        const Slope slope = atom->gradient.slopes[k];
        const Interval rate = value_of_node(evaluation, slope.node, lane);
        if (is_bounded(rate))
            rates[residual.count++] = (Rate){
                place_in_point(of->graph, of->point, constraint, slope.variable), centre_of(rate)};
    }
    return residual;
}

/* The choice of a branch looks at one lane, so a shape that has any runs alone. */
void visit_residuals(GraphFit *of, Indices constraints, bool with_rates, ResidualVisitor *visit,
                     void *context) {
    const Link *links = of->graph->constraints.items;
    for (size_t first = 0; first < constraints.count;) {
        Indices lanes = {&constraints.items[first], 1, 0};
        ShapeEvaluator *evaluator = evaluator_of_shape(&of->evaluators, lanes.items[0]);
        while (lanes.count < LANES_USED && first + lanes.count < constraints.count &&
               !evaluator->system.has_choices &&
               links[lanes.items[lanes.count]].shape == links[lanes.items[0]].shape)
            lanes.count++;
        evaluate_lanes(of, evaluator, lanes, with_rates);
        RESERVE(of->arena, of->rates, system_size(&evaluator->system) + 1);
        for (unsigned lane = 0; lane < lanes.count; lane++)
            FOR_EACH_ACTIVE (atom, &evaluator->evaluation)
                visit(context, lanes.items[lane],
                      residual_in_lane(of, &evaluator->evaluation, atom, lanes.items[lane], lane,
                                       with_rates ? of->rates.items : NULL));
        first += lanes.count;
    }
}

/* A sphere keeps its members within -1 and 1 by itself. */
static void visit_limits(const GraphFit *of, uint32_t place, ResidualVisitor *visit,
                         void *context) {
    if (place >= of->graph->unknowns.count) return;
    const Interval limits = graph_limits(of->graph, place);
    const unsigned flags = of->flags[place];
    Residual residual = {of->point.values[place], limits, false, 0, &(Rate){place, 1}, 1, false};
    if (!(flags & ON_SPHERE)) {
        if (limits.hi < INFINITY || limits.neg_lo < INFINITY) visit(context, NONE, residual);
        return;
    }
    residual.range = (Interval){limits.neg_lo, INFINITY};
    if (limits.neg_lo < 1 && !(flags & MAY_MIRROR)) visit(context, NONE, residual);
    residual.range = (Interval){INFINITY, limits.hi};
    if (limits.hi < 1) visit(context, NONE, residual);
}

/* ---- The unit of equations */

typedef struct {
    Arena *arena;
    ARRAY(double) distances;
} Survey;

static void note_distance(void *context, uint32_t constraint, Residual residual) {
    (void)constraint;
    Survey *survey = context;
    const double length = length_of_rates(residual);
    if (has_width(residual) && length > 0)
        PUSH(survey->arena, survey->distances, 0.5 * width_of(residual.range) / length);
}

/* The first quartile passes over limits that are wide, and over the few that are very narrow. */
void choose_unit(GraphFit *of) {
    Survey survey = {of->scratch, {0}};
    visit_residuals(of, of->constraints, true, note_distance, &survey);
    for (uint32_t j = 0; j < of->graph->unknowns.count; j++)
        if (!(of->flags[j] & IS_HELD)) visit_limits(of, j, note_distance, &survey);
    of->unit = UNIT_OF_RESIDUAL;
    if (!survey.distances.count) return;
    qsort(survey.distances.items, survey.distances.count, sizeof(double), compare_doubles);
    of->unit =
        v_min(UNIT_OF_EQUATION * survey.distances.items[survey.distances.count / 4], of->unit);
}

double unit_in_graph(const GraphFit *of, Residual residual) {
    if (has_width(residual)) return 0.5 * width_of(residual.range);
    const double length = length_of_rates(residual);
    return of->unit * (length > ROUNDING_OF_TERM * ROUNDING_OF_TERM ? length : 1);
}

/* ---- Parts */

static void fit_one(void *context, uint32_t constraint, Residual residual) {
    (void)constraint;
    GraphPart *part = context;
    const GraphFit *of = part->of;
    Rate *rates = (Rate *)residual.rates;
    uint32_t count = 0;
    if (part->fit.assembles) residual.unit = unit_in_graph(of, residual);
    for (uint32_t k = 0; k < residual.count; k++)
        if (map_has(&of->local, rates[k].place))
            rates[count++] = (Rate){map_get(&of->local, rates[k].place), rates[k].rate};
    residual.count = count;
    fit_residual(&part->fit, residual);
}

static void copy_to_point(const GraphPart *part) {
    for (uint32_t j = 0; j < part->fit.size; j++)
        part->of->point.values[part->places.items[j]] = part->fit.values[j];
}

static void list_residuals(void *context, Fit *fit) {
    GraphPart *part = context;
    copy_to_point(part);
    FOR_EACH (place, part->places) visit_limits(part->of, *place, fit_one, part);
    visit_residuals(part->of, part->constraints, fit->assembles, fit_one, part);
}

/* The part's numbers for the places that each of its constraints moves, one list after another. */
static Grouping list_places(GraphPart *part, Indices constraints, unsigned fixed) {
    GraphFit *of = part->of;
    Indices first = {0}, members = {0};
    PUSH(of->scratch, first, 0);
    FOR_EACH (constraint, constraints) {
        FOR_EACH (variable, evaluator_of_shape(&of->evaluators, *constraint)->system.named) {
            const uint32_t place = place_in_point(of->graph, of->point, *constraint, *variable);
            if (of->flags[place] & (fixed | IS_HELD)) continue;
            if (!map_has(&of->local, place)) {
                map_put(of->arena, &of->local, place, (uint32_t)part->places.count);
                PUSH(of->scratch, part->places, place);
            }
            PUSH(of->scratch, members, map_get(&of->local, place));
        }
        if (members.count == first.items[LAST_INDEX(first)]) continue;
        PUSH(of->scratch, first, (uint32_t)members.count);
        PUSH(of->scratch, part->constraints, *constraint);
    }
    return (Grouping){first.items, members.items};
}

/* Each pair of places that one constraint moves, once. False if those are too many for a sparse
 * matrix. */
static bool list_cells(const GraphPart *part, Grouping moved, MatrixPlaces *cells) {
    Arena *arena = part->of->scratch;
    const size_t size = part->places.count, count = part->constraints.count;
    uint32_t *last = NEW(arena, uint32_t, size), *seen = NEW(arena, uint32_t, size),
             *earlier = NEW(arena, uint32_t, moved.first[count]),
             *owner = NEW(arena, uint32_t, moved.first[count]);
    for (uint32_t i = 0; i < count; i++)
        for (uint32_t at = moved.first[i]; at < moved.first[i + 1]; at++) {
            owner[at] = i;
            earlier[at] = last[moved.members[at]];
            last[moved.members[at]] = at + 1;
        }
    for (uint32_t j = 0; j < size; j++) {
        if (cells->count > LARGEST_NEIGHBOURHOOD * size) return false;
        for (uint32_t at = last[j]; at; at = earlier[at - 1]) {
            const Indices others = group_members(moved, owner[at - 1]);
            FOR_EACH (other, others) {
                if (seen[*other] != j + 1) PUSH(arena, *cells, (MatrixPlace){*other, j});
                seen[*other] = j + 1;
            }
        }
    }
    return true;
}

bool part_begin(GraphPart *part, GraphFit *of, Indices constraints, unsigned fixed) {
    Arena *arena = of->scratch;
    arena_clear(arena);
    map_clear(&of->local);
    *part = (GraphPart){of, .fit = {arena, of->graph->state->control, of->evaluators.work,
                                    list_residuals, part, .least_gain = GAIN_OF_PASS}};
    const Grouping moved = list_places(part, constraints, fixed);
    Fit *fit = &part->fit;
    fit->size = (uint32_t)part->places.count;
    if (!fit->size) return true;
    fit->values = NEW(arena, double, fit->size);
    fit->scales = NEW(arena, double, fit->size);
    for (uint32_t j = 0; j < fit->size; j++) {
        fit->values[j] = of->point.values[part->places.items[j]];
        fit->scales[j] = of->scales[part->places.items[j]];
    }
    MatrixPlaces cells = {0};
    const bool fits =
        *fit->work < of->last_work && list_cells(part, moved, &cells) &&
        normal_begin(&fit->normal, arena, fit->size, cells, (double)(of->last_work - *fit->work));
    *fit->work += 50 * cells.count;
    arena_release(arena, cells.items, cells.capacity, sizeof *cells.items);
    return fits;
}

bool part_fit(GraphPart *part, double share) {
    part->fit.holds = true;
    return !part->fit.size || fit_towards(&part->fit, share, part->of->last_work);
}

bool part_fit_from_afar(GraphPart *part) {
    GraphFit *of = part->of;
    const double last = of->unit;
    bool has_time = true;
    part->fit.least_gain = GAIN_WITHOUT_SPLITTING;
    of->unit = UNIT_FROM_AFAR;
    for (int step = 0; step < MOST_STEPS && of->unit > last && has_time; step++) {
        has_time = part_fit(part, 0);
        of->unit *= SHRINK * SHRINK;
    }
    of->unit = last;
    return has_time && part_fit(part, 0);
}

bool fit_to_middles(GraphFit *of, Indices constraints, unsigned fixed) {
    GraphPart part;
    return part_begin(&part, of, constraints, fixed) && part_fit(&part, 0) &&
           (fixed || fit_is_near(&part.fit) || part_fit_from_afar(&part));
}
