/* One round of a family as a graph, in which a leaf stands for a whole column of data. The own
 * unknowns that an equation defines are substituted away here. */
#pragma once

#include "engine/graph/families.h"

/* Numbers that differ from round to round, or from run to run. */
typedef struct {
    enum {
        DATA_CONSTANTS,
        DATA_BOUNDS,      /* of value nodes: of params, or what is known of an own unknown */
        DATA_LOWER_LIMIT, /* encloses that limit of an own unknown */
        DATA_UPPER_LIMIT
    } kind;
    const Interval *constants; /* for each round */
    const uint32_t *values;    /* or else this is */
} DataColumn;

typedef ARRAY(DataColumn) DataColumns;

/* At every solution, a node lies in the data of a column. */
typedef struct {
    uint32_t node, column;
} Known;

/* What lies beneath a node. */
typedef struct {
    uint64_t own, twice; /* a bit for each own variable; and for those that it names repeatedly */
    bool shared, data;
} Beneath;

/* Its variables are the shared unknowns, then the own ones, and then its ranges, which are own too.
 * A given leaf is a column of data. */
typedef struct {
    const Rounds *rounds;
    System system;  /* which is never finished */
    Indices shared; /* the value nodes of those */
    DataColumns data;
    ARRAY(Atom) atoms; /* all must hold; one with no ends only has to be defined */
    ARRAY(Atom) hints; /* these follow from the others */
    ARRAY(Known) known;
    ARRAY(Beneath) beneath;
} Draft;

/* False if the rounds have a choice, or are too large. `inner` has the true limits of each value.
 */
bool draft_build(Draft *draft, Arena *arena, const Rounds *rounds, const Interval *inner);

Beneath beneath(Draft *draft, uint32_t index);

/* Holds the node's value at every solution, in all rounds. */
Interval hull_in_draft(const Draft *draft, uint32_t node);

/* definitions.c */
void substitute_definitions(Draft *draft);
/* convex.c: restates convex constraints in the forms that give the best rows. */
void restate_convex(Draft *draft);

/* ---- choice.c */

typedef ARRAY(Draft) Drafts;

/* Leaves in the contents only the occurrences that are not lifted. */
Drafts choose_families(Arena *arena, const Network *running, Contents *contents,
                       const Interval *inner);
/* Whether it is the same in every round, and so belongs to the shared system. NONE is. */
bool is_shared(Draft *draft, uint32_t node);
bool is_shared_atom(Draft *draft, const Atom *atom);
