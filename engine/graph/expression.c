#include "engine/graph/expression.h"

static uint32_t store(Expressions *graph, Instruction node, bool varies) {
    const uint32_t index = intern(graph->arena, &graph->keys, &node, sizeof node);
    if (index < graph->nodes.count) return index;
    node.out = index;
    PUSH(graph->arena, graph->nodes, node);
    PUSH(graph->arena, graph->varies, varies);
    return index;
}

uint32_t expression_leaf(Expressions *graph, LeafKind kind, uint32_t index) {
    return store(graph, (Instruction){.op = OP_NONE, .in = {kind, index}},
                 kind == LEAF_VARIABLE || kind == LEAF_PROBE);
}

static uint32_t new_number(Expressions *graph, Interval enclosure) {
    PUSH(graph->arena, graph->numbers, enclosure);
    return expression_leaf(graph, LEAF_NUMBER, LAST_INDEX(graph->numbers));
}

uint32_t expression_double(Expressions *graph, double value) {
    const uint32_t index = intern(graph->arena, &graph->doubles, &value, sizeof value);
    if (index == graph->exact.count)
        PUSH(graph->arena, graph->exact, new_number(graph, interval(value, value)));
    return graph->exact.items[index];
}

uint32_t expression_number(Expressions *graph, Interval enclosure) {
    return interval_lo(enclosure) == enclosure.hi ? expression_double(graph, enclosure.hi)
                                                  : new_number(graph, enclosure);
}

static bool equals(const Expressions *graph, uint32_t index, double value) {
    const Instruction *node = &graph->nodes.items[index];
    if (node->op != OP_NONE || node->in[0] != LEAF_NUMBER) return false;
    const Interval number = graph->numbers.items[node->in[1]];
    return interval_lo(number) == value && number.hi == value;
}

/* Newton's method looks a little beyond the limits, where a known sign no longer holds. */
uint32_t expression_node(Expressions *graph, Op op, uint32_t a, uint32_t b, uint32_t exponent) {
    op = op == OP_MUL_POSITIVE ? OP_MUL : op == OP_DIV_POSITIVE ? OP_DIV : op;
    assert(op < OP_COUNT && !op_is(op, REVERSES) && (op == OP_POWN) == (exponent > 0));
    assert(a < graph->nodes.count && (operations[op].arity == 1 || b < graph->nodes.count));
    if (op == OP_POWN && exponent == 1) return a;
    if (op == OP_MUL && (equals(graph, a, 1) || equals(graph, b, 1)))
        return equals(graph, a, 1) ? b : a;
    if (operations[op].arity == 1) b = a;
    const bool swap = op_is(op, COMMUTES) && b < a;
    return store(graph, (Instruction){(uint16_t)op, 0, 0, {swap ? b : a, swap ? a : b}, exponent},
                 graph->varies.items[a] || graph->varies.items[b]);
}

uint32_t beneath_functions(const Expressions *graph, uint32_t root) {
    for (;;) {
        const Instruction *node = &graph->nodes.items[root];
        const bool *varies = graph->varies.items;
        if (!arity_of(node) || (arity_of(node) == 2 && varies[node->in[0]] == varies[node->in[1]]))
            return root;
        root = node->in[arity_of(node) == 2 && !varies[node->in[0]]];
    }
}
