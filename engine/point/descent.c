/* A local solver: damped Gauss-Newton steps on how far the constraints are from holding. It works
 * from far away, where their tangents have no common point, and only suggests where to look. */
#include "engine/point/prover.h"

/* The normal equations, in units of the box's half widths. */
typedef struct {
    Prover *prover;
    const Interval *box;
    uint32_t size;
    double *matrix, *right; /* the first is a lower triangle */
    double *row;            /* zero between uses */
    uint32_t rows;
} Descent;

/* Takes in the row: a function that has to rise by so much. Its distance from that is what counts.
 */
static void add_row(Descent *descent, double rise, double weight) {
    double *row = descent->row, square = 0;
    uint32_t used[descent->size], count = 0;
    for (uint32_t j = 0; j < descent->size; j++) {
        if (row[j] == 0) continue;
        row[j] *= 0.5 * width_of(descent->box[j]);
        square += row[j] * row[j];
        used[count++] = j;
    }
    for (uint32_t i = 0; i < count && square > 0 && square < INFINITY && fabs(rise) < INFINITY;
         i++) {
        const double factor = weight * row[used[i]] / square;
        descent->right[used[i]] += factor * rise;
        for (uint32_t k = 0; k <= i; k++)
            descent->matrix[used[i] * descent->size + used[k]] += factor * row[used[k]];
    }
    for (uint32_t i = 0; i < count; i++) row[used[i]] = 0;
    descent->rows++;
    *descent->prover->evaluation->work += 2 * descent->size + count * count;
}

static void add_gradient(Descent *descent, double factor, Gradient gradient) {
    for (const Slope *slope = gradient.slopes; slope < gradient.slopes + gradient.count; slope++)
        descent->row[slope->variable] +=
            factor * on_box(descent->prover->evaluation, slope->node).hi;
    *descent->prover->evaluation->work += 2 * (uint64_t)gradient.count;
}

static void add_rounds(Descent *descent, const FamilyRun *run, RowKind kind,
                       const RowShape *shape) {
    const Evaluation *evaluation = descent->prover->evaluation;
    const uint32_t *nodes = evaluation->system->columns.items, rounds = run->family->rounds;
    const PackedRows rows = rows_of_shape(run, kind, shape);
    for (size_t round = 0; round < rounds; round += 1 + rounds / ROUNDS_IN_DESCENT) {
        if (rows.skipped[round / LANES] >> round % LANES & 1) continue;
        double value = row_cell(&rows, round, 0).hi;
        for (uint32_t k = 0; k < shape->count; k++)
            value +=
                row_cell(&rows, round, k + 1).hi * on_box(evaluation, nodes[shape->columns[k]]).hi;
        *descent->prover->evaluation->work += 2 * (uint64_t)shape->count;
        if (!(value < 0)) continue;
        for (uint32_t k = 0; k < shape->count; k++)
            add_gradient(descent, row_cell(&rows, round, k + 1).hi,
                         evaluation->system->gradients[nodes[shape->columns[k]]]);
        add_row(descent, -value, 1);
    }
}

/* A constraint on the shared unknowns outweighs all the rounds. */
static void add_violations(Descent *descent) {
    Prover *prover = descent->prover;
    const Evaluation *evaluation = prover->evaluation;
    Runner *runner = prover->runner;
    runner_write_tangents(runner, MARGIN_IN_DESCENT);
    if (runner->count) skip_worst_at_point(&prover->tangent_rows);
    for (const FamilyRun *run = runner->families; run < runner->families + runner->count; run++) {
        const RowKind kind = tangents_of(run);
        for (size_t i = 0; i < run->family->rows[kind].shapes.count; i++)
            add_rounds(descent, run, kind, &run->family->rows[kind].shapes.items[i]);
    }
    const double weight = 10 * (1.0 + descent->rows);
    for (size_t i = 0; i < evaluation->system->atoms.count; i++) {
        const Atom *atom = &evaluation->system->atoms.items[i];
        const double value = centre_of(on_box(evaluation, atom->root)),
                     rise = clamped_to(value, allowed_by(evaluation, atom)) - value;
        if (!evaluation->active[i] || (rise == 0 && !is_equation(atom))) continue;
        add_gradient(descent, 1, atom->gradient);
        add_row(descent, rise, weight);
    }
}

/* By Cholesky's method, with the solution in `right`. A variable that is pushed against an end of
 * the box stays there. */
static void solve(Descent *descent, double damping) {
    const size_t size = descent->size;
    double *matrix = descent->matrix, *x = descent->right;
    for (size_t i = 0; i < size; i++) {
        const double at = descent->prover->point[i];
        const bool stuck = x[i] > 0 ? at >= descent->box[i].hi : at <= interval_lo(descent->box[i]);
        matrix[i * size + i] += stuck ? 1e12 : damping;
        for (size_t j = 0; j <= i; j++) {
            double sum = matrix[i * size + j];
            for (size_t k = 0; k < j; k++) sum -= matrix[i * size + k] * matrix[j * size + k];
            matrix[i * size + j] = j < i ? sum / matrix[j * size + j] : sqrt(v_max(sum, damping));
        }
        for (size_t k = 0; k < i; k++) x[i] -= matrix[i * size + k] * x[k];
        x[i] /= matrix[i * size + i];
    }
    for (size_t i = size; i--;) {
        for (size_t k = i + 1; k < size; k++) x[i] -= matrix[k * size + i] * x[k];
        x[i] /= matrix[i * size + i];
    }
    *descent->prover->evaluation->work += size * size * (size / 4 + 3);
}

/* Returns the length of the step. */
static double step(Descent *descent, double damping) {
    Prover *prover = descent->prover;
    memset(descent->matrix, 0, (size_t)descent->size * (descent->size + 1) * sizeof(double));
    descent->rows = 0;
    evaluate_at_point(prover);
    evaluate_slopes(prover->evaluation);
    add_violations(descent);
    solve(descent, damping * descent->rows + 1e-14);
    double length = 0;
    for (uint32_t j = 0; j < descent->size; j++) length = v_max(length, fabs(descent->right[j]));
    for (uint32_t j = 0; j < descent->size && length < INFINITY; j++)
        prover->point[j] = clamped_to(prover->point[j] + descent->right[j] / v_max(length, 1) *
                                                             0.5 * width_of(descent->box[j]),
                                      descent->box[j]);
    return length;
}

bool descend_in_box(Prover *prover, const Interval *box) {
    const uint32_t size = prover->problem->size;
    for (uint32_t j = 0; j < size; j++)
        if (!is_bounded(box[j]) || size > MOST_IN_DESCENT) return false;
    if (!size || !enter_box(prover, box)) return false;
    RESERVE(prover->arena, prover->normal_equations, (size_t)size * (size + 2));
    double *matrix = prover->normal_equations.items;
    Descent descent = {
        prover, box, size, matrix, &matrix[(size_t)size * size], &matrix[(size_t)size * (size + 1)],
        0};
    memset(descent.row, 0, size * sizeof(double));
    double length = 1;
    for (int i = 0; i < MOST_DESCENT_STEPS && length > 1e-4 && length < INFINITY; i++)
        length = step(&descent, ldexp(0.01, -2 * i));
    return length < 1e-2;
}
