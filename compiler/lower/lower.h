/* From a model to a network. For each block, graph.c makes its forward nodes, solve.c adds the
 * reverse ones, allocate.c turns them into a tape, and lower.c binds that tape to the value nodes
 * (values.c) of each round. */
#pragma once

#include "compiler/model/enclosure.h"

/* With `fuse` false, each operation node becomes a block. */
void lower_model(Model *model, Encloser *encloser, bool fuse, Network *network);
