/* How much sharing does for a model as it was read, with its loops unrolled. */
#pragma once

#include "compiler/model/model.h"

/* Doubles, because a graph written out as trees can outgrow any integer. */
typedef struct {
    double constraints, nodes_written, nodes_shared;
} Census;

Census take_census(Model *model);
