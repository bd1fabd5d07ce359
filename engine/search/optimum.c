/* The optimum of an objective, for a model that is one component. */
#include "engine/network/names.h"
#include "engine/schedule/publish.h"
#include "engine/search/combine.h"
#include "engine/search/locate.h"

/* The optimum is sought in a stretch of the objective's values, from the best not refuted. */
typedef struct {
    FaceGoal goal;
    bool whole;
    double from, limit;
    FaceResult best; /* with a solution, if it is `feasible` */
} Probing;

static double best_value(const Probing *probing) {
    return oriented(probing->goal.maximize, probing->best.witness[probing->goal.objective]).hi;
}

static double allowance(const Probing *probing) {
    return probing->whole ? 0 : probing->goal.gap * v_max(fabs(best_value(probing)), 1);
}

static bool is_close_enough(const Probing *probing) {
    return probing->best.feasible && best_value(probing) - probing->from <= allowance(probing);
}

/* False if it has neither refuted the stretch nor found a better solution. Loading again forgets
 * the rounds that were excused in another. */
static bool try_stretch(Probing *probing, Searcher *searcher, Interval *within, double to) {
    FaceGoal goal = probing->goal;
    to = probing->whole ? floor(to) : to;
    within[goal.objective] = oriented(goal.maximize, interval(probing->from, to));
    goal.within = within;
    const FaceResult result = search_faces(
        &searcher->dispatcher, searcher_load(searcher, 0, KEEP_REPORTED), &searcher->scratch, goal);
    probing->from = result.empty
                        ? to + (probing->whole && fabs(to) < 0x1p52)
                        : interval_lo(oriented(goal.maximize, result.hull[goal.objective]));
    const bool better =
        result.feasible &&
        (!probing->best.feasible ||
         oriented(goal.maximize, result.witness[goal.objective]).hi < best_value(probing));
    if (better) probing->best = result;
    probing->best.empty = result.empty && to >= probing->limit && !probing->best.feasible;
    return result.empty || better;
}

/* The solutions that beat a good one lie close together, and every later stretch starts from their
 * box. A search for the objective's face alone would leave the other unknowns wide. */
static void enclose_better(Probing *probing, Searcher *searcher, Interval *within) {
    const FaceGoal *goal = &probing->goal;
    within[goal->objective] =
        oriented(goal->maximize, interval(probing->from, best_value(probing)));
    LoadedProblem *loaded = searcher_load(searcher, 0, KEEP_REPORTED);
    const FaceResult result =
        search_faces(&searcher->dispatcher, loaded, &searcher->scratch,
                     (FaceGoal){true, SHRINK, WORK_OF_TRY, NONE, .within = within});
    if (result.empty) return;
    memcpy(within, result.hull, loaded->problem.size * sizeof *within);
    probing->from = interval_lo(oriented(goal->maximize, within[goal->objective]));
}

/* An error bound or a number of outliers is far easier to search while it is small, or far from the
 * optimum. So the stretches double until one has a solution, and then halve. What they leave open
 * is searched whole. */
static FaceResult probe(Searcher *searcher, const Problem *problem, FaceGoal goal,
                        Interval *within) {
    const Interval all = oriented(goal.maximize, within[goal.objective]);
    Probing probing = {goal, variable_is_whole(&problem->system, goal.objective), interval_lo(all),
                       all.hi, .best = {.hull = within}};
    if (has_sums(problem)) {
        probing.goal.budget = WORK_OF_LONG_TASK;
        probing.goal.within = within;
        const FaceResult first =
            search_faces(&searcher->dispatcher, searcher_load(searcher, 0, KEEP_REPORTED),
                         &searcher->scratch, probing.goal);
        if (first.feasible) probing.best = first;
    }
    probing.goal.budget = 2 * WORK_OF_TRY;
    probing.goal.patience = 2 * (uint64_t)WORK_OF_LONG_TRY;
    double length = is_bounded(all) ? width_of(all) / MOST_REPEATS : v_max(fabs(probing.from), 1);
    const double longest = length * MOST_REPEATS * MOST_REPEATS;
    for (bool gains = true, ended = false; !ended;) {
        double to = probing.best.feasible ? 0.5 * (probing.from + best_value(&probing))
                                          : v_min(interval_lo(all) + length, all.hi);
        if (!gains || (probing.best.feasible && has_sums(problem)) ||
            (probing.best.feasible ? !(to > probing.from) : length >= longest)) {
            to = probing.best.feasible ? best_value(&probing) - SHARE_OF_GAP * allowance(&probing)
                                       : all.hi;
            probing.goal = goal;
        }
        const bool had_solution = probing.best.feasible;
        gains = to < probing.from || try_stretch(&probing, searcher, within, to);
        if (probing.best.feasible && !had_solution && !is_close_enough(&probing))
            enclose_better(&probing, searcher, within);
        length *= 2;
        ended = !probing.goal.patience || probing.best.empty || is_close_enough(&probing) ||
                control_says_stop(searcher->state->control);
    }
    FaceResult result = probing.best;
    result.ending = is_close_enough(&probing) ? SUPINF_CONVERGED : SUPINF_STALLED;
    result.hull[goal.objective] =
        oriented(goal.maximize, interval(result.feasible ? v_min(probing.from, best_value(&probing))
                                                         : probing.from,
                                         all.hi));
    return result;
}

/* Without lifting, the solution's own excuses may be needless, so those of the hull count. */
static Interval *box_of_optimum(Searcher *searcher, const ComponentBoxes *part,
                                const FaceResult *result) {
    LoadedProblem *loaded = searcher_load(searcher, 0, KEEP_REPORTED);
    const Problem *problem = &loaded->problem;
    Arena *arena = &searcher->scratch;
    if (tolerates(problem))
        name_outliers((Means){&searcher->dispatcher, loaded, 0, NULL}, arena,
                      (Start){result->witness, 1, .depth = 0}, result->witness);
    Interval *box = arena_copy(arena, result->witness, problem->size, sizeof *box);
    for (uint32_t j = 0; j < problem->unknowns; j++)
        if (network_excused_by(problem->state->network, problem->global.items[j]))
            box[j] = result->hull[j];
    return box_of_component(arena, part, problem, box);
}

/* A stretch is hard to refute while unknowns have no limits, so the whole is relaxed first. */
static FaceResult search_lifted(Searcher *searcher, LoadedProblem *loaded, FaceGoal goal) {
    const FaceResult relaxed = search_faces(&searcher->dispatcher, loaded, &searcher->scratch,
                                            (FaceGoal){false, 0, WORK_OF_TRY, .objective = NONE});
    if (relaxed.empty) return relaxed;
    return oriented(goal.maximize, relaxed.hull[goal.objective]).neg_lo < INFINITY
               ? probe(searcher, &loaded->problem, goal, relaxed.hull)
               : search_faces(&searcher->dispatcher, loaded, &searcher->scratch, goal);
}

/* Whether the residue's one part is the whole model. */
static bool is_all_residue(const Searcher *searcher, const ComponentBoxes *whole) {
    const Residue *residue = searcher->state->network->residue;
    if (!residue || residue->parts.count != 1 || residue->leaves.count != whole->unknowns ||
        !is_settled_exactly(searcher, 0, false))
        return false;
    FOR_EACH (next, searcher->components.all_occurrences) {
        bool has_leaf = false;
        for (uint32_t k = 0; k < next->relation->width; k++)
            has_leaf |= map_has(&residue->places, occurrence_value(next, k));
        if (!has_leaf) return false;
    }
    for (uint32_t j = 0; j < whole->unknowns; j++)
        if (!map_has(&residue->places, whole->values[j])) return false;
    return true;
}

/* For integers that doubles cannot tell apart. */
static bool solve_exactly(Searcher *searcher, double budget, Arena *arena,
                          supinf_solutions *solutions) {
    const Network *network = searcher->state->network;
    Arena *scratch = &searcher->scratch;
    ComponentBoxes whole = boxes_of_component(searcher, 0);
    if (!is_all_residue(searcher, &whole)) return false;
    const IndexMap *places = &network->residue->places;
    Question question =
        question_to(searcher->state, 0, searcher->exact->bounds, scratch->failure, budget);
    Rationals values = {0}, reported = {0};
    if (!optimize_in_part(&question, map_get(places, network->objective), network->maximize,
                          scratch, &values))
        return false;
    Interval *box = NEW(scratch, Interval, whole.unknowns);
    for (uint32_t j = 0; j < whole.unknowns; j++) {
        const Rational value = values.items[map_get(places, whole.values[j])];
        box[j] = rational_enclose(value);
        if (network_reported_as(network, whole.values[j]) != NONE) PUSH(scratch, reported, value);
    }
    PUSH(scratch, whole.roots.roots, (Root){box, NULL, true, reported.items});
    combine(network, &whole, 1, 1, arena, solutions);
    solutions->objective =
        published(network, network->objective,
                  rational_enclose(values.items[map_get(places, network->objective)]), false);
    return solutions->complete = true;
}

supinf_status search_optimum(Searcher *searcher, const SearchSettings *settings, Arena *arena,
                             supinf_solutions *solutions) {
    const Network *network = searcher->state->network;
    assert(searcher->components.count == 1);
    LoadedProblem *loaded = searcher_load(searcher, 0, KEEP_REPORTED);
    FaceGoal goal = {true, settings->precision, UINT64_MAX, 0, .maximize = network->maximize};
    while (loaded->problem.global.items[goal.objective] != network->objective) goal.objective++;
    const FaceResult result = loaded->problem.lifting ? search_lifted(searcher, loaded, goal)
                                                      : search_faces(&searcher->dispatcher, loaded,
                                                                     &searcher->scratch, goal);
    if (result.empty) return SUPINF_INCONSISTENT;
    searcher->was_too_large = loaded->problem.too_large && result.ending != SUPINF_CONVERGED;
    bool is_rough = result.ending != SUPINF_CONVERGED;
    for (uint32_t j = 0; j < loaded->problem.unknowns && result.feasible; j++)
        is_rough |= variable_is_whole(&loaded->problem.system, j) &&
                    magnitude_of(result.witness[j]) >= 0x1p51;
    if (is_rough && solve_exactly(searcher, settings->budget, arena, solutions)) return SUPINF_OK;

    Interval range = oriented(goal.maximize, result.hull[goal.objective]);
    if (result.feasible) {
        range.hi = oriented(goal.maximize, result.witness[goal.objective]).hi;
        ComponentBoxes whole = boxes_of_component(searcher, 0);
        const Root best = {box_of_optimum(searcher, &whole, &result), NULL, true, NULL};
        PUSH(&searcher->scratch, whole.roots.roots, best);
        combine(network, &whole, 1, 1, arena, solutions);
    }
    solutions->objective =
        published(network, network->objective, oriented(goal.maximize, range), false);
    solutions->complete = result.feasible && result.ending == SUPINF_CONVERGED;
    return SUPINF_OK;
}
