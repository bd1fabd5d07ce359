#include "tests/fuzz/harness.h"

#include <stdio.h>
#include <stdlib.h>

const char *as_file(const char *name, const uint8_t *data, size_t size) {
    remove(name);
    FILE *file = fopen(name, "wb");
    if (!file || fwrite(data, 1, size, file) != size || fclose(file)) abort();
    return name;
}

void read_through(void *context, const char *text, size_t length) {
    (void)context;
    for (const volatile char *at = text; length--; at++) (void)*at;
}

supinf_state *hasty_state(const supinf_network *network) {
    supinf_state *state;
    if (supinf_state_new(network, &state, NULL) != SUPINF_OK) abort();
    supinf_set_threads(state, 1);
    supinf_set_timeout(state, 0.005);
    supinf_set_budget(state, 1e-4);
    return state;
}

static void check_bounds(const supinf_network *network, const supinf_state *state) {
    for (size_t i = 0; i < supinf_unknown_count(network); i++)
        if (!(supinf_bounds(state, i).lo <= supinf_bounds(state, i).hi)) abort();
}

void try_model(const char *path, size_t variety) {
    supinf_options *options = supinf_options_new();
    supinf_options_threads(options, 1);
    supinf_options_fuse(options, variety % 7);
    supinf_options_guarded(options, variety % 3);
    supinf_network *network;
    const supinf_status loaded = supinf_load_file(path, options, &network, NULL);
    supinf_options_free(options);
    if (loaded != SUPINF_OK) return;
    supinf_state *state = hasty_state(network);
    const supinf_solutions *solutions;
    const supinf_conflict *conflict;
    const supinf_proof *proof;
    const supinf_cell *cells;
    size_t count;
    const supinf_status status = supinf_bound(state, NULL, NULL);
    if (status == SUPINF_OK) check_bounds(network, state);
    if (status == SUPINF_INCONSISTENT) supinf_explain(state, 0.005, &conflict, NULL);
    if (variety % 4 == 0) supinf_solve(state, &solutions, NULL);
    if (variety % 4 == 1) supinf_network_dot(network, read_through, NULL);
    if (variety % 4 == 2) supinf_pave(state, 0, 1, &cells, &count, NULL);
    supinf_prove(state, &proof, NULL);
    supinf_state_free(state);
    supinf_network_free(network);
}
