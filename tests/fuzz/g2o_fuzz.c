/* Reads, fits and writes. The fit loads the model, and aborts if that is refused. */
#include <stdlib.h>

#include "interfaces/cli/g2o/graph.h"
#include "tests/fuzz/harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const Effort effort = {1, 0.05};
    Graph graph = {0};
    char *copy = memcpy(allocate(size + 1, 1), data, size);
    if (read_graph(&graph, "file", (supinf_text){copy, size})) {
        adjust_graph(&graph, effort);
        Written written = write_graph(&graph);
        written_free(&written);
    }
    graph_free(&graph);
    free(copy);
    return 0;
}
