/* Levenberg and Marquardt's method on a problem's pools. Each step keeps to the tangents of the
 * equations, and of the inequalities that it would cross, and the point is then moved back onto
 * those. */
#include "engine/point/prover.h"

bool names_total(const System *system, const Atom *atom) {
    FOR_EACH (pool, system->pools)
        FOR_EACH_OF (slope, atom->gradient.slopes, atom->gradient.count)
            if (slope->variable == pool->total) return true;
    return false;
}

typedef struct {
    Prover *prover;
    const Interval *box;
    uint32_t size;
    Quadric *squares, *step; /* on all variables */
    double *targets;         /* for each atom: where an inequality is held, or NaN */
} Descent;

static void clear(Quadric *quadric, uint32_t size) {
    quadric->size = size;
    for (uint32_t j = 0; j <= size; j++) memset(quadric->matrix[j], 0, (size + 1) * sizeof(double));
}

/* Adds the square of each equation's tangent, with the greatest of its scaled slopes as its unit.
 * Returns the sum of those squares at the point. */
static double add_equations(const Descent *descent, double weight) {
    Evaluation *evaluation = descent->prover->evaluation;
    const uint32_t size = descent->size;
    double miss = 0, row[size + 1];
    evaluate_at_point(descent->prover);
    evaluate_slopes(evaluation);
    FOR_EACH_ACTIVE (atom, evaluation) {
        const double target = is_equation(atom)
                                  ? centre_of(allowed_by(evaluation, atom))
                                  : descent->targets[atom - evaluation->system->atoms.items];
        if (isnan(target) || names_total(evaluation->system, atom)) continue;
        double unit = 1e-100;
        memset(row, 0, sizeof row);
        row[size] = centre_of(on_box(evaluation, atom->root)) - target;
        FOR_EACH_OF (slope, atom->gradient.slopes, atom->gradient.count) {
            row[slope->variable] = centre_of(on_box(evaluation, slope->node));
            unit = v_max(fabs(row[slope->variable]) *
                             (1 + fabs(descent->prover->point[slope->variable])),
                         unit);
        }
        for (uint32_t j = 0; j <= size && unit > 1e-100; j++)
            for (uint32_t k = 0; k <= size && row[j] != 0; k++)
                descent->step->matrix[j][k] += weight * (row[j] / unit) * (row[k] / unit);
        miss += (row[size] / unit) * (row[size] / unit);
    }
    return miss;
}

/* Holds the inequalities that fail at the point, just inside their ends. False if there is no new
 * one. */
static bool hold_failing(const Descent *descent) {
    Evaluation *evaluation = descent->prover->evaluation;
    bool has_new = false;
    evaluate_at_point(descent->prover);
    FOR_EACH_ACTIVE (atom, evaluation) {
        double *target = &descent->targets[atom - evaluation->system->atoms.items];
        const double value = centre_of(on_box(evaluation, atom->root)),
                     end = clamped_to(value, allowed_by(evaluation, atom));
        if (is_equation(atom) || names_total(evaluation->system, atom) || !isnan(*target) ||
            !(fabs(end - value) > 0))
            continue;
        *target = end + copysign(ROUNDING_OF_ROOT * (1 + fabs(end)), end - value);
        has_new = true;
    }
    return has_new;
}

static void release_all(const Descent *descent) {
    for (size_t i = 0; i < descent->prover->problem->system.atoms.count; i++)
        descent->targets[i] = NAN;
}

/* A variable that is pushed against an end of the box stays there. */
static void take_step(const Descent *descent, double damping) {
    Quadric *step = descent->step;
    double *point = descent->prover->point;
    for (uint32_t j = 0; j < descent->size; j++) {
        const double scale = 1 + fabs(point[j]);
        const bool is_held = step->matrix[descent->size][j] < 0
                                 ? point[j] >= descent->box[j].hi
                                 : point[j] <= interval_lo(descent->box[j]);
        step->matrix[j][j] += is_held || variable_is_whole(&descent->prover->problem->system, j)
                                  ? 1e100
                                  : damping / (scale * scale);
    }
    quadric_factorise(step, 0);
    for (uint32_t j = 0; j < descent->size; j++)
        if (isfinite(step->lowest[j]))
            point[j] = clamped_to(point[j] + step->lowest[j], descent->box[j]);
    *descent->prover->evaluation->work +=
        100 + (uint64_t)descent->size * descent->size * descent->size;
}

static void meet_equations(const Descent *descent) {
    for (int i = 0; i < MOST_STEPS; i++) {
        clear(descent->step, descent->size);
        if (!(add_equations(descent, 1) > ROUNDING_OF_TERM * ROUNDING_OF_TERM)) return;
        take_step(descent, ROUNDING_OF_LP);
    }
}

/* Returns the value at the point, which the last evaluation is on; infinite where it is undefined.
 */
static double assemble_squares(const Descent *descent) {
    Prover *prover = descent->prover;
    Quadric *squares = descent->squares;
    clear(squares, descent->size);
    FOR_EACH (pool, prover->problem->system.pools) {
        if (is_test(pool)) continue;
        const PoolRun *run = evaluate_pool(prover->evaluation, pool, AT_POINT, true);
        const size_t count = pool->variables.count;
        model_squares(run, descent->step);
        if (run->flaws & MAY_BE_UNDEFINED) return INFINITY;
        for (size_t j = 0; j <= count; j++)
            for (size_t k = 0; k <= count; k++)
                squares->matrix[j < count ? pool->variables.items[j] : descent->size]
                               [k < count ? pool->variables.items[k] : descent->size] +=
                    descent->step->matrix[j][k];
    }
    const double value = squares->matrix[descent->size][descent->size];
    return isnan(value) ? INFINITY : value;
}

static void step_along_tangents(const Descent *descent, double damping) {
    const uint32_t size = descent->size;
    const double *point = descent->prover->point;
    double largest = 1e-100;
    descent->step->size = size;
    for (uint32_t j = 0; j <= size; j++) {
        memcpy(descent->step->matrix[j], descent->squares->matrix[j], (size + 1) * sizeof(double));
        if (j == size) break;
        descent->step->matrix[j][j] *= 1 + damping;
        largest = v_max(descent->step->matrix[j][j] * (1 + fabs(point[j])) * (1 + fabs(point[j])),
                        largest);
    }
    add_equations(descent, FAR_OUT * largest);
    take_step(descent, ROUNDING_OF_TERM * ROUNDING_OF_LP * largest);
}

static void try_step(const Descent *descent, const double *from, double damping) {
    release_all(descent);
    for (int attempt = 0; !attempt || (hold_failing(descent) && attempt < MOST_ATTEMPTS);
         attempt++) {
        memcpy(descent->prover->point, from, descent->size * sizeof *from);
        step_along_tangents(descent, damping);
    }
    meet_equations(descent);
}

/* A step that fails is taken back, and the model with it. */
bool fit_squares(Prover *prover, const Interval *box) {
    const Problem *problem = prover->problem;
    bool has_squares = false;
    FOR_EACH (pool, problem->system.pools) has_squares |= !is_test(pool) && pool->rows;
    if (!has_squares || problem->size > MOST_CELL_AXES ||
        problem->system.atoms.count > MOST_SMALL_NODES)
        return false;
    Quadric *spare = &prover->models[problem->system.pools.count];
    double last[problem->size], targets[problem->system.atoms.count], damping = 1 / OUTWEIGHS,
                                                                      best = INFINITY;
    const Descent descent = {prover, box, problem->size, spare, spare + 1, targets};
    prover->evaluation->skips_sums = true;
    release_all(&descent);
    meet_equations(&descent);
    if (hold_failing(&descent)) meet_equations(&descent);
    for (int step = 0;
         step < MOST_TASKS && damping < FAR_OUT && !control_says_stop(prover->evaluation->control);
         step++) {
        if (step) try_step(&descent, last, damping);
        evaluate_at_point(prover);
        const double value = assemble_squares(&descent);
        if (value == INFINITY && !step) break;
        const bool has_rested = fabs(value - best) <= ROUNDING_OF_ROOT * fabs(value);
        damping *= value < best ? SHRINK * SHRINK : 1 / (SHRINK * SHRINK * SHRINK);
        if (value < best) {
            best = value;
            memcpy(last, prover->point, sizeof last);
        } else {
            memcpy(prover->point, last, sizeof last);
            evaluate_at_point(prover);
            assemble_squares(&descent);
        }
        if (has_rested) break;
    }
    prover->evaluation->skips_sums = false;
    return best < INFINITY;
}
