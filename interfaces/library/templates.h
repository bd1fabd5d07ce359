/* Bounds small groups without compiling each. A template is the model's network for tables of given
 * lengths, with a param for each cell that it reads. Its problems are built once, too.
 *
 * Which template a group gets, and what that finds, depend on the group's own rows alone. */
#pragma once

#include "interfaces/library/handles.h"

typedef struct {
    const size_t *lengths; /* of the tables */
    Blanks blanks;
    ARRAY(Blank)
    unread; /* the cells of split tables that share a column with a blank, and are none */
    supinf_network *network;
    supinf_state *state; /* NULL if the model has no template */
    Searcher searcher;
} Template;

/* One thread's. Ready once `groups` and both arenas' failures are set, and the rest is zero. */
typedef struct {
    const supinf_groups *groups;
    Arena arena, scratch;
    ARRAY(Template *) kept;
    uint64_t evaluations, boxes; /* of those that have been freed */
} Templates;

/* The group's template, whose state has the group's cells as its params. NULL if the group is too
 * long, has a fault, or is of a model that has no template. */
Template *template_for(Templates *templates, size_t group);
/* Searches briefly, with the state's settings, and says whether that has converged on a solution.
 * Otherwise the group needs a network of its own, which knows its exact numbers. */
bool template_bound(Template *template);
void templates_free(Templates *templates);
