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
/* Those of every body, in place. */
void rewrite_formulas(Rewriter *rewriter);

/* How often the formulas use each term that has a range in it, counted up to two. */
IndexMap count_range_uses(Model *model, bool also_in_redundant);
/* Whether it is a range that is used once, and has two ends that are fixed and do not cross. */
bool is_lone_range(const Model *model, const IndexMap *uses, TermId id);
