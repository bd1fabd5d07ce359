#include "engine/point/newton.h"

void newton_init(Newton *newton, Arena *arena, Evaluation *evaluation) {
    const uint32_t size = system_size(evaluation->system);
    *newton = (Newton){.evaluation = evaluation,
                       .arena = arena,
                       .is_solved = NEW(arena, bool, size),
                       .granted = NEW(arena, bool, evaluation->system->atoms.count),
                       .weights = NEW(arena, double, size),
                       .point = NEW(arena, double, size),
                       .trial = NEW(arena, Interval, size),
                       .image = NEW(arena, Interval, size)};
}

static const Atom *equation(const Newton *newton, size_t index) {
    return &newton->evaluation->system->atoms.items[newton->equations.items[index]];
}

/* Integers are never solved for, so an equation on them alone is left to evaluation. So is one with
 * no slope at all, such as one between constants. */
static bool has_real_slope(const System *system, Gradient gradient) {
    for (uint32_t k = 0; k < gradient.count; k++)
        if (!variable_is_whole(system, gradient.slopes[k].variable)) return true;
    return false;
}

static void list_equations(Newton *newton) {
    const System *system = newton->evaluation->system;
    newton->equations.count = newton->rows.count = newton->solved.count = 0;
    for (uint32_t i = 0; i < system->atoms.count; i++) {
        newton->granted[i] = false;
        if (newton->evaluation->active[i] && is_equation(&system->atoms.items[i]) &&
            has_real_slope(system, system->atoms.items[i].gradient))
            PUSH(newton->arena, newton->equations, i);
    }
}

static bool make_room(Newton *newton) {
    const size_t size = system_size(newton->evaluation->system);
    assert(size && newton->equations.count);
    newton->stride = dense_stride(size);
    const size_t cells = newton->stride * max_size(newton->equations.count, size);
    if (cells > 4 * (size_t)MOST_CELLS) return false;
    if (cells <= newton->room) return true;
    double **matrices[] = {&newton->matrix,         &newton->inverse, &newton->product_hi,
                           &newton->product_neg_lo, &newton->step_hi, &newton->step_neg_lo};
    for (size_t i = 0; i < LENGTH(matrices); i++)
        *matrices[i] =
            arena_alloc_lines(newton->arena, i < 4 ? cells : newton->stride, sizeof(double));
    newton->room = cells;
    return true;
}

/* The middle of the equation's slopes, or zeros if one is unbounded. Returns the largest. */
static double load_row(Newton *newton, size_t index) {
    const Gradient gradient = equation(newton, index)->gradient;
    double *row = &newton->matrix[index * newton->stride], largest = 0;
    memset(row, 0, newton->stride * sizeof *row);
    if (flaws_of(newton->evaluation, equation(newton, index))) return 0;
    for (uint32_t k = 0; k < gradient.count; k++)
        if (!is_bounded(on_box(newton->evaluation, gradient.slopes[k].node))) return 0;
    FOR_EACH_OF (slope, gradient.slopes, gradient.count) {
        row[slope->variable] = centre_of(on_box(newton->evaluation, slope->node));
        largest = v_max(fabs(row[slope->variable]) * newton->weights[slope->variable], largest);
    }
    return largest;
}

/* Solves each equation in turn for the variable with the largest weighted slope, by exchanging the
 * two. That leaves an approximate inverse of the chosen part, which goes to `inverse` a column at a
 * time. */
static void invert(Newton *newton) {
    const size_t count = newton->equations.count, size = system_size(newton->evaluation->system),
                 stride = newton->stride;
    double *sizes = newton->product_hi;
    newton->rows.count = newton->solved.count = 0;
    memset(newton->is_solved, 0, size * sizeof *newton->is_solved);
    for (size_t i = 0; i < count; i++) sizes[i] = load_row(newton, i);
    for (uint32_t i = 0; i < count; i++) {
        const double *row = &newton->matrix[i * stride];
        double largest = ROUNDING_OF_TERM * sizes[i];
        uint32_t best = NONE;
        for (uint32_t j = 0; j < size; j++)
            if (fabs(row[j]) * newton->weights[j] > largest && !newton->is_solved[j])
                largest = fabs(row[j]) * newton->weights[j], best = j;
        if (best == NONE) continue;
        *newton->evaluation->work +=
            size + newton->evaluation->kernels->exchange(newton->matrix, count, stride, i, best, 0);
        newton->is_solved[best] = true;
        PUSH(newton->arena, newton->rows, i);
        PUSH(newton->arena, newton->solved, best);
    }
    const size_t rows = newton->rows.count;
    const uint32_t *solved = newton->solved.items;
    memset(newton->inverse, 0, rows * stride * sizeof(double));
    for (size_t k = 0; k < rows; k++) {
        const double *row = &newton->matrix[newton->rows.items[k] * stride];
        for (size_t i = 0; i < rows; i++)
            if (fabs(row[solved[i]]) < 1e300) newton->inverse[i * stride + k] = row[solved[i]];
    }
}

static SpanRow steps_of(const Newton *newton) {
    return (SpanRow){newton->step_neg_lo, newton->step_hi};
}

static SpanRow products_of(const Newton *newton, uint32_t variable) {
    return (SpanRow){&newton->product_neg_lo[variable * newton->stride],
                     &newton->product_hi[variable * newton->stride]};
}

/* The inverse times the residuals at the point; false if one of those is unbounded. */
static bool multiply_residuals(Newton *newton) {
    const Evaluation *evaluation = newton->evaluation;
    const size_t length = dense_stride(newton->rows.count);
    memset(newton->step_hi, 0, length * sizeof(double));
    memset(newton->step_neg_lo, 0, length * sizeof(double));
    for (size_t i = 0; i < newton->rows.count; i++) {
        const Atom *atom = equation(newton, newton->rows.items[i]);
        const Interval residual =
            minus(value_of_node(evaluation, atom->root, AT_POINT), allowed_by(evaluation, atom));
        if (!is_bounded(residual)) return false;
        evaluation->kernels->accumulate(steps_of(newton), &newton->inverse[i * newton->stride],
                                        residual, length);
    }
    return true;
}

/* The inverse times the slopes on the box, a column for each variable. */
static void multiply_slopes(Newton *newton) {
    const Evaluation *evaluation = newton->evaluation;
    const size_t stride = newton->stride, length = dense_stride(newton->rows.count),
                 cells = system_size(evaluation->system) * stride;
    memset(newton->product_hi, 0, cells * sizeof(double));
    memset(newton->product_neg_lo, 0, cells * sizeof(double));
    for (size_t i = 0; i < newton->rows.count; i++) {
        const Gradient gradient = equation(newton, newton->rows.items[i])->gradient;
        FOR_EACH_OF (slope, gradient.slopes, gradient.count)
            evaluation->kernels->accumulate(products_of(newton, slope->variable),
                                            &newton->inverse[i * stride],
                                            on_box(evaluation, slope->node), length);
        *evaluation->work += gradient.count * (length / 2 + 5) + 4 * stride;
    }
}

/* Adds a variable's terms to the steps of the rows from `first` to before `end`. */
static void add_terms(Newton *newton, const Interval *box, uint32_t variable, size_t first,
                      size_t end) {
    newton->evaluation->kernels->accumulate_spans(
        steps_of(newton), products_of(newton, variable),
        minus(box[variable], exactly(newton->point[variable])), first, end);
}

/* With M for that product and b for the first, M (x - c) = -b at every root. Gauss-Seidel solves
 * row k of this for its own variable. The new range goes to `image`, and its part within the box to
 * the box. Later rows take the variable's terms only then. */
static NewtonResult sweep(Newton *newton, Interval *box, Interval *image) {
    const System *system = newton->evaluation->system;
    const size_t rows = newton->rows.count;
    FOR_EACH (j, system->named)
        if (!newton->is_solved[*j]) add_terms(newton, box, *j, 0, rows);
    for (size_t k = 1; k < rows; k++) add_terms(newton, box, newton->solved.items[k], 0, k);
    bool inside = true;
    for (size_t k = 0; k < rows; k++) {
        const uint32_t own = newton->solved.items[k];
        const SpanRow column = products_of(newton, own);
        const Interval rest = {newton->step_hi[k], newton->step_neg_lo[k]},
                       diagonal = {column.neg_lo[k], column.hi[k]};
        const Interval centre = exactly(newton->point[own]), old = box[own];
        if (holds_zero(diagonal)) {
            inside = false;
            box[own] = interval_meet(
                old, plus(centre, as_interval(span_mul_rev(as_span(minus(old, centre)),
                                                           as_span(rest), as_span(diagonal)))));
        } else {
            const Interval found = plus(centre, over(rest, diagonal));
            inside &= found.neg_lo < old.neg_lo && found.hi < old.hi && is_bounded(old);
            box[own] = interval_meet(old, found);
            if (image) image[own] = found;
        }
        if (interval_is_empty(box[own])) return NEWTON_EMPTY;
        if (k + 1 < rows) add_terms(newton, box, own, k + 1, rows);
    }
    *newton->evaluation->work += (rows + 30) * system->variables.count;
    return inside ? NEWTON_UNIQUE : NEWTON_NARROWED;
}

static void evaluate_around_centre(Newton *newton, const Interval *box) {
    for (uint32_t j = 0; j < system_size(newton->evaluation->system); j++)
        newton->point[j] = centre_of(box[j]);
    evaluate_values(newton->evaluation, box, newton->point);
}

/* After the values have been evaluated, the equations listed and the weights set. */
static NewtonResult step(Newton *newton, Interval *box, Interval *image) {
    if (!newton->equations.count || !make_room(newton)) return NEWTON_FAILED;
    evaluate_slopes(newton->evaluation);
    invert(newton);
    if (!newton->rows.count || !multiply_residuals(newton)) return NEWTON_FAILED;
    multiply_slopes(newton);
    return sweep(newton, box, image);
}

/* The widest variables are solved for. With as many equations all are, and stability decides. */
static NewtonResult forced_step(Newton *newton, Interval *box, Interval *image) {
    const System *system = newton->evaluation->system;
    evaluate_around_centre(newton, box);
    activate_forced(newton->evaluation);
    list_equations(newton);
    newton->variables = 0;
    FOR_EACH (j, system->named)
        newton->variables += !variable_is_whole(system, *j) || width_of(box[*j]) > 0;
    const bool all = newton->equations.count >= newton->variables;
    for (uint32_t j = 0; j < system_size(system); j++)
        newton->weights[j] = variable_is_whole(system, j) ? 0
                             : all                        ? 1
                                                          : v_min(width_of(box[j]), 1e100);
    return step(newton, box, image);
}

NewtonResult newton_narrow(Newton *newton, Interval *box) {
    return forced_step(newton, box, NULL);
}

static Interval inflated(Interval x, double factor) {
    const double margin = factor * (0.5 * width_of(x) + 0x1p-50 * magnitude_of(x)) + 0x1p-900;
    return plus(x, around_zero(margin));
}

static void grant_rows(Newton *newton) {
    FOR_EACH (row, newton->rows) newton->granted[newton->equations.items[*row]] = true;
}

bool newton_isolate(Newton *newton, Interval *box, Interval *region) {
    const System *system = newton->evaluation->system;
    const size_t bytes = system_size(system) * sizeof *box;
    memcpy(region, box, bytes);
    for (int attempt = 0; attempt <= MOST_ATTEMPTS; attempt++) {
        FOR_EACH (j, system->named)
            if (!variable_is_whole(system, *j))
                region[*j] = inflated(interval_join(region[*j], box[*j]), 1);
        memcpy(newton->trial, region, bytes);
        memcpy(newton->image, region, bytes);
        const NewtonResult result = forced_step(newton, newton->trial, newton->image);
        if (result == NEWTON_FAILED || result == NEWTON_EMPTY || !newton_was_square(newton))
            return false;
        if (result == NEWTON_UNIQUE) {
            memcpy(box, newton->trial, bytes);
            grant_rows(newton);
            return true;
        }
        for (uint32_t j = 0; j < system_size(system); j++)
            region[j] = interval_join(region[j], newton->image[j]);
    }
    return false;
}

/* One floating-point step. Returns whether the point has all but stopped moving. */
static bool approach(Newton *newton, double *point, const Interval *limits, Interval *box,
                     bool *failed) {
    const uint32_t size = system_size(newton->evaluation->system);
    for (uint32_t j = 0; j < size; j++) {
        const double room = v_min(limits[j].hi - point[j], point[j] + limits[j].neg_lo);
        box[j] = exactly(point[j]);
        const double scale = 1 + fabs(point[j]),
                     least = v_min(v_max(width_of(limits[j]), 0), scale) / FAR_OUT + 1e-200;
        newton->weights[j] = variable_is_whole(newton->evaluation->system, j)
                                 ? 0
                                 : v_min(OUTWEIGHS * v_max(room, 0), scale) + least;
        if (newton->is_spared && newton->is_spared[j]) newton->weights[j] /= OUTWEIGHS;
    }
    evaluate_values(newton->evaluation, box, point);
    evaluate_slopes(newton->evaluation);
    invert(newton);
    *failed = !multiply_residuals(newton);
    bool still = true;
    for (size_t k = 0; k < newton->rows.count && !*failed; k++) {
        const uint32_t j = newton->solved.items[k];
        const Interval change = {newton->step_hi[k], newton->step_neg_lo[k]};
        *failed = !is_bounded(change);
        still &= fabs(centre_of(change)) <=
                 width_of(change) / SHRINK + ROUNDING_OF_ROOT * fabs(point[j]) + 1e-60;
        box[j] = inflated(interval_join(plus(box[j], change), box[j]), 1 / SHRINK);
        point[j] += centre_of(change);
    }
    return still;
}

/* Widens the variables that have just been solved for, until a step falls within them. */
static bool enclose_root(Newton *newton, Interval *box, int attempts, double inflation) {
    const uint32_t size = system_size(newton->evaluation->system);
    for (uint32_t j = 0; j < size; j++)
        newton->weights[j] = newton->is_solved[j] ? newton->weights[j] : 0;
    while (attempts--) {
        memcpy(newton->image, box, size * sizeof *box);
        evaluate_around_centre(newton, box);
        const NewtonResult result = step(newton, box, newton->image);
        if (result == NEWTON_UNIQUE) grant_rows(newton);
        if (result == NEWTON_UNIQUE || !newton->rows.count) return true;
        if (result != NEWTON_NARROWED) return false;
        for (uint32_t j = 0; j < size; j++)
            if (newton->is_solved[j]) box[j] = inflated(newton->image[j], inflation);
    }
    return false;
}

bool newton_approach(Newton *newton, double *point, const Interval *limits, Interval *box) {
    const uint32_t size = system_size(newton->evaluation->system);
    list_equations(newton);
    for (uint32_t j = 0; j < size; j++) box[j] = exactly(point[j]);
    if (!newton->equations.count) return true;
    if (!make_room(newton)) return false;
    bool failed = false, still = false;
    for (int i = 0;
         i <= MOST_STEPS && !still && !failed && !control_says_stop(newton->evaluation->control);
         i++)
        still = approach(newton, point, limits, box, &failed);
    return still && !failed;
}

bool newton_certify(Newton *newton, double *point, const Interval *limits, Interval *box) {
    if (!newton_approach(newton, point, limits, box)) return false;
    return !newton->equations.count || enclose_root(newton, box, MOST_ATTEMPTS, 1 / SHRINK);
}

bool newton_follow(Newton *newton, const double *weights, Interval *box) {
    const uint32_t size = system_size(newton->evaluation->system);
    list_equations(newton);
    if (!newton->equations.count) return true;
    if (!make_room(newton)) return false;
    memcpy(newton->weights, weights, size * sizeof *weights);
    evaluate_around_centre(newton, box);
    evaluate_slopes(newton->evaluation);
    invert(newton);
    return enclose_root(newton, box, MOST_STEPS, SHRINK);
}
