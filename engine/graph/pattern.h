/* A family's pattern: one of its rounds, in which a leaf stands for a whole column of data. The own
 * unknowns that an equation defines are substituted away here. */
#pragma once

#include "engine/graph/families.h"
#include "engine/graph/problem.h"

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
    const Family *family;
    System system;  /* which is never finished */
    Indices shared; /* the value nodes of those */
    DataColumns data;
    ARRAY(Atom) atoms; /* all must hold; one with no ends only has to be defined */
    ARRAY(Atom) hints; /* these follow from the others */
    ARRAY(Known) known;
    ARRAY(Beneath) beneath;
} Pattern;

typedef ARRAY(Pattern) Patterns;

/* False if the rounds have a choice, or are too large. */
bool pattern_build(Pattern *pattern, Arena *arena, const Family *family);

Beneath beneath(Pattern *pattern, uint32_t index);

/* Whether a node is the same in every round, and so belongs to the shared system. NONE is. */
bool is_shared(Pattern *pattern, uint32_t node);
bool is_shared_atom(Pattern *pattern, const Atom *atom);

/* Otherwise some round holds, and with it all that the rounds share. */
static inline bool may_all_fail(const Family *family) {
    return family->tolerated && family->tolerated->most >= family->rounds;
}

/* Holds the node's value at every solution, in all rounds. */
Interval hull_in_pattern(const Pattern *pattern, uint32_t node);

/* definitions.c */
void substitute_definitions(Pattern *pattern, bool needs_shared); /* in the equation, if set */
/* What a round measures of its own unknowns alone takes the place of one of them. */
void use_measurements(Pattern *pattern);
/* coordinates.c */
void centre_data(Pattern *pattern);
void homogenise(Pattern *pattern);
/* divisors.c */
void clear_divisors(Pattern *pattern);
/* convex.c: restates convex constraints in the forms that give the best rows. */
void restate_convex(Pattern *pattern);

/* ---- choice.c: chooses, family by family, what is lifted and what is written out */

typedef struct {
    Patterns lifted;
    Contents written_out;
} FamilyChoice;

/* `in_box` flags the variables to keep in the box, and is overwritten. NULL writes all out. */
FamilyChoice choose_families(Arena *arena, const ConstraintGraph *graph, bool *in_box);
