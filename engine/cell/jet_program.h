/* A system's nodes as a list of jets, with the constraints on them. Sums are gathered into one jet,
 * and an unknown that an equation defines becomes that definition. One thread has one program. */
#pragma once

#include "engine/cell/polytope.h"
#include "engine/graph/system.h"
#include "engine/operation/definition.h"
#include "engine/operation/kernel.h"

/* A tape that linearises one function. Its first slots are the operands' bounds. */
typedef struct {
    Code code;
    Pack **slots;
    uint32_t bounds, offset, slopes[2]; /* slots; the last for each operand that varies */
    uint32_t steepness[2];              /* slots that hold the true slopes */
    uint32_t bend;  /* and the second derivative of a smooth function of one operand; or NONE */
    bool may_break; /* in a way that the tape does not see */
} CurveTape;

typedef struct {
    Jet *jet;
    Instruction node;
    uint32_t variable; /* that the node is, or NONE */
    const CurveTape *curve;
    Indices operands; /* steps */
    Indices atoms;    /* on the node */
    bool is_wanted;
    bool is_narrowed; /* in the last sweep back */
    bool is_needed;   /* on the present box, by an atom that has to hold or by the caller */
} JetStep;

typedef struct {
    const System *system;
    const Kernels *kernels;
    uint64_t *work;
    JetShape shape;
    Pack **slots;      /* the bounds of each node, which the caller sets for those that are fixed */
    uint32_t *step_of; /* each node, or NONE */
    ARRAY(JetStep) steps;
    Code fixed;     /* computes the fixed nodes from their leaves */
    double *blames; /* working space */
} JetProgram;

/* What a program is made for, beside its system's atoms. */
typedef struct {
    Indices wanted;   /* nodes */
    Indices varying;  /* given leaves that are not fixed */
    bool substitutes; /* the unknowns that equations define */
} JetRequest;

/* The caller has set all up to `slots`, but for the shape's axes. */
void jet_program_build(JetProgram *program, Arena *arena, JetRequest request);
/* Once the axes are set too. */
void jet_program_allocate(JetProgram *program, Arena *arena);

/* ---- jet_run.c. `active` says which atoms have to hold; NULL stands for all. */

/* How much the atoms lose by being linear, and which axes are at fault. */
typedef struct {
    double *of_axes;
    uint32_t axes; /* the first so many are counted */
    double total;  /* each atom that may fail adds up to one */
    double atoms;
} Blame;

void jets_find_needed(const JetProgram *program, const bool *active);
/* All that lies beneath a needed step is needed too. */
void jets_need_operands(const JetProgram *program);
/* One step, with no constraint applied. False if it is undefined throughout some lane. */
bool jet_expand(const JetProgram *program, const JetStep *step);
NodeBounds operands_in_lane(const JetProgram *program, const JetStep *step, unsigned lane);
/* With its sign. */
Interval factor_in_lane(const JetTerm *term, unsigned lane);
/* The caller has set the given jets' rates and rests. False if an atom fails in some lane. */
bool jets_forward(const JetProgram *program, const bool *active);
/* Between the two sweeps: adds to the blame. */
void jets_blame(const JetProgram *program, const bool *active, Blame *blame);
/* Narrows each node by those above it, and writes the slabs. False if one has no value left. */
bool jets_backward(const JetProgram *program, Polytope *polytope);

/* removable.c: bounds on a quotient in a lane where its divisor may be zero; often none. */
Interval bound_removable(const JetProgram *program, const JetStep *quotient, unsigned lane);

/* ---- curve_tape.c */

/* For a node whose operands vary as given. */
CurveTape write_curve_tape(Arena *arena, const Instruction *node, const bool varies[2]);
