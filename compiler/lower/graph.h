/* The forward operation nodes of one block. Sums become balanced trees here, and products and
 * quotients take a faster form when the sign of an operand is known. */
#pragma once

#include "compiler/model/enclosure.h"

typedef struct {
    Op op; /* OP_NONE for a leaf, which stands for a value node */
    uint32_t in[2];
    uint32_t exponent;
    TermId leaf;
    bool narrows;    /* an unknown lies beneath it */
    bool adds_angle; /* it is an angle, or a sum with one among its addends */
} Node;

/* Ready once the first two are set and the rest is zero. */
typedef struct {
    Model *model;
    Encloser *encloser;
    TermTest *is_leaf; /* true at least of every term without arguments */
    ARRAY(Node) nodes; /* operands first */
    IndexMap node_of, seen;
} Graph;

/* Empties the graph, for terms with such leaves. */
void graph_start(Graph *graph, TermTest *is_leaf);
/* The node that computes a term; each term has one. */
uint32_t graph_node(Graph *graph, TermId term);

static inline unsigned node_arity(const Node *node) {
    return node->op == OP_NONE ? 0 : operations[node->op].arity;
}
