/* The residuals of a problem in a box: its atoms, and the tangents of a sample of its rounds. */
#include "engine/point/prover.h"

/* A row's unit is how much it can change over the box. Only a violated one needs its rates. */
static void list_row(Prover *prover, Fit *fit, const PackedRows *rows, const RowShape *shape,
                     size_t round) {
    const Evaluation *evaluation = prover->evaluation;
    const uint32_t *nodes = evaluation->system->columns.items;
    double value = row_cell(rows, round, 0).hi, unit = 1e-300;
    for (uint32_t k = 0; k < shape->count; k++) {
        const double factor = row_cell(rows, round, k + 1).hi;
        value += factor * on_box(evaluation, nodes[shape->columns[k]]).hi;
        unit += fabs(factor) * prover->runner->spans[shape->columns[k]];
    }
    const bool is_violated = value < 0 && !(rows->skipped[round / LANES] >> round % LANES & 1);
    const uint32_t count = is_violated && fit->assembles ? fit->size : 0;
    Rate rates[fit->size];
    for (uint32_t j = 0; j < count; j++) rates[j] = (Rate){j, 0};
    for (uint32_t k = 0; k < shape->count && count; k++) {
        const Gradient gradient = evaluation->system->gradients[nodes[shape->columns[k]]];
        FOR_EACH_OF (slope, gradient.slopes, gradient.count)
            rates[slope->variable].rate +=
                row_cell(rows, round, k + 1).hi * on_box(evaluation, slope->node).hi;
    }
    *fit->work += (uint64_t)shape->count * (count ? 8 : 2);
    fit_residual(fit,
                 (Residual){is_violated ? value : 0, exactly(0), true, unit, rates, count, false});
}

static void list_residuals(void *context, Fit *fit) {
    Prover *prover = context;
    Evaluation *evaluation = prover->evaluation;
    Runner *runner = prover->runner;
    evaluate_at_point(prover);
    if (fit->assembles) evaluate_slopes(evaluation);
    runner_write_tangents(runner, 1 - fit->share);
    if (runner->count) skip_worst_at_point(&prover->tangent_rows);
    FOR_EACH_OF (run, runner->families, runner->count)
        FOR_EACH (shape, run->family->rows[tangents_of(run)].shapes) {
            const PackedRows rows = rows_of_shape(run, tangents_of(run), shape);
            const size_t rounds = run->family->rounds;
            for (size_t round = 0; round < rounds; round += 1 + rounds / ROUNDS_IN_SAMPLE)
                list_row(prover, fit, &rows, shape, round);
        }
    FOR_EACH_ACTIVE (atom, evaluation)
        if (!names_total(evaluation->system, atom)) fit_atom(fit, evaluation, atom);
}

static Fit *new_fit(Prover *prover) {
    Arena *arena = prover->arena;
    const uint32_t size = prover->problem->size;
    Fit *fit = NEW(arena, Fit, 1);
    const Evaluation *evaluation = prover->evaluation;
    *fit =
        (Fit){arena, evaluation->control, evaluation->work, list_residuals, prover, .size = size};
    fit->values = prover->point;
    fit->least_gain = GAIN_OF_PASS;
    fit->scales = NEW(arena, double, size);
    MatrixPlaces cells = {0};
    for (uint32_t k = 0; k < size * size; k++)
        PUSH(arena, cells, (MatrixPlace){k / size, k % size});
    return normal_begin(&fit->normal, arena, size, cells, INFINITY) ? fit : NULL;
}

bool fit_in_box(Prover *prover, const Interval *box) {
    const uint32_t size = prover->problem->size;
    if (!size || size > DENSE_UNKNOWNS || !enter_box(prover, box)) return false;
    Fit *fit = prover->fit = prover->fit ? prover->fit : new_fit(prover);
    if (!fit) return false;
    fit->box = box;
    for (uint32_t j = 0; j < size; j++)
        fit->scales[j] =
            is_bounded(box[j]) ? 0.5 * width_of(box[j]) : HANDFUL * (1 + fabs(prover->point[j]));
    prover->evaluation->skips_sums = true;
    const bool is_done = fit_towards(fit, SHARE_OF_GAP, UINT64_MAX);
    prover->evaluation->skips_sums = false;
    fit_squares(prover, box);
    return is_done;
}
