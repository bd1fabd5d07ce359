#include "interfaces/library/reports.h"

#include "engine/network/names.h"
#include "interfaces/library/rerun.h"

#define SECONDS_FOR_LATE_REPORTS 0.1

static bool is_report(const Network *network, size_t unknown) {
    return network->kinds.items[network->reported.items[unknown]] == VALUE_REPORT;
}

bool supinf_is_report(const supinf_network *network, size_t unknown) {
    return unknown < supinf_unknown_count(network) && is_report(&network->network, unknown);
}

/* A guard must not see bounds that hold only in one box, or only where a report is defined. So it
 * is left out, and counts through the bounds that it has given. */
static const bool *guarded_edits(Arena *arena, const supinf_state *state) {
    bool *left_out = NEW(arena, bool, state->edits.count + 1);
    for (size_t i = 0; i < state->edits.count; i++)
        left_out[i] = state->edits.items[i].module &&
                      has_any_guard(&state->edits.items[i].module->instance->network);
    return left_out;
}

void reporter_start(Reporter *reporter, supinf_state *state, Failure *failure, unsigned threads,
                    bool has_edits) {
    const size_t count = state->network->reports.count;
    *reporter = (Reporter){.arena.failure = failure, .state = state, .threads = threads};
    RESERVE(&reporter->arena, reporter->groups, count);
    for (size_t i = 0; i < count; i++) {
        PUSH(&reporter->arena, reporter->groups, (ReportGroup){0});
        supinf_state **copy = &reporter->groups.items[i].copy;
        const supinf_network *network = state->network->reports.items[i];
        if ((has_edits ? replay(state, network, guarded_edits(&reporter->arena, state), NULL, copy,
                                &failure->error)
                       : supinf_state_new(network, copy, &failure->error)) > SUPINF_INCONSISTENT)
            fail_as_recorded(failure);
        (*copy)->state.control = &state->control;
        (*copy)->arena.failure = failure;
        if (has_edits) state_save(&(*copy)->state);
    }
}

void reporter_free(Reporter *reporter) {
    for (size_t i = 0; i < reporter->groups.count; i++) {
        reporter->state->boxes += reporter->groups.items[i].searcher.dispatcher.progress.boxes;
        searcher_free(&reporter->groups.items[i].searcher);
        supinf_state_free(reporter->groups.items[i].copy);
    }
    arena_free(&reporter->arena);
}

/* The box holds every solution in question, so it is no limit that a proof has to keep. */
static void start_from(const Reporter *reporter, ReportGroup *group, const supinf_interval *box,
                       const Interval *params) {
    State *state = &group->copy->state;
    exact_forget(&group->copy->exact);
    if (params) {
        state_reset(state, params);
    } else {
        state_restore(state);
        state_save(state);
    }
    const Network *own =
        params ? &reporter->state->network->network : reporter->state->state.network;
    for (size_t i = 0; i < state->network->reported.count; i++)
        if (!is_report(own, i))
            state_narrow(state, state->network->reported.items[i], interval(box[i].lo, box[i].hi));
}

static void start_searcher(Reporter *reporter, ReportGroup *group, Additions additions,
                           bool as_one) {
    searcher_init(&group->searcher, reporter->arena.failure, &group->copy->exact, reporter->threads,
                  additions, as_one);
}

static supinf_status search_group(Reporter *reporter, ReportGroup *group,
                                  const SearchSettings *settings, supinf_quality *quality) {
    State *state = &group->copy->state;
    const Network *network = state->network;
    if (!group->searched) {
        const Additions additions = additions_of(group->copy, &reporter->arena);
        state->network = group->searched = network_for_search(&reporter->arena, group->copy);
        start_searcher(reporter, group, additions, false);
    }
    state->network = group->searched;
    const supinf_status status = search_bounds(&group->searcher, settings, quality);
    state->network = network;
    return status;
}

static supinf_status fill(Reporter *reporter, const SearchSettings *settings,
                          const Interval *params, supinf_interval *box, supinf_quality *quality) {
    supinf_status outcome = SUPINF_OK;
    for (ReportGroup *group = reporter->groups.items;
         group && group < reporter->groups.items + reporter->groups.count; group++) {
        start_from(reporter, group, box, params);
        supinf_quality own = {INFINITY, SUPINF_NOT_SEARCHED, false};
        const supinf_status status =
            settings->level == SUPINF_PROPAGATE
                ? propagate_exactly(&group->copy->exact, reporter->threads, settings->budget)
                : search_group(reporter, group, settings, &own);
        if (status == SUPINF_STOPPED) outcome = status;
        if (status == SUPINF_INCONSISTENT) group->copy->state.inconsistent = true;
        const Network *network = group->copy->state.network;
        for (size_t i = 0; i < network->sought.count; i++) {
            const uint32_t unknown = network_reported_as(network, network->sought.items[i]);
            box[unknown] = supinf_bounds(group->copy, unknown);
        }
        if (status == SUPINF_STOPPED && settings->level == SUPINF_SEARCH)
            own.ending = SUPINF_OUT_OF_BUDGET;
        if (own.ending == SUPINF_NOT_SEARCHED || !quality) continue;
        quality->gap = fmax(own.gap, quality->gap);
        if (own.ending > quality->ending) quality->ending = own.ending;
    }
    return outcome;
}

void reporter_fill_rows(Reporter *reporter, const Rows *rows, supinf_quality *qualities) {
    if (!reporter->groups.count) return;
    const Network *network = &reporter->state->network->network;
    SearchSettings settings = reporter->state->settings;
    settings.budget *= SHARE_OF_GLANCE;
    for (size_t row = 0; row < rows->count; row++)
        if (rows->statuses[row] == SUPINF_OK)
            rows->statuses[row] =
                fill(reporter, &settings,
                     network->params.count ? &rows->params[row * network->params.count] : &ENTIRE,
                     &rows->bounds[row * network->reported.count], &qualities[row]);
}

ReportGroup *reporter_group_with(Reporter *reporter, const supinf_interval *box, size_t x,
                                 size_t y) {
    for (ReportGroup *group = reporter->groups.items;
         group && group < reporter->groups.items + reporter->groups.count; group++) {
        State *state = &group->copy->state;
        if (is_report(state->network, x) || is_report(state->network, y)) continue;
        start_from(reporter, group, box, NULL);
        state_narrow(state, state->network->reported.items[x], interval(box[x].lo, box[x].hi));
        state_narrow(state, state->network->reported.items[y], interval(box[y].lo, box[y].hi));
        start_searcher(reporter, group, additions_of(group->copy, &reporter->arena), true);
        return group;
    }
    return NULL;
}

typedef struct {
    supinf_state *state;
    SearchSettings settings;
    supinf_interval *boxes; /* NULL for the state's own bounds */
    size_t count;
    Reporter reporter;
    supinf_status outcome;
} Task;

/* Two arcs of an angle have no plain intersection, so the narrower is kept. */
static void keep_reports(State *state, const supinf_interval *box) {
    for (size_t i = 0; i < state->network->reported.count; i++) {
        const uint32_t value = state->network->reported.items[i];
        const Interval found = interval(box[i].lo, box[i].hi);
        if (!is_report(state->network, i) || width_of(found) > width_of(state->values[value].now))
            continue;
        state_remember(state, value, false);
        state_set(state, value, found);
    }
}

static void run_task(void *context) {
    Task *task = context;
    supinf_state *state = task->state;
    const size_t width = state->state.network->reported.count;
    reporter_start(&task->reporter, state, &state->failure, team_size(state->control.threads),
                   true);
    for (size_t i = 0; i < task->count && task->outcome == SUPINF_OK; i++)
        task->outcome = fill(&task->reporter, &task->settings, NULL, &task->boxes[i * width], NULL);
    if (task->boxes) return;
    supinf_interval *box = NEW(&task->reporter.arena, supinf_interval, width);
    for (size_t i = 0; i < width; i++) box[i] = supinf_bounds(state, i);
    task->outcome = fill(&task->reporter, &task->settings, NULL, box, &state->quality);
    keep_reports(&state->state, box);
}

/* What is left of a run that was stopped is for propagation. */
static supinf_status finish_run(Task *task, supinf_level level, supinf_status status,
                                supinf_error *error) {
    supinf_state *state = task->state;
    if (!state->network->reports.count || (status != SUPINF_OK && status != SUPINF_STOPPED))
        return status;
    task->settings = state->settings;
    task->settings.level = status == SUPINF_STOPPED ? SUPINF_PROPAGATE : level;
    if (status == SUPINF_STOPPED)
        state->control.deadline = seconds_now() + SECONDS_FOR_LATE_REPORTS;
    if (status == SUPINF_STOPPED && !task->boxes && level == SUPINF_SEARCH)
        state->quality.gap = INFINITY;
    const supinf_status failure = enter(&state->failure, run_task, task, error);
    reporter_free(&task->reporter);
    if (task->outcome == SUPINF_STOPPED) state->control.cancelled = false;
    if (failure == SUPINF_OK && task->outcome == SUPINF_STOPPED && status == SUPINF_OK &&
        !task->boxes)
        return finish_run(&(Task){.state = state}, SUPINF_PROPAGATE, SUPINF_STOPPED, error);
    return failure != SUPINF_OK ? failure : status == SUPINF_OK ? task->outcome : status;
}

supinf_status report_state(supinf_state *state, supinf_level level, supinf_status status,
                           supinf_error *error) {
    return finish_run(&(Task){.state = state}, level, status, error);
}

supinf_status report_boxes(supinf_state *state, supinf_level level, supinf_interval *boxes,
                           size_t count, supinf_status status, supinf_error *error) {
    return count ? finish_run(&(Task){state, .boxes = boxes, .count = count}, level, status, error)
                 : status;
}
