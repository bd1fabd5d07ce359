/* The connected parts of a graph, as a forest in which each tree's root is its first node. */
#pragma once

#include <stddef.h>

/* Each node is alone. The caller frees the forest. */
size_t *parts_new(size_t nodes);
void join_parts(size_t *forest, size_t a, size_t b);
size_t first_of_part(size_t *forest, size_t node);
