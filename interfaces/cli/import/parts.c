#include "interfaces/cli/import/parts.h"

#include "interfaces/cli/buffer.h"

size_t *parts_new(size_t nodes) {
    size_t *forest = allocate(nodes, sizeof *forest);
    for (size_t i = 0; i < nodes; i++) forest[i] = i;
    return forest;
}

size_t first_of_part(size_t *forest, size_t node) {
    for (; forest[node] != node; node = forest[node]) forest[node] = forest[forest[node]];
    return node;
}

void join_parts(size_t *forest, size_t a, size_t b) {
    a = first_of_part(forest, a);
    b = first_of_part(forest, b);
    forest[a < b ? b : a] = a < b ? a : b;
}
