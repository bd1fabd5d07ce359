/* Each sum near the prover's point, as Gauss and Newton's quadratic function, whose tangents are
 * rows for the push. */
#include "engine/point/prover.h"

void model_squares(const PoolRun *run, Quadric *model) {
    const uint32_t size = run->rows.axes;
    pool_rows_gram(&run->rows, run->rows.ones, model);
    for (uint32_t k = 0; k < size; k++)
        model->matrix[k][size] = model->matrix[size][k] = 0.5 * centre_of(run->slopes[k]);
    model->matrix[size][size] = centre_of(run->value);
}

static Quadric *model_of(const Prover *prover, const LoadedPool *pool) {
    return &prover->models[pool - prover->problem->system.pools.items];
}

/* The other equations are met first, which takes no pass over the rounds. */
void settle_totals(Prover *prover, const Interval *box) {
    const Problem *problem = prover->problem;
    if (!has_sums(problem)) return;
    BORROWED Interval *around = borrow_box(&prover->boxes, NULL);
    prover->evaluation->skips_sums = true;
    evaluate_at_point(prover);
    newton_approach(&prover->newton, prover->point, problem->inner, around);
    evaluate_at_point(prover);
    prover->evaluation->skips_sums = false;
    FOR_EACH (pool, problem->system.pools) {
        if (is_test(pool)) continue;
        const Interval sum = evaluate_pool(prover->evaluation, pool, AT_POINT, true)->value,
                       limits = problem->inner[pool->total],
                       allowed = plus(limits, around_zero(-ROUNDING_OF_LP * magnitude_of(sum)));
        if (is_bounded(sum))
            prover->point[pool->total] =
                clamped_to(centre_of(sum), interval_is_empty(allowed) ? box[pool->total] : allowed);
    }
}

/* ---- Rows for the push */

/* Writes the step from the prover's point to the linear program's, and then one. */
static double level_at_vertex(const Prover *prover, const LoadedPool *pool, double *step) {
    const Lp *lp = &prover->lp;
    for (size_t k = 0; k < pool->variables.count; k++)
        step[k] = lp_value(lp, pool->variables.items[k]) - prover->point[pool->variables.items[k]];
    step[pool->variables.count] = 1;
    return lp_value(lp, pool->total);
}

static void cut_vertex(Prover *prover, const LoadedPool *pool) {
    const Quadric *model = model_of(prover, pool);
    double step[model->size + 1], slopes[model->size + 1];
    const double level = level_at_vertex(prover, pool, step),
                 room = model->least < level ? level - model->least : 0;
    double reach = 0;
    const double value = quadric_apply(model, step, slopes);
    for (uint32_t k = 0; k < model->size; k++)
        reach += 2 * fabs(slopes[k]) * prover->lp.columns.items[pool->variables.items[k]].radius;
    const double margin = prover->pool_margin * v_min(room, reach) + ROUNDING_OF_TERM * fabs(level);
    if (!(value > level - margin)) return;
    quadric_move_to(model, level - 2 * margin, step);
    double offset = -quadric_apply(model, step, slopes) + 2 * slopes[model->size] + 2 * margin;
    for (uint32_t k = 0; k < model->size; k++) {
        lp_term(&prover->lp, pool->variables.items[k], exactly(2 * slopes[k]));
        offset -= 2 * slopes[k] * prover->point[pool->variables.items[k]];
    }
    lp_term(&prover->lp, pool->total, exactly(-1));
    lp_row(&prover->lp, (Interval){INFINITY, -offset});
    *prover->evaluation->work += 100 + 6 * (uint64_t)model->size * model->size;
}

bool is_cut_on_demand(const Prover *prover, const LoadedPool *pool) {
    return !is_test(pool) && pool->rows && !prover->keeps_totals;
}

/* The rounds' rows come first. */
static void write_violated(void *context, Lp *lp) {
    Prover *prover = context;
    const size_t before = lp->rows.count;
    if (prover->round_source.write_violated)
        prover->round_source.write_violated(prover->round_source.context, lp);
    if (lp->rows.count > before || !prover->cuts_left) return;
    prover->cuts_left--;
    FOR_EACH (pool, prover->problem->system.pools)
        if (is_cut_on_demand(prover, pool)) cut_vertex(prover, pool);
}

void offer_pool_cuts(Prover *prover, double margin) {
    if (!has_sums(prover->problem)) return;
    FOR_EACH (pool, prover->problem->system.pools) {
        if (!is_cut_on_demand(prover, pool)) continue;
        const PoolRun *run = evaluate_pool(prover->evaluation, pool, AT_POINT, true);
        Quadric *model = model_of(prover, pool);
        model_squares(run, model);
        lp_expect(&prover->lp, pool->total);
        quadric_factorise(model, 0);
        FOR_EACH (variable, pool->variables) lp_expect(&prover->lp, *variable);
    }
    prover->pool_margin = 2 * margin;
    prover->cuts_left = HANDFUL * prover->problem->size;
    prover->round_source = prover->lp.source;
    prover->lp.source = (RowSource){write_violated, prover};
}

bool has_slack_total(const Prover *prover) {
    FOR_EACH (pool, prover->problem->system.pools) {
        if (!is_cut_on_demand(prover, pool)) continue;
        const Quadric *model = model_of(prover, pool);
        double step[model->size + 1], slopes[model->size + 1];
        const double level = level_at_vertex(prover, pool, step);
        if (level - quadric_apply(model, step, slopes) >
            GAIN_OF_CHEAP_STEP * fabs(level - model->least))
            return true;
    }
    return false;
}
