/* The value nodes that the leaves of a program stand for. */
#pragma once

#include "compiler/model/enclosure.h"

typedef struct {
    Model *model;
    Encloser *encloser;
    Network *network;
    Interner constant_keys; /* equal constants are one node */
    Indices constants;
    IndexMap derived_value; /* of a term in params alone */
    Indices derived_terms;
} Values;

/* Adds the model's unknowns, under their own numbers, and its params. */
Values values_start(Model *model, Encloser *encloser, Network *network);

/* The leaves of the blocks: unknowns, and fixed terms that can be computed beforehand. That is all
 * of them but those in both params and cells, which differ for every row and every round. */
bool is_block_operand(const Term *term);
/* The leaves in a branch, where an undefined constant must refute only that branch. */
bool is_branch_operand(const Term *term);
/* The leaves of the setup tape. */
bool is_setup_operand(const Term *term);

/* The leaf's value node in each round of the body, in the scratch arena. */
uint32_t *values_of_leaf(Values *values, TermId leaf, uint32_t body);
