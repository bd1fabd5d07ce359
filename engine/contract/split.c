#include "engine/contract/contractor.h"

static double smear(const Evaluation *evaluation, const Interval *box, Slope slope) {
    const double size = magnitude_of(on_box(evaluation, slope.node));
    return (size >= 0 ? v_min(size, 1e100) : 1e100) * v_min(width_of(box[slope.variable]), 1e100);
}

/* The share of its first width that a variable still has. It breaks ties, and it is all that there
 * is to go by for a variable that no slope shows. */
static double share_left(const Workspace *workspace, const Interval *box, uint32_t variable) {
    const Problem *problem = workspace->problem;
    if (!is_bounded(box[variable])) return 1;
    const double first =
        variable < problem->unknowns ? width_of(problem->network.limits.items[variable]) : INFINITY;
    return width_of(box[variable]) /
           (first < INFINITY ? first + 1e-300
                             : 1 + magnitude_of(box[variable]) + width_of(box[variable]));
}

/* Rounds are linear in the columns, so what the relaxation loses is in how the columns' slopes
 * vary. Rows that are not exact lose a little by every variable. */
static double loss_by(const Workspace *workspace, const Interval *box, Slope slope,
                      double of_smear) {
    const double spread = width_of(on_box(&workspace->evaluation, slope.node));
    return (spread >= 0 ? v_min(spread, 1e100) : 1e100) *
               v_min(width_of(box[slope.variable]), 1e100) +
           of_smear * smear(&workspace->evaluation, box, slope);
}

static bool had_limits(const Workspace *workspace, uint32_t variable) {
    const Problem *problem = workspace->problem;
    return variable >= problem->unknowns || is_bounded(problem->network.limits.items[variable]);
}

/* The largest share of its first width that a variable with limits still has. */
static double coarseness(const Workspace *workspace, const Interval *box) {
    double most = 0;
    FOR_EACH (j, workspace->problem->system.named)
        if (had_limits(workspace, *j) && workspace->scores[*j] > 0)
            most = v_max(share_left(workspace, box, *j), most);
    return most;
}

/* The scores are zero before. A row says nothing of a divisor that has neither sign nor ends, so
 * variables without ends go first, and take turns by how far out they begin. That could go on for
 * ever, so from far out it waits until the variables with limits have become finer. */
static void score_columns(Workspace *workspace, const Interval *box) {
    const System *system = workspace->evaluation.system;
    const Runner *runner = &workspace->runner;
    double of_smear = 1 / OUTWEIGHS, total = 1e-300;
    for (size_t i = 0; i < runner->count; i++)
        of_smear = runner->families[i].is_exact ? of_smear : LOSS_OF_ROW;
    for (size_t k = 0; k < system->columns.count; k++) {
        const Gradient gradient = system->gradients[system->columns.items[k]];
        FOR_EACH_OF (slope, gradient.slopes, gradient.count) {
            const double loss = (v_min(runner->weights[k], 1e50) + 1e-50) *
                                loss_by(workspace, box, *slope, of_smear);
            workspace->scores[slope->variable] += loss;
            total += loss;
        }
    }
    const double coarse = coarseness(workspace, box), furthest = OUTWEIGHS / (coarse * coarse);
    bool is_far = false;
    for (uint32_t j = 0; j < workspace->problem->size; j++)
        is_far |= workspace->scores[j] > 0 && !had_limits(workspace, j) &&
                  fabs(clamped_to(0, box[j])) > furthest;
    for (uint32_t j = 0; j < workspace->problem->size; j++) {
        const double near = fabs(clamped_to(0, box[j]));
        double *score = &workspace->scores[j];
        if (*score == 0) continue;
        if (!is_bounded(box[j]) && near <= furthest)
            *score = OUTWEIGHS * (1 + 1 / (1 + log1p(near)) + (box[j].hi == box[j].neg_lo));
        else if (is_far)
            *score = had_limits(workspace, j) ? OUTWEIGHS * share_left(workspace, box, j) : 1e-300;
        else
            *score /= total;
    }
}

void score_variables(Workspace *workspace, const Interval *box) {
    Evaluation *evaluation = &workspace->evaluation;
    const System *system = evaluation->system;
    double *scores = workspace->scores;
    evaluate_values(evaluation, box, NULL);
    evaluate_slopes(evaluation);
    for (uint32_t j = 0; j < workspace->problem->size; j++)
        scores[j] =
            system->atoms.count || workspace->runner.count ? 0 : share_left(workspace, box, j);
    if (workspace->runner.count) score_columns(workspace, box);
    FOR_EACH (atom, system->atoms) {
        const bool flawed = flaws_of(evaluation, atom);
        if (truth_on_box(evaluation, (uint32_t)(atom - system->atoms.items)) == IS_FALSE ||
            (!flawed &&
             is_within(on_box(evaluation, atom->root), surely_allowed_by(evaluation, atom))))
            continue;
        double total = 1e-300;
        for (uint32_t k = 0; k < atom->gradient.count; k++)
            total += smear(evaluation, box, atom->gradient.slopes[k]);
        FOR_EACH_OF (slope, atom->gradient.slopes, atom->gradient.count)
            scores[slope->variable] += flawed ? share_left(workspace, box, slope->variable)
                                              : smear(evaluation, box, *slope) / total;
    }
    FOR_EACH (j, system->named) scores[*j] += share_left(workspace, box, *j) / OUTWEIGHS + 1e-300;
}

Interval half_of(const System *system, uint32_t variable, Interval x, bool upper) {
    double point = split_point(x);
    if (variable_is_whole(system, variable) && fabs(point) < 0x1p52) point = floor(point) + upper;
    return upper ? interval(point, x.hi) : interval(interval_lo(x), point);
}

static bool is_wide(Interval x, double least_width) {
    const double point = split_point(x);
    return width_of(x) > least_width && interval_lo(x) < point && point < x.hi;
}

uint32_t choose_variable(Workspace *workspace, const Interval *box, double least_width,
                         bool reported_only) {
    const Problem *problem = workspace->problem;
    const Sifted *sifted = &workspace->sifted;
    for (uint32_t j = 0; j < problem->unknowns && tolerates(problem) && !reported_only; j++)
        if (is_limit_of_failures(problem, j) && !counts_rounds(problem, j) && is_wide(box[j], 0))
            return j;
    if (sifted->ran_out && is_wide(box[sifted->suggested], least_width)) return sifted->suggested;
    score_variables(workspace, box);
    uint32_t best = NONE;
    for (uint32_t j = 0; j < (reported_only ? problem->unknowns : problem->size); j++) {
        if (reported_only ? !problem->reported[j] : workspace->scores[j] == 0) continue;
        if (!is_wide(box[j], least_width) || follows_sums(problem, j)) continue;
        if (best == NONE || workspace->scores[j] > workspace->scores[best]) best = j;
    }
    return best;
}

uint32_t choose_curved_variable(Workspace *workspace, const Interval *box) {
    const System *system = &workspace->problem->system;
    uint32_t best = NONE;
    const uint32_t usual = choose_variable(workspace, box, 0, false);
    if (usual == NONE || workspace->runner.count || has_sums(workspace->problem) ||
        system->has_choices || !is_bounded(box[usual]))
        return usual;
    FOR_EACH (variable, system->variables) {
        const uint32_t leaf = *variable, j = variable_of(system, leaf);
        if ((workspace->relaxation.is_curved[leaf] || variable_is_whole(system, j)) &&
            is_wide(box[j], 0) && !is_thin(box[j]) &&
            (best == NONE || workspace->scores[j] > workspace->scores[best]))
            best = j;
    }
    return best == NONE ? usual : best;
}
