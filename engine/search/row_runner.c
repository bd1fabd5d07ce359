#include "engine/search/row_runner.h"

#include "engine/network/names.h"
#include "engine/schedule/publish.h"

void row_runner_init(RowRunner *runner, Arena *arena, const Network *network,
                     const Control *control, const SearchSettings *settings) {
    runner->settings = settings;
    if (settings->level == SUPINF_PROPAGATE && batch_has_lanes(network) &&
        !network->tolerated.count && !network->residue && !network_reports_integers(network)) {
        runner->batch = batch_new(arena, network, control);
        return;
    }
    runner->exact.state = &runner->state;
    state_init(&runner->state, arena, network, control);
    if (settings->level != SUPINF_PROPAGATE)
        searcher_init(&runner->searcher, arena->failure, &runner->exact, 1, (Additions){0}, false);
}

void row_runner_free(RowRunner *runner) {
    searcher_free(&runner->searcher);
    state_free(&runner->state);
}

void row_runner_run(RowRunner *runner, const Rows *rows, supinf_quality *qualities) {
    for (size_t row = 0; row < rows->count; row++)
        qualities[row] = (supinf_quality){INFINITY, SUPINF_NOT_SEARCHED, false};
    if (runner->batch) {
        batch_run(runner->batch, rows);
        return;
    }
    State *state = &runner->state;
    const Network *network = state->network;
    SearchSettings settings = *runner->settings;
    settings.budget *= SHARE_OF_ROW;
    for (size_t row = 0; row < rows->count; row++) {
        exact_forget(&runner->exact);
        state_reset(state, &rows->params[row * network->params.count]);
        rows->statuses[row] = settings.level == SUPINF_PROPAGATE
                                  ? propagate_exactly(&runner->exact, 1, settings.budget)
                                  : search_bounds(&runner->searcher, &settings, &qualities[row]);
        rows->cycles[row] = state->cycles;
        if (rows->integers)
            describe_integers(&runner->exact, rows->digits,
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
