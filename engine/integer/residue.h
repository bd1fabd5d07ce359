/* The residue of a network: its constraints that are connected to an integer, in exact arithmetic.
 * When propagation is quiet, each connected part is decided within the current bounds, and what
 * that shows of its integers goes back into the network. */
#pragma once

#include "engine/integer/presburger.h"
#include "engine/logic/literal.h"
#include "engine/schedule/state.h"

typedef struct {
    uint32_t variable;
    uint32_t index; /* of an unknown's value node, or of a param */
    bool is_param;
} Leaf;

typedef struct {
    Prop formula;
    uint32_t first, end; /* leaves */
    bool exact;          /* it says all that the model does of them: nothing in it is nonlinear */
} ResiduePart;

typedef struct Residue {
    Presburger store;
    ARRAY(ResiduePart) parts;
    ARRAY(Leaf) leaves;
    Indices part_of; /* each leaf */
    IndexMap places; /* an unknown's leaf */
} Residue;

static inline uint32_t value_of_leaf(const Network *network, Leaf leaf) {
    return leaf.is_param ? network->params.items[leaf.index] : leaf.index;
}

Prop prop_within(Presburger *store, Affine term, Interval bounds);

/* ---- residue.c: what one state has found */

/* It holds for as long as the part's bounds stay within those that were given. */
typedef struct {
    Interval given, left; /* the bounds before and after */
    Rational example;     /* its value in one solution */
    Rational ends[2], modulus, remainder;
    bool has_end[2];
} Finding;

typedef struct {
    bool examined, satisfiable, finished;
} PartFindings;

/* Ready once `state` is set and the rest is zero. */
typedef struct {
    State *state;
    Finding *findings; /* for each leaf */
    Interval *bounds;  /* working space, for each leaf */
    PartFindings *parts;
    bool only_decides;
} Exact;

/* Propagates and runs the residue until neither has news. Work is in the search's units. */
supinf_status propagate_exactly(Exact *exact, unsigned threads, double work);

/* So that the next run does not depend on the last. */
void exact_forget(Exact *exact);

/* Whether the value's part is all of the model that bears on it, and has a solution within its
 * present bounds; and if `tight`, whether each of its integers' bounds is reached by one. */
bool is_solved_exactly(const Exact *exact, uint32_t value, bool tight);
const Finding *finding_of(const Exact *exact, uint32_t value);

/* For an integer within these bounds. `finding` may be NULL. The strings are in the arena. */
supinf_integer describe_integer(Arena *arena, Interval bounds, const Finding *finding);
/* One for each reported unknown. */
void describe_integers(const Exact *exact, Arena *arena, supinf_integer *integers);

/* ---- question.c: one question to one part */

typedef struct {
    const Network *network;
    uint32_t part;
    const Interval *bounds; /* for each of its leaves */
    Failure *failure;
    const Control *control;
    double most_work;
    uint64_t work; /* set to the work that answering took */
} Question;

static inline Question question_to(const State *state, uint32_t part, const Interval *bounds,
                                   Failure *failure, double most_work) {
    return (Question){state->network, part, bounds, failure, state->control, most_work, 0};
}

/* Fills in as much as the work allows. */
SatAnswer examine_part(Question *question, Arena *keep, bool only_examples, Finding *findings,
                       bool *finished);
/* A solution, in which the leaf goes as far as it can, unless that is NONE. */
SatAnswer choose_in_part(Question *question, uint32_t leaf, bool upward, Interval *values);

typedef ARRAY(Rational) Rationals;

/* Appends the values of these leaves in each solution, in order. False if there are too many. */
bool list_in_part(Question *question, const Indices *leaves, size_t most, Arena *keep,
                  Rationals *values);
/* Appends each leaf's value in a solution where that leaf is optimal. False if there is none. */
bool optimize_in_part(Question *question, uint32_t leaf, bool upward, Arena *keep,
                      Rationals *values);
