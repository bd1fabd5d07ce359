/* A block's operation nodes in the order that they run, each result named once. */
#pragma once

#include "compiler/lower/graph.h"

typedef enum {
    ROLE_VALUE,   /* the term's value node */
    ROLE_CUT,     /* that of an angle's cut */
    ROLE_DELAYED, /* a late copy of the term's, for the value side of a timed guard */
    ROLE_WAIT,    /* the count of a timed guard's wait node; there is no term */
    ROLE_SUPPOSED /* the term's bounds supposing that `excuse` is false; see tally.h */
} Role;

typedef struct {
    TermId term;
    Role role;
    TermId excuse;
} Operand;

/* Its steps are as tape_writer.h describes them, and a store's `slot` is a step too. All is in the
 * model's scratch arena. */
typedef struct {
    Instructions steps;
    ARRAY(Store) stores;
    ARRAY(Operand) operands; /* the inputs come first */
    uint32_t inputs;
    uint32_t wait; /* the wait node of a timed guard, or NONE */
} Program;

/* Makes programs. Ready once the first three are set and the rest is zero. */
typedef struct {
    Graph graph;
    bool fuse;
    bool guarded; /* otherwise a guard is an enable, and is timed if its test can turn false */
    IndexMap loaded, version; /* for a leaf's term, its first and its narrowest step */
} Programmer;

/* Solves each constraint for each unknown in it. A guard must be the only one. */
Program solve_constraints(Programmer *programmer, const Constraint *constraints, size_t count);
/* Evaluates terms in params and stores each in an operand of its own. */
Program evaluate_terms(Programmer *programmer, const TermId *terms, size_t count);

static inline Tape tape_of_program(Arena *arena, const Program *program) {
    return allocate_slots(arena, (Tape){.code = program->steps.items,
                                        .length = (uint32_t)program->steps.count,
                                        .stores = program->stores.items,
                                        .store_count = (uint32_t)program->stores.count,
                                        .inputs = program->inputs,
                                        .operands = (uint32_t)program->operands.count});
}
