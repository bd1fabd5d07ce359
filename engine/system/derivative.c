/* Derivatives, as further nodes of the same graph. */
#include "engine/system/expression.h"

#define NUMBER(value) expression_double(graph, value)
#define UNARY(OP, a) expression_node(graph, OP_##OP, a, 0, 0)
#define BINARY(OP, a, b) expression_node(graph, OP_##OP, a, b, 0)
#define SQUARE(a) expression_node(graph, OP_POWN, a, 0, 2)

static uint32_t reciprocal(Expressions *graph, uint32_t a) {
    return BINARY(DIV, NUMBER(1), a);
}

/* 1 + a^2 or 1 - a^2 */
static uint32_t one_and_square(Expressions *graph, Op op, uint32_t a) {
    const uint32_t square = SQUARE(a);
    return expression_node(graph, op, NUMBER(1), square, 0);
}

/* 1 where a < b, 0 where a > b, and both where they may be equal. */
static uint32_t step_below(Expressions *graph, uint32_t a, uint32_t b) {
    const uint32_t strictly = BINARY(LESS, a, b);
    return BINARY(JOIN, strictly, BINARY(AT_MOST, a, b));
}

static uint32_t unary_partial(Expressions *graph, Instruction node) {
    const uint32_t a = node.in[0], z = node.out;
    switch (node.op) {
    case OP_NEG: return NUMBER(-1);
    case OP_WRAP: return NUMBER(1);
    case OP_POWN: {
        const uint32_t lower = expression_node(graph, OP_POWN, a, 0, node.exponent - 1);
        return BINARY(MUL, NUMBER(node.exponent), lower);
    }
    case OP_ABS: {
        const uint32_t negative = step_below(graph, a, NUMBER(0)),
                       twice = BINARY(MUL, NUMBER(2), negative);
        return BINARY(SUB, NUMBER(1), twice);
    }
    case OP_SQRT: return BINARY(DIV, NUMBER(0.5), z);
    case OP_EXP: return z;
    case OP_LOG: return reciprocal(graph, a);
    case OP_SIN: return UNARY(COS, a);
    case OP_COS: return UNARY(NEG, UNARY(SIN, a));
    case OP_TAN: return one_and_square(graph, OP_ADD, z);
    case OP_ASIN: return reciprocal(graph, UNARY(SQRT, one_and_square(graph, OP_SUB, a)));
    case OP_ACOS:
        return UNARY(NEG, reciprocal(graph, UNARY(SQRT, one_and_square(graph, OP_SUB, a))));
    case OP_ATAN: return reciprocal(graph, one_and_square(graph, OP_ADD, a));
    case OP_SINH: return UNARY(COSH, a);
    case OP_COSH: return UNARY(SINH, a);
    case OP_TANH: return one_and_square(graph, OP_SUB, z);
    case OP_ASINH: return reciprocal(graph, UNARY(SQRT, one_and_square(graph, OP_ADD, a)));
    case OP_ACOSH:
        return reciprocal(graph, UNARY(SQRT, UNARY(NEG, one_and_square(graph, OP_SUB, a))));
    case OP_ATANH: return reciprocal(graph, one_and_square(graph, OP_SUB, a));
    default: return NONE; /* sign, floor and ceil are flat between their jumps */
    }
}

/* The derivative of a node with respect to its first or second operand, wherever it has one. At a
 * kink it encloses the slopes on both sides. NONE stands for zero. */
static uint32_t expression_partial(Expressions *graph, uint32_t index, unsigned side) {
    const Instruction node = graph->nodes.items[index];
    const uint32_t a = node.in[0], b = node.in[1], own = node.in[side], other = node.in[!side];
    switch (node.op) {
    case OP_ADD: return NUMBER(1);
    case OP_SUB: return NUMBER(side ? -1 : 1);
    case OP_MUL: return other;
    case OP_DIV: return side ? UNARY(NEG, BINARY(DIV, index, b)) : reciprocal(graph, b);
    case OP_MIN: return step_below(graph, own, other);
    case OP_MAX: return step_below(graph, other, own);
    case OP_POW: return BINARY(MUL, index, side ? UNARY(LOG, a) : BINARY(DIV, b, a));
    case OP_ATAN2: {
        const uint32_t first = SQUARE(a), radius = BINARY(ADD, first, SQUARE(b));
        return BINARY(DIV, side ? UNARY(NEG, a) : b, radius);
    }
    default: return unary_partial(graph, node);
    }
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
