/* Rebuilding terms from the leaves up, each once. */
#pragma once

#include "compiler/model/formula.h"

/* Ready once the first three are set and the rest is zero. */
typedef struct {
    Model *model;
    /* Gets a term and the same term over its replaced arguments, and returns its replacement. */
    TermId (*replace)(void *context, TermId original, TermId rebuilt);
    void *context;
    IndexMap replacement;
} Rewriter;

TermId rewrite(Rewriter *rewriter, TermId root);

/* How often the formulas use each term that has a range in it, counted up to two. */
IndexMap count_range_uses(Model *model, bool also_in_redundant);
