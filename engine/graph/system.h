/* One component's constraints as the model stated them, without those that the compiler derived.
 * This is what the relaxation, Newton's method and the proofs read. */
#pragma once

#include "engine/graph/expression.h"
#include "engine/network/network.h"

/* lo <= root <= hi, where no end varies and a missing one is NONE. An equation has lo == hi. */
typedef struct {
    uint32_t root, lo, hi;
    unsigned open;
    Gradient gradient;
} Atom;

static inline bool is_equation(const Atom *atom) {
    return atom->lo == atom->hi && atom->lo != NONE && !atom->open;
}

/* OP_AND or OP_OR of two earlier clauses; or OP_NONE for the atom `a`. */
typedef struct {
    uint32_t op, a, b;
} Clause;

/* A fresh range that no value node stands for. Here it is a variable, between two nodes. */
typedef struct {
    uint32_t lo, hi;
} RangeVariable;

typedef ARRAY(Instruction) Code;

/* A box has the component's unknowns and then the range variables. */
typedef struct {
    Expressions graph;
    uint32_t unknowns;
    const uint8_t *kinds; /* of those */
    ARRAY(RangeVariable) ranges;
    ARRAY(Atom) atoms;
    ARRAY(Clause) clauses;
    Indices required; /* clauses */
    bool has_choices;
    ARRAY(struct LoadedPool) pools; /* see pool.h */
    Indices columns; /* nodes that rows from elsewhere are written in; see relax/lifting.h */

    Indices variables;         /* the leaves, for the parts of a box that the constraints name */
    Indices named;             /* the variable of each of those */
    uint32_t value_nodes;      /* the nodes before this are the constraints' own */
    const Gradient *gradients; /* of those */
    bool has_irregular;        /* some of those can be undefined or jump */
    bool is_linear;
    ARRAY(Curve) curves;
    uint32_t *curve_of; /* each value node, or NONE */
    bool has_surfaces;  /* curves over two operands */
    Code setup, values, slopes,
        probes; /* tapes: what does not vary, and then the three stretches */

    Interner clause_keys, atom_keys, constant_keys;
    Indices constants, made;
    IndexMap
        fraction_of; /* a leaf that is no double, if it is known exactly: its place in the next */
    ARRAY(Rational) fractions;
} System;

/* One round of a relation, in the network that has its constants. An instance of a module has a map
 * from that network's value nodes to the running one's. */
typedef struct {
    const Network *owner;
    const Relation *relation;
    uint32_t round;
    const uint32_t *value_of;
} Occurrence;

typedef ARRAY(Occurrence) Occurrences;

/* A value node of the owner, or a constant's index and the flag. */
static inline uint32_t occurrence_operand(const Occurrence *occurrence, uint32_t operand) {
    const Relation *relation = occurrence->relation;
    return relation->operands[(size_t)occurrence->round * relation->width + operand];
}

/* The value node of an operand in the running network, or NONE for a constant. */
static inline uint32_t occurrence_value(const Occurrence *occurrence, uint32_t operand) {
    const uint32_t value = occurrence_operand(occurrence, operand);
    return value & RELATION_CONSTANT ? NONE
           : occurrence->value_of    ? occurrence->value_of[value]
                                     : value;
}

/* For an operand that is one. */
static inline Interval occurrence_constant(const Occurrence *occurrence, uint32_t operand) {
    return occurrence->owner->relation_constants
        .items[occurrence_operand(occurrence, operand) ^ RELATION_CONSTANT];
}

/* Gives the node that stands for one of an occurrence's operands. */
typedef struct {
    uint32_t (*leaf)(void *context, System *system, const Occurrence *occurrence, uint32_t operand);
    void *context;
    bool unexcused; /* a tolerated round is taken to hold */
} Binding;

/* The usual one. Its context takes the running network's unknowns to their places in a box. */
Binding binding_by_place(IndexMap *local);

/* A zeroed system is begun, given constraints, and finished, which adds derivatives and tapes. */
void system_begin(System *system, Arena *arena, const uint8_t *kinds, uint32_t unknowns);
void system_add(System *system, const Occurrence *occurrence, Binding binding);
void system_add_atom(System *system, uint32_t root, uint32_t lo, uint32_t hi, unsigned open);
void system_finish(System *system);

static inline uint32_t system_size(const System *system) {
    return system->unknowns + (uint32_t)system->ranges.count;
}

static inline bool variable_is_whole(const System *system, uint32_t variable) {
    return variable < system->unknowns && kind_is_whole(system->kinds[variable]);
}

static inline uint32_t variable_of(const System *system, uint32_t leaf) {
    return system->graph.nodes.items[leaf].in[1];
}
