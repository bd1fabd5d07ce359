#include "tests/fuzz/harness.h"

static void read_cells(void *context, unsigned worker, const supinf_rows *rows) {
    (void)worker;
    for (size_t i = 0; i < rows->count * rows->columns; i++)
        read_through(context, rows->cells[i].start, rows->cells[i].length);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static supinf_network *network;
    if (!network)
        supinf_load_text("param x, y; real sum; sum = x + y;", NULL, NULL, &network, NULL);
    supinf_state *state = hasty_state(network);
    supinf_set_level(state, SUPINF_PROPAGATE);
    supinf_bound_rows(state, as_file("input.csv", data, size),
                      &(supinf_row_visitor){.deliver = read_cells}, NULL);
    supinf_state_free(state);
    supinf_network *other;
    supinf_load_text("table t = \"input.csv\"; real z; for row in t { z >= row.x * row.y; }", NULL,
                     NULL, &other, NULL);
    supinf_network_free(other);
    return 0;
}
