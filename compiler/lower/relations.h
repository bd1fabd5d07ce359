/* Copies what the search needs into the network: the constraints as they were stated, and the
 * limits. */
#pragma once

#include "compiler/lower/graph.h"
#include "compiler/lower/values.h"

void lower_relations(Values *values, Graph *graph);
