#include "engine/cell/cell.h"

#include "engine/graph/boxes.h"

/* A cell's first interval has its flags. Then come its frame's rests, and then the rates. */

static uint32_t most_free(const Problem *problem) {
    return (uint32_t)min_size(problem->system.variables.count, MOST_CELL_AXES);
}

size_t cell_size(const Problem *problem) {
    const size_t axes = most_free(problem);
    return 1 + axes + (axes * axes + 1) / 2;
}

bool suits_cells(const Problem *problem) {
    if (problem->uses_tests || (has_sums(problem) && !tolerates(problem))) return true;
    return problem->system.variables.count <= 2 * (size_t)DENSE_UNKNOWNS && !problem->too_large &&
           !tolerates(problem) && problem->system.variables.count &&
           (problem->lifting || !problem->system.is_linear) &&
           problem->system.value_nodes <= MOST_SMALL_NODES;
}

void cells_init(CellWorker *cells, Arena *arena, const Problem *problem, Evaluation *evaluation,
                Runner *runner, const Interval *whole) {
    *cells = (CellWorker){.problem = problem,
                          .corner = NEW(arena, Interval, problem->size),
                          .middle = NEW(arena, Interval, problem->size),
                          .point = NEW(arena, Interval, problem->size)};
    cell_model_init(&cells->model, arena, problem, evaluation, runner, whole, most_free(problem));
}

static CellFrame frame_of(const CellWorker *cells, Interval *cell) {
    return (CellFrame){&cell[1 + cells->model.free.count].neg_lo, cell + 1};
}

static uint32_t free_variable(const CellWorker *cells, size_t place) {
    return cells->model.shared.steps.items[cells->model.free.items[place]].variable;
}

static bool can_be_axis(Interval x) {
    return width_of(x) < 1e100 && width_of(x) > 0;
}

/* A variable that had no ends has no axis, and needs a new frame once it has got them. */
static void ensure_frame(const CellWorker *cells, Interval *cell, const Interval *box) {
    const size_t axes = cells->model.free.count;
    const CellFrame frame = frame_of(cells, cell);
    bool is_good = cell->neg_lo != 0;
    for (size_t j = 0; j < axes && is_good; j++)
        is_good = width_of(frame.rests[j]) < 1e100 || !can_be_axis(box[free_variable(cells, j)]);
    if (is_good) return;
    cell->neg_lo = 1;
    memset(frame.rates, 0, axes * axes * sizeof(double));
    for (size_t j = 0; j < axes; j++) {
        const Interval x = box[free_variable(cells, j)];
        frame.rests[j] = can_be_axis(x) ? exactly(centre_of(x)) : x;
        if (can_be_axis(x)) frame.rates[j * axes + j] = magnitude_of(minus(x, frame.rests[j]));
    }
}

/* ---- The new axes of a cell, as functions on its present cube */

/* An axis's new function is itself, less multiples of the axes that come before it. */
typedef struct {
    uint32_t axes, order[MOST_CELL_AXES];
    Interval ranges[MOST_CELL_AXES];
    bool is_sheared[MOST_CELL_AXES];
    double functions[MOST_CELL_AXES][MOST_CELL_AXES];
} Shear;

/* Puts the axis's new function in its place, and a new axis from -1 to 1 in the place of that. */
static void replace_axis(CellFrame frame, uint32_t axes, uint32_t axis, Interval range,
                         const double *function) {
    const double centre = centre_of(range), radius = magnitude_of(minus(range, exactly(centre)));
    double size = fabs(centre) + radius;
    for (uint32_t k = 0; k < axes && function; k++) size += fabs(function[k]);
    for (uint32_t j = 0; j < axes; j++) {
        double *rates = &frame.rates[(size_t)j * axes], touched = 0;
        const double rate = rates[axis];
        if (rate == 0) continue;
        for (uint32_t k = 0; k < axes && function; k++) {
            rates[k] -= rate * function[k];
            touched += fabs(rates[k]);
        }
        rates[axis] = rate * radius;
        const double error = 2 * DBL_EPSILON * (fabs(rate) * size + touched) + DBL_MIN;
        frame.rests[j] =
            plus(frame.rests[j], (Interval){-rate * centre + error, rate * centre + error});
    }
}

/* The linear programs of one pass. */
typedef struct {
    Polytope *polytope;
    uint32_t points;
    Interval seen[MOST_CELL_AXES]; /* the hull of the points that they ended at */
    double sum[MOST_CELL_AXES];    /* and the sum */
    bool is_empty;
} Survey;

static double maximize(Survey *survey, const double *function, double sign) {
    Polytope *polytope = survey->polytope;
    const uint32_t axes = polytope->slabs.axes;
    double objective[MOST_CELL_AXES];
    objective[0] = 0;
    if (survey->is_empty) return INFINITY;
    for (uint32_t k = 0; k < axes; k++) objective[k] = sign * function[k];
    const double bound = polytope_maximize(polytope, objective);
    survey->is_empty = bound == -INFINITY;
    survey->points++;
    for (uint32_t k = 0; k < axes; k++) {
        const double x = clamped_to(polytope->point[k], around_zero(1));
        survey->sum[k] += x;
        survey->seen[k] = interval_join(survey->seen[k], exactly(x));
    }
    return survey->is_empty ? INFINITY : bound;
}

static Interval range_of(Survey *survey, const double *function) {
    const double neg_lo = maximize(survey, function, -1);
    return (Interval){neg_lo, maximize(survey, function, 1)};
}

/* An end that some point has come near is left as it is. */
static void narrow_axes(Survey *survey, Shear *shear) {
    double function[MOST_CELL_AXES] = {0};
    for (uint32_t k = 0; k < shear->axes; k++) shear->ranges[k] = around_zero(1);
    for (uint32_t face = 0; face < 2 * shear->axes; face++) {
        const uint32_t k = face % shear->axes;
        const bool upper = face < shear->axes;
        if ((upper ? survey->seen[k].hi : survey->seen[k].neg_lo) > 1 - 2 * GAIN_OF_PASS) continue;
        function[k] = 1;
        *(upper ? &shear->ranges[k].hi : &shear->ranges[k].neg_lo) =
            v_min(maximize(survey, function, upper ? 1 : -1), 1);
        function[k] = 0;
    }
}

/* The most harmful come first, and so keep their directions. */
static void order_axes(Shear *shear, const double *blames) {
    for (uint32_t i = 0; i < shear->axes; i++) {
        const double harm = blames[i] * width_of(shear->ranges[i]);
        uint32_t at = i;
        for (; at &&
               blames[shear->order[at - 1]] * width_of(shear->ranges[shear->order[at - 1]]) < harm;
             at--)
            shear->order[at] = shear->order[at - 1];
        shear->order[at] = i;
    }
}

/* Each axis is regressed on those before it, over the polytope. Where little is left of it, that
 * remainder is tried as the new function. */
static void shear_axes(Survey *survey, Shear *shear) {
    const uint32_t axes = shear->axes;
    double inner[MOST_CELL_AXES] = {0}, covariance[axes][axes], variances[axes];
    for (uint32_t k = 0; k < axes; k++) inner[k] = survey->sum[k] / survey->points;
    polytope_shape(survey->polytope, inner, *covariance);
    for (uint32_t i = 0; i < axes; i++) {
        variances[i] = covariance[i][i];
        for (uint32_t k = 0; k < axes; k++) shear->functions[i][k] = i == k;
    }
    for (uint32_t i = 0; i < axes; i++) {
        const uint32_t own = shear->order[i];
        if (covariance[own][own] < SHRINK * variances[own]) {
            const Interval range = range_of(survey, shear->functions[own]);
            shear->is_sheared[own] =
                width_of(range) < (1 - GAIN_IN_BRANCH) * width_of(shear->ranges[own]);
            if (shear->is_sheared[own]) shear->ranges[own] = range;
        }
        for (uint32_t later = i + 1; later < axes && covariance[own][own] > 0; later++) {
            const uint32_t other = shear->order[later];
            const double slope = covariance[other][own] / covariance[own][own];
            for (uint32_t k = 0; k < axes && fabs(slope) < FAR_OUT; k++) {
                shear->functions[other][k] -= slope * shear->functions[own][k];
                covariance[other][k] -= slope * covariance[own][k];
            }
        }
    }
    *survey->polytope->work += (uint64_t)axes * axes * axes;
}

/* ---- Narrowing */

static void note_point(const CellWorker *cells, const Interval *box, const double *place,
                       double scale) {
    const CellModel *model = &cells->model;
    double rates[model->polytope.slabs.axes + 1];
    FOR_EACH (step, model->shared.steps) {
        if (step->variable == NONE) continue;
        double value = centre_of(read_jet(model, step, rates));
        for (size_t k = 0; k < model->free.count; k++) value += rates[k] * place[k] * scale;
        cells->point[step->variable] = exactly(clamped_to(value, box[step->variable]));
    }
}

/* A cell's corners reach further than the polytope in it, so the box has linear programs of its
 * own. */
static void narrow_box(const CellWorker *cells, Survey *survey, Interval *box, CellAim aim) {
    const CellModel *model = &cells->model;
    double rates[model->polytope.slabs.axes + 1];
    FOR_EACH (step, model->shared.steps) {
        const uint32_t j = step->variable;
        if (j == NONE || j >= cells->problem->unknowns ||
            (aim.variable == NONE ? !cells->is_sharp && !cells->problem->uses_tests
                                  : j != aim.variable))
            continue;
        const Interval rest = read_jet(model, step, rates);
        Interval range = ENTIRE;
        if (j != aim.variable) {
            range = range_of(survey, rates);
        } else {
            *(aim.sign > 0 ? &range.hi : &range.neg_lo) = maximize(survey, rates, aim.sign);
            note_point(cells, box, survey->polytope->point, 1);
        }
        survey->is_empty |= interval_is_empty(box[j] = interval_meet(box[j], plus(rest, range)));
    }
}

static bool narrow_to_frame(const CellWorker *cells, CellFrame frame, Interval *box) {
    const size_t axes = cells->model.free.count;
    for (size_t j = 0; j < axes; j++) {
        double reach = 0;
        for (size_t k = 0; k < axes; k++) reach += fabs(frame.rates[j * axes + k]);
        Interval *x = &box[free_variable(cells, j)];
        if (interval_is_empty(*x = interval_meet(*x, plus(frame.rests[j], around_zero(reach)))))
            return false;
    }
    return true;
}

/* Returns the share of the blame that is left; or less than zero if the cell is empty. */
static double reshape(CellWorker *cells, CellFrame frame, Interval *box, CellAim aim) {
    CellModel *model = &cells->model;
    const uint32_t axes = (uint32_t)model->free.count;
    Survey survey = {&model->polytope, .is_empty = false};
    Shear shear;
    shear.axes = axes;
    for (uint32_t k = 0; k < axes; k++) survey.seen[k] = EMPTY, shear.is_sheared[k] = false;
    narrow_axes(&survey, &shear);
    order_axes(&shear, model->blame.of_axes);
    if (!survey.is_empty && model->polytope.slabs.count > model->polytope.slabs.axes)
        shear_axes(&survey, &shear);
    if (!survey.is_empty) note_point(cells, box, survey.sum, 1.0 / survey.points);
    for (uint32_t k = 0; k < axes; k++) cells->place[k] = survey.sum[k] / survey.points;
    memcpy(cells->middle, cells->point, cells->problem->size * sizeof *box);
    narrow_box(cells, &survey, box, aim);
    if (survey.is_empty) return -1;
    double before = 1e-300, after = 1e-300;
    for (uint32_t i = axes; i--;) {
        const uint32_t k = shear.order[i];
        if (interval_is_empty(shear.ranges[k])) return -1;
        if (width_of(shear.ranges[k]) < 2)
            replace_axis(frame, axes, k, shear.ranges[k],
                         shear.is_sheared[k] ? shear.functions[k] : NULL);
        before += model->blame.of_axes[k];
        after += model->blame.of_axes[k] * 0.5 * width_of(shear.ranges[k]);
    }
    cells->axis = model->blame.of_axes[shear.order[0]] > model->blame.total / OUTWEIGHS
                      ? shear.order[0]
                      : NONE;
    *model->polytope.work += 200 + 4 * (uint64_t)axes * axes;
    return narrow_to_frame(cells, frame, box) ? after / before : -1;
}

/* Whether halving the axis would tell its variables' values apart. */
static bool is_worth_halving(const CellWorker *cells, CellFrame frame, const Interval *box) {
    const size_t axes = cells->model.free.count;
    for (size_t j = 0; j < axes; j++)
        if (fabs(frame.rates[j * axes + cells->axis]) >
            ROUNDING_OF_ROOT * magnitude_of(box[free_variable(cells, j)]) + 1e-100)
            return true;
    return false;
}

static bool narrow_to_extreme(CellWorker *cells, Interval *box, CellAim aim) {
    const JetProgram *shared = &cells->model.shared;
    uint32_t top = 0;
    while (top < shared->steps.count && shared->steps.items[top].variable != aim.variable) top++;
    if (top == shared->steps.count || shared->steps.items[top].jet->kind == JET_GIVEN) return true;
    memcpy(cells->corner, box, cells->problem->size * sizeof *box);
    const Interval within = {INFINITY,
                             cell_model_extreme(&cells->model, top, aim.sign,
                                                interval_lo(scaled(aim.sign, box[aim.variable])),
                                                cells->corner)};
    return !interval_is_empty(box[aim.variable] =
                                  interval_meet(box[aim.variable], scaled(aim.sign, within)));
}

/* Splitting a cell around the least squares leaves the test no easier on either half, so it is
 * narrowed for longer. Its first pass may only shear it. */
static bool is_central(const CellModel *model) {
    FOR_EACH (jets, model->pools)
        if (is_test(jets->pool) && jets->is_usable && jets->is_central) return true;
    return false;
}

bool cell_narrow(CellWorker *cells, Interval *box, Interval *cell, CellAim aim) {
    CellModel *model = &cells->model;
    const CellFrame frame = frame_of(cells, cell);
    cells->axis = NONE;
    for (uint32_t j = 0; j < cells->problem->size; j++)
        cells->middle[j] = cells->point[j] = exactly(centre_of(box[j]));
    for (int pass = 0; pass < (is_central(model) ? 2 * HANDFUL : MOST_STEPS); pass++) {
        ensure_frame(cells, cell, box);
        const bool had_all_rounds = cell->hi != 0;
        if (!cell_model_expand(model, frame, box, had_all_rounds)) return false;
        const double bluntness = model->blame.total / (model->blame.atoms + 1e-9);
        cells->is_sharp = bluntness < SHARP_CELL;
        cell->hi = bluntness < CELL_FOR_ALL_ROUNDS;
        if (!model->free.count) break;
        const double left = reshape(cells, frame, box, aim);
        if (left < 0) return false;
        if (is_central(model) ? pass && left > 1 - GAIN_WITHOUT_SPLITTING
                              : left > 1 - GAIN_IN_BRANCH)
            break;
    }
    if (aim.variable != NONE && !narrow_to_extreme(cells, box, aim)) return false;
    if (cells->axis != NONE && !is_worth_halving(cells, frame, box)) cells->axis = NONE;
    return true;
}

void cell_halve(const CellWorker *cells, Interval *cell, bool upper) {
    replace_axis(frame_of(cells, cell), (uint32_t)cells->model.free.count, cells->axis,
                 upper ? interval(OFF_CENTRE, 1) : interval(-1, OFF_CENTRE), NULL);
}

bool cell_expand(CellWorker *cells, Interval *box, Interval *cell) {
    return cell_model_expand(&cells->model, frame_of(cells, cell), box, false);
}

void cell_zoom(const CellWorker *cells, Interval *cell, const double *place, double share) {
    const uint32_t axes = (uint32_t)cells->model.free.count;
    for (uint32_t k = 0; k < axes; k++)
        replace_axis(frame_of(cells, cell), axes, k,
                     plus(exactly(clamped_to(place[k], around_zero(1))), around_zero(share)), NULL);
}
