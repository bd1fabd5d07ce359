/* The compiler. A reader (read/) fills a model (model/), passes (passes/) rewrite it, and lowering
 * (lower/) turns it into a network. */
#pragma once

#include "compiler/model/model.h"

/* How much sharing did, with loops unrolled. */
typedef struct {
    double constraints, nodes_written, nodes_shared;
} Census;

/* Fills an empty network. Needs the floating-point mode that rounding.h sets. */
Census compile(Model *model, bool fuse, Network *network);
