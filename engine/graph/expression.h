/* The flat graph of one component's constraints, with loops and instances expanded and equal nodes
 * stored once. A node is an instruction whose slot is its own number, so a stretch of nodes is a
 * tape. */
#pragma once

#include "engine/base/interner.h"
#include "engine/number/interval.h"
#include "engine/operation/operation.h"

/* A leaf's op is OP_NONE, in[0] is one of these, and in[1] says which. */
typedef enum {
    LEAF_VARIABLE, /* of a box */
    LEAF_NUMBER,   /* in Expressions.numbers */
    LEAF_GIVEN,    /* a value node that no cycle changes, such as a param */
    LEAF_PROBE     /* a stand-in for an operand, at which a node's curve is examined */
} LeafKind;

/* Ready once `arena` is set and the rest is zero. */
typedef struct {
    Arena *arena;
    Interner keys;
    ARRAY(Instruction) nodes;
    ARRAY(bool) varies; /* a variable or probe lies beneath it */
    ARRAY(Interval) numbers;
    Interner doubles; /* numbered as `exact` is */
    Indices exact;
} Expressions;

uint32_t expression_leaf(Expressions *graph, LeafKind kind, uint32_t index);
uint32_t expression_double(Expressions *graph, double value);
/* Two numbers with one enclosure may differ, so unless it is a point this makes a new node. */
uint32_t expression_number(Expressions *graph, Interval enclosure);
/* `b` is ignored by a unary operation. */
uint32_t expression_node(Expressions *graph, Op op, uint32_t a, uint32_t b, uint32_t exponent);

/* A derivative, as a node. */
typedef struct {
    uint32_t variable, node;
} Slope;

typedef struct {
    const Slope *slopes; /* in order of variable */
    uint32_t count;
} Gradient;

/* The gradient of each node from `first` up to `end`, at [node - first]. Probes count as variables,
 * and no earlier node may lie over one that matters. */
Gradient *expression_gradients(Expressions *graph, uint32_t first, uint32_t end);

/* A node's copy with a probe for each varying operand, and its derivatives; NONE is zero. */
typedef struct {
    uint32_t node, count; /* of those operands */
    uint32_t operands[2], probes[2], value, slopes[2];
    uint32_t bend; /* the second derivative; with a kink, only its sign */
} Curve;

/* Where two operands vary, the bend says something only of a convex or concave function. */
Curve expression_curve(Expressions *graph, uint32_t index);

static inline unsigned arity_of(const Instruction *node) {
    return node->op == OP_NONE ? 0 : operations[node->op].arity;
}

/* In those of its operands that vary. */
static inline bool is_linear_node(const Expressions *graph, const Instruction *node) {
    const bool *varies = graph->varies.items;
    return node->op == OP_ADD || node->op == OP_SUB || node->op == OP_NEG ||
           (node->op == OP_MUL && !varies[node->in[0]]) ||
           ((node->op == OP_MUL || node->op == OP_DIV) && !varies[node->in[1]]);
}

/* The node under any functions of one varying operand. A sweep back undoes those and loses nothing.
 */
uint32_t beneath_functions(const Expressions *graph, uint32_t root);
