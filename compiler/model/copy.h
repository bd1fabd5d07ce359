/* Copies a term with other leaves, into its own model or another, and simplifies it on the way. */
#pragma once

#include "compiler/model/formula.h"
#include "engine/base/control.h"

/* Ready once the fields up to `context` are set and the rest is zero. Clear `copies` when what
 * `leaf` returns changes. The result is a term of the top level. */
typedef struct {
    Model *to, *from;
    /* For an unknown, a param or a column. */
    TermId (*leaf)(void *context, TermId id);
    void *context;
    bool eliminates;        /* quantifiers */
    const Control *control; /* for that; may be NULL */
    IndexMap copies;
} Copier;

TermId copy_term(Copier *copier, TermId root);
/* As a formula. */
TermId copy_constraint(Copier *copier, Constraint constraint);

/* A `leaf` that gives each column its entry for one round. */
typedef struct {
    Model *model;
    uint32_t body, round;
} InRound;

TermId leaf_in_round(void *in_round, TermId id);
