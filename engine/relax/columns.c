/* The shared system's columns, and their products. */
#include "engine/relax/family_writer.h"

static uint32_t monomial_of(Products *products, const uint32_t *factors, size_t count) {
    return intern(products->system->graph.arena, &products->keys, factors, count * sizeof *factors);
}

void products_begin(Products *products, System *system) {
    *products = (Products){.system = system};
    monomial_of(products, &(uint32_t){0}, 0);
}

uint32_t monomial_degree(const Products *products, uint32_t monomial) {
    return products->keys.keys.items[monomial].size / (uint32_t)sizeof(uint32_t);
}

uint32_t column_of_node(Products *products, uint32_t node) {
    System *system = products->system;
    if (map_has(&products->column_of, node)) return map_get(&products->column_of, node);
    PUSH(system->graph.arena, system->columns, node);
    return map_put(system->graph.arena, &products->column_of, node, LAST_INDEX(system->columns));
}

uint32_t column_of_monomial(Products *products, uint32_t monomial) {
    Expressions *graph = &products->system->graph;
    const uint32_t *factors = products->keys.keys.items[monomial].bytes,
                   degree = monomial_degree(products, monomial);
    uint32_t product = expression_double(graph, 1);
    for (uint32_t i = 0, power = 1; i < degree; i++, power++) {
        if (i + 1 < degree && factors[i + 1] == factors[i]) continue;
        product = expression_node(graph, OP_MUL, product,
                                  expression_node(graph, OP_POWN, factors[i], 0, power), 0);
        power = 0;
    }
    return column_of_node(products, product);
}

uint32_t monomial_of_column(Products *products, uint32_t column, bool reciprocal) {
    Expressions *graph = &products->system->graph;
    uint32_t node = products->system->columns.items[column];
    if (reciprocal) node = expression_node(graph, OP_DIV, expression_double(graph, 1), node, 0);
    return monomial_of(products, &node, 1);
}

uint32_t monomial_product(Products *products, uint32_t a, uint32_t b) {
    if (!a || !b) return a + b;
    const Key left = products->keys.keys.items[a], right = products->keys.keys.items[b];
    uint32_t factors[(left.size + right.size) / sizeof(uint32_t)];
    memcpy(factors, left.bytes, left.size);
    memcpy((char *)factors + left.size, right.bytes, right.size);
    qsort(factors, LENGTH(factors), sizeof *factors, compare_indices);
    return monomial_of(products, factors, LENGTH(factors));
}
