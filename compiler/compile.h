/* The compiler. A reader (read/) fills a model (model/), passes (passes/) rewrite it, and lowering
 * (lower/) turns it into a network. */
#pragma once

#include "compiler/census.h"
#include "compiler/lower/lower.h"

/* Fills an empty network. Needs the floating-point mode that rounding.h sets. */
Census compile(Model *model, LowerOptions options, Network *network);
