/* A system's nodes, evaluated on a box and at a point at once, and what follows for its atoms. */
#pragma once

#include "engine/base/control.h"
#include "engine/graph/pool.h"
#include "engine/graph/scalar.h"
#include "engine/graph/system.h"
#include "engine/logic/literal.h"
#include "engine/network/tape_writer.h"
#include "engine/operation/definition.h"
#include "engine/operation/kernel.h"

enum { ON_BOX, AT_POINT, LANES_USED = 8 }; /* lanes, and how many a node has */

/* Beside an operation's own flaws: a constant may be undefined, which no smaller box can settle. */
enum { ALWAYS_IN_DOUBT = 4 };

typedef struct {
    const System *system;
    const Kernels *kernels;
    uint64_t *work;
    Pack **slots;        /* with only the first few lanes of each */
    uint8_t *flaws;      /* of each value node, on the box */
    bool *active;        /* for each atom: it must hold throughout the box, or at the point */
    double *score;       /* working space, for each clause */
    bool *chosen;        /* likewise */
    const bool *assumed; /* for each atom, that it is to hold; NULL if the box alone decides */
    PoolRun *pools;      /* for each: one on a box, and one at a point */
    bool skips_sums;     /* their atoms then say nothing */
    const Control *control;
    uint64_t most_work; /* at which the methods that can give up do so */
    uint64_t last_work; /* at which even the relaxation does */
} Evaluation;

/* For a tape that runs on at most LANES_USED lanes. */
Pack **new_narrow_slots(Arena *arena, size_t count);

void evaluation_init(Evaluation *evaluation, Arena *arena, const System *system,
                     const Control *control, uint64_t *work);
/* Computes all that does not vary. `given` returns the bounds of a value node. */
void evaluation_setup(Evaluation *evaluation,
                      Interval (*given)(const void *context, uint32_t value), const void *context);

/* So that no task's count of work depends on the task before. */
void evaluation_forget(Evaluation *evaluation);

/* Gives the box's range variables their ranges. */
void fill_range_variables(const Evaluation *evaluation, Interval *box);

/* With no point, the box's centre is taken, but not for sums. */
void evaluate_values(Evaluation *evaluation, const Interval *box, const double *point);
/* For a caller that reads no sum's atom, which takes all of its rounds. */
void evaluate_without_sums(Evaluation *evaluation, const Interval *box);
/* On the box of the last `evaluate_values`. */
void evaluate_slopes(Evaluation *evaluation);
/* Runs one pool on that box, or at its point. */
PoolRun *evaluate_pool(Evaluation *evaluation, const LoadedPool *pool, unsigned lane,
                       bool with_slopes);
void evaluate_code(Evaluation *evaluation, const Code *code, unsigned lanes);

/* Both fill `active`. The first takes a branch only where the others cannot hold on the box. The
 * second takes whichever comes nearest to holding at the point. Where atoms are assumed, the first
 * adds them all, and the second takes as many as it needs. */
void activate_forced(Evaluation *evaluation);
void activate_nearest(Evaluation *evaluation);

/* IS_TRUE if the atom holds throughout the box, IS_FALSE if nowhere in it, or else IS_OPEN. */
int truth_on_box(const Evaluation *evaluation, uint32_t atom);
/* False if `holds_on_box` is false for every part of the box. */
bool may_be_proved(Evaluation *evaluation);
/* Whether every constraint holds throughout the box, supposing that the atoms in `granted` do. */
bool holds_on_box(Evaluation *evaluation, const bool *granted);

#define FOR_EACH_ACTIVE(atom, evaluation)        \
    FOR_EACH (atom, (evaluation)->system->atoms) \
        if ((evaluation)->active[(atom) - (evaluation)->system->atoms.items])

static inline bool evaluation_must_stop(const Evaluation *evaluation) {
    return *evaluation->work >= evaluation->most_work || control_says_stop(evaluation->control);
}

static inline Interval value_of_node(const Evaluation *evaluation, uint32_t node, unsigned lane) {
    return pack_get(evaluation->slots[node], lane);
}

static inline Interval on_box(const Evaluation *evaluation, uint32_t node) {
    return value_of_node(evaluation, node, ON_BOX);
}

/* Holds the atom's true range. */
static inline Interval allowed_by(const Evaluation *evaluation, const Atom *atom) {
    return (Interval){atom->lo == NONE ? INFINITY : on_box(evaluation, atom->lo).neg_lo,
                      atom->hi == NONE ? INFINITY : on_box(evaluation, atom->hi).hi};
}

/* Lies within the atom's true range, and may be empty. */
static inline Interval surely_allowed_by(const Evaluation *evaluation, const Atom *atom) {
    return (Interval){atom->lo == NONE ? INFINITY : -on_box(evaluation, atom->lo).hi,
                      atom->hi == NONE ? INFINITY : -on_box(evaluation, atom->hi).neg_lo};
}

static inline bool is_inside_range(Interval value, Interval range, unsigned open) {
    return is_within(value, range) && !(open & OPEN_LO && value.neg_lo == range.neg_lo) &&
           !(open & OPEN_HI && value.hi == range.hi);
}

static inline NodeBounds bounds_of_node(const Evaluation *evaluation, const Instruction *node,
                                        unsigned lane) {
    const bool *varies = evaluation->system->graph.varies.items;
    return (NodeBounds){
        value_of_node(evaluation, node->in[0], lane), value_of_node(evaluation, node->in[1], lane),
        value_of_node(evaluation, node->out, lane), varies[node->in[0]], varies[node->in[1]]};
}

/* The flaws that a node adds to those of its operands, in one lane. */
static inline unsigned own_flaws(const Evaluation *evaluation, const Instruction *node,
                                 unsigned lane) {
    if (!op_is(node->op, IRREGULAR)) return 0;
    const NodeBounds bounds = bounds_of_node(evaluation, node, lane);
    return op_flaws(node->op, &bounds);
}

static inline unsigned flaws_of(const Evaluation *evaluation, const Atom *atom) {
    const uint8_t *flaws = evaluation->flaws;
    return flaws[atom->root] | (atom->lo == NONE ? 0U : flaws[atom->lo]) |
           (atom->hi == NONE ? 0U : flaws[atom->hi]);
}

/* ---- atom_sweep.c: hands some atoms to the network's sweep, which solves them for their nodes */

/* Two more nodes than a system has stand for a missing end and for zero. */
enum { SWEEP_ANY, SWEEP_ZERO, SWEEP_EXTRAS };

typedef struct {
    Indices leaves;   /* the system's nodes that the tape loads, in order */
    Indices computed; /* the other nodes under the atoms, in order */
    Tape of_leaves;   /* it narrows its inputs */
    Tape of_nodes;    /* its results are the narrowest versions of the computed nodes */
} AtomSweep;

/* `place` is working space. */
AtomSweep sweep_atoms(Arena *arena, const System *system, Indices atoms, IndexMap *place);
