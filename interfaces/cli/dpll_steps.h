/* Plain DPLL's steps as lines on standard error, and its search tree in Graphviz's language. */
#pragma once

#include "buffer.h"
#include "supinf.h"

typedef struct {
    bool trace;
    Buffer *tree;      /* NULL for none */
    uint64_t nodes;    /* the last is still being written */
    uint64_t *parents; /* of the decisions whose second branch is to come */
    size_t depth;
    uint64_t parent;
    int32_t edge; /* the literal that leads to the last node */
} Steps;

Steps steps_start(bool trace, Buffer *tree, size_t variables);
/* A supinf_sat_tracer, whose context is the Steps. */
void show_step(void *context, const supinf_sat_step *step);
void steps_finish(Steps *steps);
