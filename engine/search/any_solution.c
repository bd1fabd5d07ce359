/* Whether a whole model has any solution. */
#include "engine/schedule/publish.h"
#include "engine/search/search.h"

typedef struct {
    uint64_t budget;
    Interval *box, *found;
    Witness witness;
} WitnessTask;

static void find_in_whole(Workspace *workspace, void *context, size_t index) {
    (void)index;
    WitnessTask *attempt = context;
    initial_box(workspace, attempt->box);
    allow_work(workspace, attempt->budget);
    attempt->witness = find_any(workspace, attempt->box, attempt->found);
}

static bool take_exact_solution(const Searcher *searcher, uint32_t component, Interval *of_value) {
    if (!is_settled_exactly(searcher, component, false)) return false;
    const Indices unknowns = group_members(searcher->components.unknowns, component);
    FOR_EACH (value, unknowns) {
        const uint32_t leaf = map_get(&searcher->state->network->residue->places, *value);
        if (leaf != NONE)
            of_value[*value] = rational_enclose(searcher->exact->findings[leaf].example);
    }
    return true;
}

/* One part without a solution settles it, so all are tried briefly before any is tried long. */
Witness search_witness(Searcher *searcher, double budget, supinf_interval *witness) {
    const supinf_status status = prepare_search(searcher, budget, ALSO_TIGHTEN);
    if (status != SUPINF_OK) return status == SUPINF_INCONSISTENT ? NO_SOLUTION : NO_WITNESS;
    const Network *network = searcher->state->network;
    Arena *arena = &searcher->arena;
    Interval *of_value = NEW(arena, Interval, network->limits.count);
    bool *solved = NEW(arena, bool, searcher->components.count);
    uint32_t left = searcher->components.count;
    for (int pass = 0; pass < 2 && left; pass++) {
        const double share = pass ? budget / left : SHARE_OF_GLANCE * budget;
        for (uint32_t c = 0;
             c < searcher->components.count && !control_says_stop(searcher->state->control); c++) {
            if (!solved[c] && take_exact_solution(searcher, c, of_value)) solved[c] = true, left--;
            if (solved[c]) continue;
            LoadedProblem *loaded = searcher_load(searcher, c, KEEP_REPORTED);
            arena_clear(&searcher->scratch);
            Interval *boxes = NEW(&searcher->scratch, Interval, 2 * (size_t)loaded->problem.size);
            WitnessTask attempt = {as_work(share), boxes, boxes + loaded->problem.size, NO_WITNESS};
            dispatch(&searcher->dispatcher, loaded, &(Wave){1, &attempt, .run = find_in_whole});
            if (attempt.witness == NO_SOLUTION) return NO_SOLUTION;
            solved[c] = attempt.witness == PROVED_SOLUTION;
            left -= solved[c];
            for (uint32_t j = 0; j < loaded->problem.unknowns; j++)
                of_value[loaded->problem.global.items[j]] = attempt.found[j];
        }
    }
    if (!left) publish_box(network, of_value, witness);
    return left ? NO_WITNESS : PROVED_SOLUTION;
}
