/* Derivatives, as further nodes of the same graph. */
#include "engine/graph/expression.h"
#include "engine/operation/definition.h"

#define NUMBER(value) expression_double(graph, value)
#define UNARY(OP, a) expression_node(graph, OP_##OP, a, 0, 0)
#define BINARY(OP, a, b) expression_node(graph, OP_##OP, a, b, 0)

static uint32_t make_node(void *graph, Op op, uint32_t a, uint32_t b, uint32_t exponent) {
    return expression_node(graph, op, a, b, exponent);
}

static uint32_t make_number(void *graph, Interval enclosure) {
    return expression_number(graph, enclosure);
}

/* The derivative of a node with respect to its first or second operand. NONE stands for zero. */
static uint32_t expression_partial(Expressions *graph, uint32_t index, unsigned side) {
    const Instruction node = graph->nodes.items[index];
    assert(side < arity_of(&node));
    const SlopeRequest request = {graph, make_node,     make_number, {node.in[0], node.in[1]},
                                  index, node.exponent, side};
    return definition_of(node.op)->slope(&request);
}

static uint32_t times(Expressions *graph, uint32_t partial, uint32_t slope) {
    return partial == NUMBER(-1) ? UNARY(NEG, slope) : BINARY(MUL, partial, slope);
}

/* By the chain rule, merging the operands' gradients. */
static Gradient chained(Expressions *graph, uint32_t index, Gradient of[2]) {
    uint32_t partials[2] = {NONE, NONE};
    for (unsigned side = 0; side < 2; side++) {
        if (of[side].count) partials[side] = expression_partial(graph, index, side);
        if (partials[side] == NONE) of[side].count = 0;
    }
    Slope *slopes = NEW(graph->arena, Slope, of[0].count + of[1].count);
    uint32_t count = 0;
    while (of[0].count || of[1].count) {
        const uint32_t left = of[0].count ? of[0].slopes->variable : NONE,
                       right = of[1].count ? of[1].slopes->variable : NONE;
        Slope slope = {left < right ? left : right, NONE};
        for (unsigned side = 0; side < 2; side++) {
            if (!of[side].count || of[side].slopes->variable != slope.variable) continue;
            const uint32_t part = times(graph, partials[side], of[side].slopes->node);
            slope.node = slope.node == NONE ? part : BINARY(ADD, slope.node, part);
            of[side] = (Gradient){of[side].slopes + 1, of[side].count - 1};
        }
        slopes[count++] = slope;
    }
    return (Gradient){slopes, count};
}

Gradient *expression_gradients(Expressions *graph, uint32_t first, uint32_t end) {
    Gradient *gradients = NEW(graph->arena, Gradient, end - first);
    for (uint32_t index = first; index < end; index++) {
        const Instruction node = graph->nodes.items[index];
        if (!graph->varies.items[index]) continue;
        if (node.op == OP_NONE) {
            const Slope own = {node.in[1], NUMBER(1)};
            gradients[index - first] = (Gradient){arena_copy(graph->arena, &own, 1, sizeof own), 1};
            continue;
        }
        Gradient of[2] = {{NULL, 0}, {NULL, 0}};
        for (unsigned side = 0; side < arity_of(&node); side++)
            if (node.in[side] >= first) of[side] = gradients[node.in[side] - first];
        gradients[index - first] = chained(graph, index, of);
    }
    return gradients;
}

static uint32_t only_slope(Expressions *graph, uint32_t first, uint32_t node) {
    if (node == NONE || node < first) return NONE;
    const Gradient gradient = expression_gradients(graph, first, node + 1)[node - first];
    assert(gradient.count <= 1);
    return gradient.count ? gradient.slopes->node : NONE;
}

Curve expression_curve(Expressions *graph, uint32_t index) {
    const Instruction node = graph->nodes.items[index];
    Curve curve = {.node = index};
    uint32_t in[2] = {node.in[0], node.in[1]};
    for (unsigned side = 0; side < 2; side++) {
        if (side >= arity_of(&node) || !graph->varies.items[in[side]]) continue;
        curve.operands[curve.count] = in[side];
        in[side] = expression_leaf(graph, LEAF_PROBE, (uint32_t)graph->nodes.count);
        curve.probes[curve.count++] = in[side];
    }
    assert(curve.count);
    curve.value = expression_node(graph, node.op, in[0], in[1], node.exponent);
    for (unsigned k = 0; k < curve.count; k++) {
        const unsigned side = graph->nodes.items[curve.value].in[0] != curve.probes[k];
        curve.slopes[k] = expression_partial(graph, curve.value, side);
    }
    const Smoothness smoothness = definition_of(node.op)->smoothness;
    curve.bend = smoothness == KINKED_CONVEX    ? expression_number(graph, interval(0, INFINITY))
                 : smoothness == KINKED_CONCAVE ? expression_number(graph, interval(-INFINITY, 0))
                 : curve.count == 2             ? expression_number(graph, ENTIRE)
                                    : only_slope(graph, curve.probes[0], curve.slopes[0]);
    return curve;
}
