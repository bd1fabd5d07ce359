/* A root of a large square system, by Newton's method and Krawczyk's test.
 *
 * KLU factorises the transposed slopes at a point c, so that M = U'L' is near them. If
 * |inverse(M)| (|f(c)| + |M - J| r) <= r for all slopes J on the box c +/- r, then x - inverse(M)
 * f(x) maps that box into itself, and has a fixed point there. The inverse is never formed. It is
 * bounded by substitution with the magnitudes of the factors, in which every operation rounds
 * upward.
 *
 * That bound is exact for an M-matrix, and can be far too large for an indefinite one. */
#include <limits.h>
#include <suitesparse/klu.h>

#include "engine/point/graph_point.h"

typedef struct {
    int *starts, *rows;
    double *cells;
} Columns;

typedef struct {
    ShapeEvaluators *evaluators;
    Indices equations; /* constraints */
    const double *start;
    uint64_t last_work;
    Interval *boxes; /* of the graph's unknowns */

    Indices solved;     /* unknowns */
    uint32_t *place_of; /* each unknown in that list, or NONE */
    Columns middles;    /* of the slopes, with a column for each equation */
    Interval *slopes, *residuals;
    double *point, *step, *earlier;
    klu_common common;
    klu_symbolic *symbolic;
    klu_numeric *numeric;
    RootProof proof;
} SparseRoot;

static int size_of(const SparseRoot *root) {
    return (int)root->solved.count;
}

static bool is_fixed_unknown(const ConstraintGraph *graph, uint32_t variable) {
    return value_is_whole(graph->state->network, graph->unknowns.items[variable]) ||
           width_of(graph_limits(graph, variable)) == 0;
}

/* Zero unless the system is square, and each constraint is one equation. */
static size_t count_slopes(SparseRoot *root) {
    const ConstraintGraph *graph = root->evaluators->graph;
    Arena *arena = root->evaluators->arena;
    root->place_of = NEW(arena, uint32_t, graph->unknowns.count + 1);
    for (size_t j = 0; j < graph->unknowns.count; j++) root->place_of[j] = NONE;
    size_t slopes = 0;
    FOR_EACH (equation, root->equations) {
        const System *system = &evaluator_of_shape(root->evaluators, *equation)->system;
        if (system->atoms.count != 1 || system->ranges.count) return 0;
        slopes += system->named.count;
        FOR_EACH (operand, system->named) {
            const uint32_t j = graph_variable(graph, *equation, *operand);
            if (root->place_of[j] != NONE || is_fixed_unknown(graph, j)) continue;
            root->place_of[j] = (uint32_t)root->solved.count;
            PUSH(arena, root->solved, j);
        }
    }
    return root->solved.count == root->equations.count && slopes < INT_MAX ? slopes : 0;
}

/* Two operands may be one unknown. Returns the new end of the column. */
static int add_slope(SparseRoot *root, int first, int end, int row, Interval slope) {
    int at = first;
    while (at < end && root->middles.rows[at] != row) at++;
    root->middles.rows[at] = row;
    root->slopes[at] = at < end ? plus(root->slopes[at], slope) : slope;
    root->middles.cells[at] = centre_of(root->slopes[at]);
    return end + (at == end);
}

/* The residuals and slopes on the boxes. False unless all are bounded and smooth there. */
static bool linearise(SparseRoot *root) {
    const ConstraintGraph *graph = root->evaluators->graph;
    for (int i = 0, end = 0; i < size_of(root); root->middles.starts[++i] = end) {
        const uint32_t equation = root->equations.items[i];
        ShapeEvaluator *evaluator = load_constraint(root->evaluators, equation);
        Evaluation *evaluation = &evaluator->evaluation;
        const Atom *atom = evaluator->system.atoms.items;
        FOR_EACH (k, evaluator->system.named)
            evaluator->box[*k] = root->boxes[graph_variable(graph, equation, *k)];
        evaluate_values(evaluation, evaluator->box, NULL);
        evaluate_slopes(evaluation);
        root->residuals[i] = minus(on_box(evaluation, atom->root), allowed_by(evaluation, atom));
        if (flaws_of(evaluation, atom) || !is_bounded(root->residuals[i])) return false;
        FOR_EACH_OF (slope, atom->gradient.slopes, atom->gradient.count) {
            const uint32_t row = root->place_of[graph_variable(graph, equation, slope->variable)];
            if (row == NONE) continue;
            if (!is_bounded(on_box(evaluation, slope->node))) return false;
            end = add_slope(root, root->middles.starts[i], end, (int)row,
                            on_box(evaluation, slope->node));
        }
    }
    return true;
}

/* The sum of the squared residuals at the point. */
static double measure_at_point(SparseRoot *root) {
    for (int j = 0; j < size_of(root); j++)
        root->boxes[root->solved.items[j]] = exactly(root->point[j]);
    if (!linearise(root)) return INFINITY;
    double sum = 0;
    FOR_EACH_OF (residual, root->residuals, size_of(root))
        sum += centre_of(*residual) * centre_of(*residual);
    return sum;
}

static bool factorise(SparseRoot *root) {
    const Columns *matrix = &root->middles;
    uint64_t *work = root->evaluators->work;
    if (!root->symbolic)
        root->symbolic = klu_analyze(size_of(root), matrix->starts, matrix->rows, &root->common);
    if (!root->symbolic || (double)*work + root->symbolic->est_flops > (double)root->last_work ||
        control_says_stop(root->evaluators->graph->state->control))
        return false;
    klu_free_numeric(&root->numeric, &root->common);
    root->numeric =
        klu_factor(matrix->starts, matrix->rows, matrix->cells, root->symbolic, &root->common);
    if (!root->numeric || !klu_flops(root->symbolic, root->numeric, &root->common)) return false;
    *work += (uint64_t)root->common.flops + 200 * (uint64_t)size_of(root);
    return true;
}

/* Damped steps, until none gains. It leaves the residuals and the factors of the last point. */
static bool approach_root(SparseRoot *root) {
    const int size = size_of(root);
    for (int j = 0; j < size; j++) root->point[j] = root->boxes[root->solved.items[j]].hi;
    double cost = measure_at_point(root);
    for (int steps = 0; steps < MOST_REPEATS && cost < INFINITY && factorise(root); steps++) {
        for (int i = 0; i < size; i++) root->step[i] = centre_of(root->residuals[i]);
        if (!klu_tsolve(root->symbolic, root->numeric, size, 1, root->step, &root->common)) break;
        memcpy(root->earlier, root->point, (size_t)size * sizeof(double));
        const double before = cost;
        for (int halvings = 0; halvings <= MOST_STEPS && !(cost < before); halvings++) {
            for (int j = 0; j < size; j++) {
                if (!(fabs(root->step[j]) < INFINITY)) return false;
                root->point[j] = root->earlier[j] - ldexp(root->step[j], -halvings);
            }
            cost = measure_at_point(root);
        }
        if (!(cost < (1 - GAIN_AT_LAST) * before)) return cost < INFINITY && factorise(root);
    }
    return false;
}

/* ---- The proof. Its vectors are in the order of the pivots. */

typedef struct {
    Columns lower, upper;
    int *unknown_at, *equation_at, *pivot_of; /* the last is for each solved unknown */
    Interval *column;                         /* zero between uses */
} Factors;

static Columns new_columns(Arena *arena, int size, size_t cells) {
    return (Columns){NEW(arena, int, (size_t)size + 1), NEW(arena, int, cells),
                     NEW(arena, double, cells)};
}

static bool extract_factors(SparseRoot *root, Factors *factors) {
    Arena *arena = root->evaluators->arena;
    const int size = size_of(root);
    *factors = (Factors){new_columns(arena, size, (size_t)root->numeric->lnz),
                         new_columns(arena, size, (size_t)root->numeric->unz),
                         NEW(arena, int, (size_t)size),
                         NEW(arena, int, (size_t)size),
                         NEW(arena, int, (size_t)size),
                         NEW(arena, Interval, (size_t)size)};
    const Columns lower = factors->lower, upper = factors->upper;
    if (!klu_extract(root->numeric, root->symbolic, lower.starts, lower.rows, lower.cells,
                     upper.starts, upper.rows, upper.cells, NULL, NULL, NULL, factors->unknown_at,
                     factors->equation_at, NULL, NULL, &root->common))
        return false;
    for (int k = 0; k < size; k++) factors->pivot_of[factors->unknown_at[k]] = k;
    for (int at = 0; at < lower.starts[size]; at++)
        if (!isfinite(lower.cells[at])) return false;
    for (int at = 0; at < upper.starts[size]; at++)
        if (!isfinite(upper.cells[at])) return false;
    return true;
}

static double take_error(const Factors *factors, int row, const double *radii) {
    const double error = magnitude_of(factors->column[row]) * radii[row];
    factors->column[row] = exactly(0);
    return error;
}

/* Row k of |M - J| r. */
static double error_of_factors(const SparseRoot *root, const Factors *factors, int k,
                               const double *radii) {
    const Columns lower = factors->lower, upper = factors->upper, own = root->middles;
    const int equation = factors->equation_at[k];
    Interval *column = factors->column;
    double sum = 0;
    for (int at = own.starts[equation]; at < own.starts[equation + 1]; at++)
        column[factors->pivot_of[own.rows[at]]] = negated(root->slopes[at]);
    for (int u = upper.starts[k]; u < upper.starts[k + 1]; u++)
        for (int l = lower.starts[upper.rows[u]]; l < lower.starts[upper.rows[u] + 1]; l++)
            column[lower.rows[l]] = plus(column[lower.rows[l]],
                                         times(exactly(lower.cells[l]), exactly(upper.cells[u])));
    for (int u = upper.starts[k]; u < upper.starts[k + 1]; u++)
        for (int l = lower.starts[upper.rows[u]]; l < lower.starts[upper.rows[u] + 1]; l++)
            sum += take_error(factors, lower.rows[l], radii);
    for (int at = own.starts[equation]; at < own.starts[equation + 1]; at++)
        sum += take_error(factors, factors->pivot_of[own.rows[at]], radii);
    return sum;
}

/* A zero pivot leaves a bound that is infinite or NaN. */
static void substitute(Columns factor, int k, double *bounds) {
    double pivot = 0;
    for (int at = factor.starts[k]; at < factor.starts[k + 1]; at++)
        if (factor.rows[at] == k)
            pivot = fabs(factor.cells[at]);
        else
            bounds[k] += fabs(factor.cells[at]) * bounds[factor.rows[at]];
    bounds[k] /= pivot;
}

static void bound_inverse(const Factors *factors, int size, double *bounds) {
    for (int k = 0; k < size; k++) substitute(factors->upper, k, bounds);
    for (int k = size; k--;) substitute(factors->lower, k, bounds);
}

/* Bounds |inverse(M)| (misses + |M - J| radii), and says whether that is within the radii. */
static bool maps_inside(const SparseRoot *root, const Factors *factors, const double *misses,
                        const double *radii, double *image) {
    const int size = size_of(root);
    for (int k = 0; k < size; k++) image[k] = misses[k] + error_of_factors(root, factors, k, radii);
    *root->evaluators->work += 10 * (uint64_t)root->common.flops;
    bound_inverse(factors, size, image);
    for (int k = 0; k < size; k++)
        if (!(image[k] <= radii[k])) return false;
    return true;
}

/* The boxes round outward, so the image has to keep within the radii that they were made from. */
static bool enclose_root(SparseRoot *root, const Factors *factors) {
    Arena *arena = root->evaluators->arena;
    const int size = size_of(root);
    double *misses = NEW(arena, double, (size_t)size), *image = root->step, *radii = root->earlier;
    for (int k = 0; k < size; k++)
        image[k] = misses[k] = magnitude_of(root->residuals[factors->equation_at[k]]);
    bound_inverse(factors, size, image);
    for (int attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
        for (int k = 0; k < size; k++) {
            const double centre = root->point[factors->unknown_at[k]];
            radii[k] = (1 + SHRINK) * image[k] + (image[k] > 0 ? DBL_EPSILON * fabs(centre) : 0);
            if (!(radii[k] <= (1 + fabs(centre)) / OUTWEIGHS)) return false;
            root->boxes[root->solved.items[factors->unknown_at[k]]] =
                plus(exactly(centre), around_zero(radii[k]));
        }
        if (!linearise(root)) return false;
        if (maps_inside(root, factors, misses, radii, image)) return true;
    }
    return false;
}

/* If |inverse(M)| |M - J| shrinks some positive vector, then no slopes J on the state's bounds are
 * singular, and two roots there would be one. The tiny misses make the comparison strict. */
static bool is_only_root(SparseRoot *root, const Factors *factors) {
    const ConstraintGraph *graph = root->evaluators->graph;
    const size_t size = root->solved.count;
    Interval *proved = root->boxes,
             *whole = NEW(root->evaluators->arena, Interval, graph->unknowns.count);
    for (size_t j = 0; j < graph->unknowns.count; j++) {
        whole[j] = interval_join(graph_bounds(graph, j), proved[j]);
        if (root->place_of[j] == NONE && width_of(whole[j]) != 0) return false;
    }
    root->boxes = whole;
    const bool is_smooth = linearise(root);
    root->boxes = proved;
    double *misses = NEW(root->evaluators->arena, double, size), *image = root->step,
           *radii = root->earlier;
    for (size_t k = 0; k < size; k++) radii[k] = 1, misses[k] = ROUNDING_OF_TERM;
    for (int attempt = 0; attempt < MOST_ATTEMPTS && is_smooth; attempt++) {
        if (maps_inside(root, factors, misses, radii, image)) return true;
        for (size_t k = 0; k < size; k++) {
            radii[k] = 1 + image[k];
            if (!(radii[k] < FAR_OUT)) return false;
        }
    }
    return false;
}

/* ---- The starts */

/* An unknown without a start of its own is as near to `usual` as its bounds allow; for NaN, in
 * their middle. Says whether there is such an unknown. */
static bool set_start(SparseRoot *root, double usual) {
    const ConstraintGraph *graph = root->evaluators->graph;
    bool has_choice = false;
    for (uint32_t j = 0; j < graph->unknowns.count; j++) {
        const Interval bounds = graph_bounds(graph, j);
        double value = start_of_unknown(graph, root->start, j);
        has_choice |= isnan(value) && !is_thin(bounds);
        if (isnan(value)) value = isnan(usual) ? centre_of(bounds) : usual;
        value = clamped_to(value, bounds);
        if (value_is_whole(graph->state->network, graph->unknowns.items[j])) value = round(value);
        root->boxes[j] = exactly(value);
    }
    return has_choice;
}

/* KLU prefers pivots on the diagonal, and the bound on the inverse is best if those are dominant.
 * So each equation in turn gives its number to the unknown with the largest slope that has none. */
static void match_unknowns(SparseRoot *root) {
    const Columns matrix = root->middles;
    const size_t size = root->solved.count;
    uint32_t *matched = NEW(root->evaluators->arena, uint32_t, size);
    bool *is_taken = NEW(root->evaluators->arena, bool, size);
    for (size_t i = 0; i < size; i++) {
        int best = -1;
        for (int at = matrix.starts[i]; at < matrix.starts[i + 1]; at++)
            if (!is_taken[matrix.rows[at]] &&
                (best < 0 || fabs(matrix.cells[at]) > fabs(matrix.cells[best])))
                best = at;
        matched[i] = best < 0 ? NONE : root->solved.items[matrix.rows[best]];
        if (best >= 0) is_taken[matrix.rows[best]] = true;
    }
    for (uint32_t i = 0, spare = 0; i < size; i++) {
        while (matched[i] == NONE && is_taken[spare]) spare++;
        if (matched[i] == NONE) matched[i] = root->solved.items[spare++];
        root->place_of[matched[i]] = i;
    }
    root->solved.items = matched;
}

static bool keeps_limits(const SparseRoot *root) {
    FOR_EACH (j, root->solved)
        if (!is_within(root->boxes[*j], graph_limits(root->evaluators->graph, *j))) return false;
    return true;
}

static void find_root(void *context) {
    static const double usual[] = {NAN, -1, 1, 0};
    SparseRoot *root = context;
    Arena *arena = root->evaluators->arena;
    const size_t slopes = count_slopes(root), size = root->solved.count;
    if (!slopes) return;
    root->middles = new_columns(arena, size_of(root), slopes);
    root->slopes = NEW(arena, Interval, slopes);
    root->residuals = NEW(arena, Interval, size);
    root->point = NEW(arena, double, size);
    root->step = NEW(arena, double, size);
    root->earlier = NEW(arena, double, size);
    for (size_t i = 0; i < LENGTH(usual) && !root->proof && (set_start(root, usual[i]) || !i);
         i++) {
        if (!linearise(root)) continue;
        match_unknowns(root);
        klu_free_numeric(&root->numeric, &root->common);
        klu_free_symbolic(&root->symbolic, &root->common);
        Factors factors;
        if (approach_root(root) && extract_factors(root, &factors) &&
            enclose_root(root, &factors) && keeps_limits(root))
            root->proof = is_only_root(root, &factors) ? THE_ONLY_ROOT : ONE_ROOT;
    }
}

/* Without blocks or scaling, the factors are of the whole matrix. KLU's memory is not the arena's,
 * so a failure is caught here and passed on. */
RootProof prove_sparse_root(ShapeEvaluators *evaluators, Indices equations, uint64_t last_work,
                            const double *start, Interval *boxes) {
    SparseRoot root = {evaluators, equations, start, last_work, .boxes = boxes};
    klu_defaults(&root.common);
    root.common.btf = 0;
    root.common.scale = 0;
    root.common.tol = SHRINK;
    const supinf_status status = attempt(evaluators->arena->failure, find_root, &root, NULL);
    klu_free_numeric(&root.numeric, &root.common);
    klu_free_symbolic(&root.symbolic, &root.common);
    if (status != SUPINF_OK) fail_as_recorded(evaluators->arena->failure);
    return root.proof;
}
