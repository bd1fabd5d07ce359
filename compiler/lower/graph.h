/* The forward operation nodes of one block. Sums become balanced trees here, and products and
 * quotients take a faster form when the sign of an operand is known. */
#pragma once

#include "compiler/model/enclosure.h"
#include "engine/network/tape_writer.h"

/* Ready once the first two are set and the rest is zero. */
typedef struct {
    Model *model;
    Encloser *encloser;
    TermTest *is_leaf; /* true at least of every term without arguments */
    ARRAY(Node) nodes; /* operands first; a leaf is a term */
    IndexMap node_of, seen;
} Graph;

/* Empties the graph, for terms with such leaves. */
void graph_start(Graph *graph, TermTest *is_leaf);
/* The node that computes a term; each term has one. */
uint32_t graph_node(Graph *graph, TermId term);
