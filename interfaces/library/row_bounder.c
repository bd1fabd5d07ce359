#include "interfaces/library/row_bounder.h"

#include "engine/network/names.h"
#include "engine/schedule/publish.h"

void row_bounder_start(RowBounder *bounder, supinf_state *state, Worker *worker) {
    Arena *arena = &worker->arena;
    const Network *network = &state->network->network;
    const Control *control = &state->control;
    const SearchSettings *settings = &state->settings;
    reporter_start(&bounder->reporter, state, &worker->failure, 1, false);
    bounder->settings = settings;
    if (settings->level == SUPINF_PROPAGATE && batch_has_lanes(network) &&
        !network->tolerated.count && !network->residue && !network_reports_integers(network)) {
        bounder->batch = batch_new(arena, network, control);
        return;
    }
    bounder->exact.state = &bounder->state;
    state_init(&bounder->state, arena, network, control);
    if (settings->level != SUPINF_PROPAGATE)
        searcher_init(&bounder->searcher, arena->failure, &bounder->exact, 1, (Additions){0},
                      false);
}

void row_bounder_finish(RowBounder *bounder, supinf_state *state) {
    const Dispatcher *dispatcher = &bounder->searcher.dispatcher;
    state->evaluations +=
        batch_evaluations(bounder->batch) + bounder->state.evaluations + dispatcher->evaluations;
    state->boxes += dispatcher->progress.boxes;
    reporter_free(&bounder->reporter);
    searcher_free(&bounder->searcher);
    state_free(&bounder->state);
}

static void bound_unknowns(RowBounder *bounder, const Rows *rows, supinf_quality *qualities) {
    for (size_t row = 0; row < rows->count; row++)
        qualities[row] = (supinf_quality){INFINITY, SUPINF_NOT_SEARCHED, false};
    if (bounder->batch) {
        batch_run(bounder->batch, rows);
        return;
    }
    State *state = &bounder->state;
    const Network *network = state->network;
    SearchSettings settings = *bounder->settings;
    settings.budget *= SHARE_OF_GLANCE;
    for (size_t row = 0; row < rows->count; row++) {
        exact_forget(&bounder->exact);
        state_reset(state, &rows->params[row * network->params.count]);
        rows->statuses[row] = settings.level == SUPINF_PROPAGATE
                                  ? propagate_exactly(&bounder->exact, 1, settings.budget)
                                  : search_bounds(&bounder->searcher, &settings, &qualities[row]);
        rows->cycles[row] = state->cycles;
        if (rows->integers)
            describe_integers(&bounder->exact, rows->digits,
                              &rows->integers[row * network->reported.count]);
        for (size_t i = 0; rows->outliers && i < network->tolerated.count; i++)
            rows->outliers[row * network->tolerated.count + i] = state_has_outlier(state, i);
        for (size_t i = 0; i < network->reported.count; i++) {
            const uint32_t value = network->reported.items[i];
            rows->bounds[row * network->reported.count + i] =
                published(network, value, state->values[value].now, state->inconsistent);
        }
    }
}

void row_bounder_run(RowBounder *bounder, const Rows *rows, supinf_quality *qualities) {
    bound_unknowns(bounder, rows, qualities);
    reporter_fill_rows(&bounder->reporter, rows, qualities);
}
