/* A whole component as one list of nodes, each with bounds of its own. Equal nodes are stored once,
 * so all the constraints on a pose share its sines and its matrix. */
#pragma once

#include "engine/graph/shapes.h"

typedef enum {
    IS_COMMON = 1, /* to several constraints */
    /* Along a path of solutions it may jump, or have no one value: it lies over a function with a
     * jump, an integer or a range. */
    IS_FICKLE = 2
} NodeMark;

/* It has the atoms that hold throughout the state's bounds. A variable from the graph's number of
 * unknowns on is a range. */
typedef struct {
    const ConstraintGraph *graph;
    const Kernels *kernels;
    uint64_t *work;
    Expressions nodes;
    uint32_t count;    /* of those */
    uint32_t *leaf_of; /* each unknown; NONE if no atom has it */
    Indices roots;     /* of the atoms */
    size_t stated;     /* the first so many of those; the others follow from them */
    ARRAY(Interval) bounds;
    ARRAY(uint8_t) marks;
    Indices kinds; /* nodes of one kind have the same place in constraints of one shape */
    uint32_t kind_count;
    Interval *forward; /* what a node's operands gave it in the last sweep */
} FlatGraph;

/* False if it would have more than so many nodes. */
bool flatten(FlatGraph *flat, Arena *arena, const ConstraintGraph *graph, uint64_t *work,
             size_t most_nodes);
/* Narrows the bounds forwards and back. False if one becomes empty. */
bool flat_sweep(FlatGraph *flat);
/* Each node's bounds on a tiny box of the unknowns, with the ranges at their middles. False if a
 * node that is not fickle has none. */
bool flat_values(const FlatGraph *flat, const Interval *unknowns, Interval *values);

static inline const Instruction *flat_node(const FlatGraph *flat, uint32_t index) {
    return &flat->nodes.nodes.items[index];
}

static inline bool flat_varies(const FlatGraph *flat, uint32_t index) {
    return flat->nodes.varies.items[index];
}

static inline bool is_range_leaf(const FlatGraph *flat, uint32_t index) {
    const Instruction *node = flat_node(flat, index);
    return node->op == OP_NONE && node->in[0] == LEAF_VARIABLE &&
           node->in[1] >= flat->graph->unknowns.count;
}
