/* Tight bounds, all solutions, and their settings. */
#include "engine/schedule/publish.h"
#include "interfaces/library/reports.h"

supinf_status supinf_set_level(supinf_state *state, supinf_level level) {
    if (!state || (unsigned)level > SUPINF_SEARCH) return SUPINF_BAD_ARGUMENT;
    state->settings.level = level;
    return SUPINF_OK;
}

supinf_status supinf_set_gap(supinf_state *state, double gap) {
    if (!state || !(gap >= 0 && gap < INFINITY)) return SUPINF_BAD_ARGUMENT;
    state->settings.gap = gap;
    return SUPINF_OK;
}

supinf_status supinf_set_budget(supinf_state *state, double budget) {
    if (!state || !(budget >= 0)) return SUPINF_BAD_ARGUMENT;
    state->settings.budget = budget * USUAL_BUDGET;
    return SUPINF_OK;
}

supinf_status supinf_set_precision(supinf_state *state, double precision) {
    if (!state || !(precision > 0)) return SUPINF_BAD_ARGUMENT;
    state->settings.precision = precision;
    return SUPINF_OK;
}

supinf_status supinf_set_progress(supinf_state *state, supinf_progress *progress, void *context) {
    if (!state) return SUPINF_BAD_ARGUMENT;
    state->progress = progress;
    state->progress_context = context;
    return SUPINF_OK;
}

uint64_t supinf_boxes(const supinf_state *state) {
    return state ? state->boxes : 0;
}

uint64_t supinf_shared_boxes(const supinf_state *state) {
    return state ? state->shared_boxes : 0;
}

bool supinf_method_at(const supinf_state *state, size_t index, supinf_method *method) {
    if (!state || index >= METHOD_COUNT || !method) return false;
    const Account *account = &state->ledger.of[index];
    *method = (supinf_method){
        method_names[index], account->runs, account->work,
        account->runs ? GAIN_UNIT * (double)account->gain / (double)account->runs : 0};
    return true;
}

supinf_status supinf_set_method(supinf_state *state, const char *name, bool is_on) {
    for (Method method = 0; state && name && method < METHOD_COUNT; method++) {
        if (strcmp(name, method_names[method]) != 0 || !method_is_optional(method)) continue;
        state->control.methods_off =
            (state->control.methods_off & ~(1U << method)) | (unsigned)!is_on << method;
        return SUPINF_OK;
    }
    return SUPINF_BAD_ARGUMENT;
}

static void report(void *context, const Progress *progress) {
    supinf_state *state = context;
    float_mode_leave(state->callers_mode);
    state->progress(state->progress_context, progress->boxes, progress->open, progress->solutions);
    (void)float_mode_enter();
}

/* Bounds that were set on an angle are no interval of its turn, so nothing can be proved to keep
 * them. */
Additions additions_of(const supinf_state *state, Arena *arena) {
    const Network *network = state->state.network;
    ARRAY(Instance) instances = {0};
    ARRAY(Bound) inner = {0};
    for (size_t i = 0; i < state->edits.count; i++) {
        const Edit *edit = &state->edits.items[i];
        if (edit->kind == EDIT_INSTANCE)
            PUSH(arena, instances,
                 (Instance){&edit->module->instance->network,
                            &state->value_of.items[edit->first_value]});
        if (edit->kind != EDIT_BOUNDS) continue;
        const uint32_t value = network->reported.items[edit->unknown];
        PUSH(arena, inner,
             (Bound){value, network->kinds.items[value] == VALUE_ANGLE
                                ? EMPTY
                                : interval(edit->bounds.lo, edit->bounds.hi)});
    }
    return (Additions){instances.items, instances.count, inner.items, inner.count};
}

Witness find_solution(supinf_state *state, Searcher *searcher, const Control *control,
                      Failure *failure, double budget, supinf_interval *box) {
    state->state.control = control;
    state->exact.only_decides = true;
    searcher->arena.failure = state->arena.failure = failure;
    searcher_init(searcher, failure, &state->exact, 1, additions_of(state, &searcher->arena),
                  false);
    return search_witness(searcher, budget, box);
}

typedef struct {
    supinf_state *state;
    enum { BOUNDING, SOLVING, PAVING, PAVING_REPORTS } kind;
    bool separates;   /* into clusters, after bounding */
    uint32_t axes[2]; /* value nodes; for reports, unknowns */
    Cells cells;
    Searcher searcher;
    Reporter reporter;
    supinf_peers peers;
    supinf_status outcome;
} Run;

static void keep_tight(supinf_state *state, Indices tight) {
    if (!tight.count) return;
    FOR_EACH (value, tight) PUSH(&state->arena, state->tight, *value);
    qsort(state->tight.items, state->tight.count, sizeof(uint32_t), compare_indices);
}

/* Each bound's place is found by its value node. */
static void keep_local(supinf_state *state, Searcher *searcher) {
    if (searcher->sampled_gap < state->quality.gap) state->sampled_gap = searcher->sampled_gap;
    if (!searcher->local.count) return;
    const Network *network = state->state.network;
    IndexMap place = {0};
    for (uint32_t i = 0; i < searcher->local.count; i++)
        map_put(&searcher->arena, &place, searcher->local.items[i].value, i);
    FOR_EACH (value, network->reported) {
        Interval bounds = state->state.values[*value].now;
        if (map_has(&place, *value))
            bounds = interval_meet(bounds, searcher->local.items[map_get(&place, *value)].bounds);
        PUSH(&state->arena, state->local_bounds, published(network, *value, bounds, false));
    }
    state->local = (supinf_local){state->local_bounds.items, searcher->local_gap};
}

static void run_search(void *context) {
    Run *run = context;
    supinf_state *state = run->state;
    Searcher *searcher = &run->searcher;
    begin_run(state);
    searcher->arena.failure = &state->failure;
    const Additions additions = additions_of(state, &searcher->arena);
    if (run->kind == BOUNDING && !run->separates)
        state->state.network = network_for_search(&searcher->arena, state);
    searcher_init(
        searcher, &state->failure, &state->exact, team_size(state->control.threads), additions,
        run->kind == PAVING || (run->kind == SOLVING && state->state.network->objective != NONE));
    searcher->dispatcher.report = state->progress ? report : NULL;
    searcher->dispatcher.context = state;
    searcher->dispatcher.peers = &run->peers;
    SearchSettings settings = state->settings;
    settings.finds_local = !run->separates;
    run->outcome =
        run->kind == SOLVING
            ? search_solutions(searcher, &state->settings, &state->found, &state->solutions)
        : run->kind == PAVING
            ? search_paving(searcher, state->settings.budget, run->axes, &state->found, &run->cells)
            : search_bounds(searcher, &settings, &state->quality);
    if (run->kind == SOLVING || (run->kind == BOUNDING && run->outcome == SUPINF_OK))
        state->was_too_large = searcher->was_too_large;
    if (run->kind == BOUNDING && run->outcome == SUPINF_OK) keep_tight(state, searcher->tight);
    if (run->kind == BOUNDING && run->outcome != SUPINF_INCONSISTENT) keep_local(state, searcher);
    if (run->separates && run->outcome != SUPINF_INCONSISTENT) {
        const supinf_status status = search_clusters(searcher, &state->settings, state->quality,
                                                     &state->found, &state->solutions);
        if (status != SUPINF_OK) run->outcome = status;
    }
    if (run->outcome == SUPINF_INCONSISTENT) state->state.inconsistent = true;
    if (run->outcome == SUPINF_STOPPED) state->control.cancelled = false;
}

static void pave_reports(void *context) {
    Run *run = context;
    supinf_state *state = run->state;
    begin_run(state);
    reporter_start(&run->reporter, state, &state->failure, team_size(state->control.threads), true);
    const size_t width = state->state.network->reported.count;
    supinf_interval *box = NEW(&run->reporter.arena, supinf_interval, width);
    for (size_t i = 0; i < width; i++) box[i] = supinf_bounds(state, i);
    ReportGroup *group = reporter_group_with(&run->reporter, box, run->axes[0], run->axes[1]);
    if (!group)
        fail(&state->failure, SUPINF_BAD_ARGUMENT,
             "error: two reports share a picture only if they are one point or pose, or are "
             "defined everywhere");
    const uint32_t *values = group->copy->state.network->reported.items;
    run->outcome = search_paving(&group->searcher, state->settings.budget,
                                 (uint32_t[]){values[run->axes[0]], values[run->axes[1]]},
                                 &state->found, &run->cells);
    if (run->outcome == SUPINF_INCONSISTENT && !state->state.inconsistent) run->outcome = SUPINF_OK;
    if (run->outcome == SUPINF_STOPPED) state->control.cancelled = false;
}

static supinf_status search(Run *run, supinf_error *error) {
    supinf_state *state = run->state;
    if (run->kind != BOUNDING || run->separates) arena_free(&state->found);
    state->found.failure = &state->failure;
    /* Splitting does better than propagation that creeps. */
    const double threshold = state->control.threshold;
    if (run->kind == SOLVING && threshold < 0.01) state->control.threshold = 0.01;
    const Network *network = state->state.network;
    state->callers_mode = float_mode_enter();
    const supinf_status status = attempt(
        &state->failure, run->kind == PAVING_REPORTS ? pave_reports : run_search, run, error);
    leave_peers(&run->peers);
    state->state.network = network;
    float_mode_leave(state->callers_mode);
    state->control.threshold = threshold;
    state->evaluations += run->searcher.dispatcher.evaluations;
    state->boxes += run->searcher.dispatcher.progress.boxes;
    state->shared_boxes += run->searcher.dispatcher.shared_boxes;
    state->work = run->searcher.dispatcher.work;
    searcher_free(&run->searcher);
    reporter_free(&run->reporter);
    return status == SUPINF_OK ? run->outcome : status;
}

static supinf_status report_solutions(supinf_state *state, supinf_level level, supinf_status status,
                                      supinf_error *error) {
    return report_boxes(state, level, (supinf_interval *)state->solutions.bounds,
                        state->solutions.count, status, error);
}

static void forget_last_bounds(supinf_state *state) {
    state->was_too_large = false;
    state->tight.count = state->local_bounds.count = 0;
    state->sampled_gap = INFINITY;
}

supinf_status supinf_bound(supinf_state *state, supinf_quality *quality, supinf_error *error) {
    if (!state) return null_argument(error);
    state->quality = (supinf_quality){INFINITY, SUPINF_NOT_SEARCHED, false};
    forget_last_bounds(state);
    supinf_status status =
        state->settings.level == SUPINF_PROPAGATE
            ? supinf_propagate(state, error)
            : report_state(state, state->settings.level,
                           search(&(Run){state, .kind = BOUNDING}, error), error);
    status = report_boxes(state, SUPINF_SEARCH, state->local_bounds.items,
                          state->local_bounds.count > 0, status, error);
    if (quality) *quality = state->quality;
    return status;
}

supinf_status supinf_bound_clusters(supinf_state *state, supinf_quality *quality,
                                    const supinf_solutions **clusters, supinf_error *error) {
    if (clusters) *clusters = NULL;
    if (!state || !clusters) return null_argument(error);
    if (state->settings.level != SUPINF_SEARCH)
        return error_set(error, SUPINF_BAD_ARGUMENT,
                         "error: clusters are found at the level of the search");
    forget_last_bounds(state);
    state->solutions = (supinf_solutions){.complete = true, .objective = {INFINITY, -INFINITY}};
    supinf_status status = search(&(Run){state, BOUNDING, .separates = true}, error);
    status = report_state(state, SUPINF_SEARCH, status, error);
    status = report_solutions(state, SUPINF_SEARCH, status, error);
    if (quality) *quality = state->quality;
    if (status <= SUPINF_STOPPED) *clusters = &state->solutions;
    return status;
}

bool supinf_is_tight(const supinf_state *state, size_t unknown) {
    return state && unknown < state->state.network->reported.count &&
           (state->quality.ending == SUPINF_CONVERGED ||
            is_listed(state->tight, state->state.network->reported.items[unknown]));
}

const supinf_local *supinf_local_bounds(const supinf_state *state) {
    return state && state->local_bounds.count ? &state->local : NULL;
}

double supinf_sampled_gap(const supinf_state *state) {
    return state && state->quality.ending != SUPINF_NOT_SEARCHED
               ? v_min(state->sampled_gap, state->quality.gap)
               : INFINITY;
}

bool supinf_was_too_large(const supinf_state *state) {
    return state && state->was_too_large;
}

supinf_status supinf_solve(supinf_state *state, const supinf_solutions **solutions,
                           supinf_error *error) {
    if (solutions) *solutions = NULL;
    if (!state || !solutions) return null_argument(error);
    const supinf_status status =
        report_solutions(state, SUPINF_PROPAGATE,
                         search(&(Run){state, SOLVING, .peers = state->peers}, error), error);
    if (status <= SUPINF_STOPPED) *solutions = &state->solutions;
    return status;
}

supinf_status supinf_pave(supinf_state *state, size_t x, size_t y, const supinf_cell **cells,
                          size_t *count, supinf_error *error) {
    if (!state || !cells || !count) return null_argument(error);
    *cells = NULL;
    *count = 0;
    const supinf_interval sides[] = {supinf_bounds(state, x), supinf_bounds(state, y)};
    if (x == y || !(sides[0].hi - sides[0].lo < INFINITY && sides[1].hi - sides[1].lo < INFINITY))
        return error_set(error, SUPINF_BAD_ARGUMENT,
                         "error: a picture needs two different unknowns with finite bounds");
    const Indices *reported = &state->state.network->reported;
    Run run = {state, PAVING, .axes = {reported->items[x], reported->items[y]}};
    if (supinf_is_report(state->network, x) || supinf_is_report(state->network, y))
        run = (Run){state, PAVING_REPORTS, .axes = {(uint32_t)x, (uint32_t)y}};
    const supinf_status status = search(&run, error);
    if (status <= SUPINF_STOPPED) *cells = run.cells.items, *count = run.cells.count;
    return status;
}
