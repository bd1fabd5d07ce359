/* From a model to a network. For each block, graph.c makes its forward nodes, solve.c and branch.c
 * add the reverse and conditional ones, allocate.c turns them into a tape, and lower.c binds that
 * tape to the value nodes (values.c) of each round. */
#pragma once

#include "compiler/model/enclosure.h"

/* The usual way when zeroed. */
typedef struct {
    bool unfused;        /* each operation node is a block */
    bool unguarded;      /* guards are enables, with delays */
    bool undelayed;      /* and without them, which shows what they are for */
    bool propagate_only; /* nothing is prepared for the search */
} LowerOptions;

void lower_model(Model *model, Encloser *encloser, LowerOptions options, Network *network);
