/* Writes tapes, for the compiler's blocks and for the atoms that the search enables.
 *
 * Code is first a list of steps, in which each result is named once: a step's `out` is its own
 * index and its `in` are earlier steps, but a step whose op is OP_NONE loads operand in[0].
 * tape_writer.c appends single steps, sweep.c the forward and reverse steps of constraints, and
 * allocate.c turns the steps into a tape. */
#pragma once

#include "engine/network/network.h"

typedef ARRAY(Instruction) Instructions;
typedef struct TapeWriter TapeWriter;

struct TapeWriter {
    Arena *arena;
    Instructions steps;
    uint32_t inputs;
    uint16_t flags; /* for every step that is no load and has no default */

    /* The step that has a leaf's narrowest version. The owner says what a leaf's number means. */
    uint32_t (*step_of_leaf)(TapeWriter *writer, uint32_t leaf);
    uint32_t zero; /* the leaf that is that number */
    /* The owner sees to it that an unknown's last version is checked for emptiness, which is enough
     * because within a tape an empty one stays empty. */
    bool checks_last_versions;

    /* In a branch, a failure is no inconsistency. It sets `dead`, a step or NONE for false. */
    bool in_branch;
    uint32_t dead;
};

/* ---- tape_writer.c */

/* Operands beyond the arity are dropped. */
uint32_t write_step(TapeWriter *writer, Op op, uint32_t a, uint32_t b, uint32_t c);
/* Loads the next operand. */
uint32_t write_load(TapeWriter *writer);
/* The constraints fail if this result is empty; or if this truth is true. */
void fail_if_empty(TapeWriter *writer, uint32_t step);
void fail_if(TapeWriter *writer, uint32_t truth);

/* ---- sweep.c */

/* A forward operation. A graph lists them in the order in which they are first needed. */
typedef struct {
    Op op; /* OP_NONE for a leaf */
    uint32_t in[2];
    uint32_t exponent;
    uint32_t leaf;
    bool narrows;    /* an unknown lies beneath it */
    bool adds_angle; /* it is an angle, or a sum with one among its addends */
    bool is_whole;   /* it is a leaf that takes only integers */
} Node;

static inline unsigned node_arity(const Node *node) {
    return node->op == OP_NONE ? 0 : operations[node->op].arity;
}

/* The nodes of the constraint that `root` lies in `allowed`. An end is NONE unless it is open. */
typedef struct {
    uint32_t allowed, lo, hi, root;
} Membership;

/* An unknown's leaf, and a step that has something for it. */
typedef struct {
    uint32_t leaf, step;
} LeafStep;

typedef ARRAY(LeafStep) LeafSteps;

typedef struct {
    LeafSteps narrowed;    /* each unknown's last version, in the graph's order */
    LeafSteps cuts;        /* what is proposed for the cuts of angles */
    const uint32_t *steps; /* each node's narrowest version */
} Solved;

/* Solves each constraint in turn for each unknown in it. */
Solved write_constraints(TapeWriter *writer, const Node *nodes, size_t node_count,
                         const Membership *constraints, size_t count);
/* Runs a graph forward only, and returns the step of each node. */
const uint32_t *write_forward(TapeWriter *writer, const Node *nodes, size_t node_count);

/* ---- allocate.c */

/* Takes a tape whose code is steps, and whose stores name steps. Gives each result a slot, reusing
 * those whose last reader has run. */
Tape allocate_slots(Arena *arena, Tape steps);
