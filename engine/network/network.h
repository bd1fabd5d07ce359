/* A compiled network: value nodes, and blocks of operation nodes that read and narrow them. It is
 * built once and never changes afterwards; all that changes lives in a State or a Batch. A state
 * that grows has a copy of its own. */
#pragma once

#include "engine/base/index_map.h"
#include "engine/base/interner.h"
#include "engine/network/pair_condition.h"
#include "engine/number/interval.h"
#include "engine/number/rational.h"
#include "engine/operation/operation.h"

typedef enum {
    VALUE_UNKNOWN, /* declared in the model, or standing for a shared term */
    VALUE_INTEGER,
    VALUE_BOOLEAN,   /* an unknown that is 0 or 1 */
    VALUE_ANGLE,     /* an unknown that matters modulo 2 pi; the next value node is its cut */
    VALUE_CUT,       /* set once, and then kept; see operation/angle.h */
    VALUE_OPERATION, /* the result of an operation node that is not fused with its readers; it has
                        one writer, which replaces it */
    VALUE_PARAM,     /* given before a run */
    VALUE_DERIVED,   /* computed from the params before a run */
    VALUE_CONSTANT,
    VALUE_REPORT /* nothing reads it; see interfaces/library/reports.h */
} ValueKind;

/* After a tape has run, a slot goes to one of its block's operands. */
typedef struct {
    uint32_t slot, operand;
    uint32_t replaces; /* true for a VALUE_OPERATION; any other is narrowed */
} Store;

/* Straight-line code that many blocks can share. The first `inputs` operands of a block are loaded
 * into the slots of the same numbers; the rest are only written. The code never writes to an
 * input's slot, so that can be the value itself. */
typedef struct {
    const Instruction *code;
    const Store *stores;
    uint32_t length, store_count, inputs, operands, slots;
    bool waits; /* it has a guard node, so it runs only at quiescence */
    bool gates; /* it has a GATE */
} Tape;

/* The scheduler's unit: a tape bound to value nodes. */
typedef struct {
    uint32_t tape;
    uint32_t operands; /* where they start in Network.operands */
} Block;

enum { MAX_RANK = 8 };

/* A named unknown, point or the like, or an array of them in row-major order. */
typedef struct {
    const char *name;
    supinf_type type;
    uint32_t count; /* of elements */
    uint32_t first; /* in Network.reported */
    uint32_t rank, sizes[MAX_RANK];
} Declaration;

enum { OPEN_LO = 1, OPEN_HI = 2 };

/* A constraint as the model stated it, in each of its rounds. No cycle runs it; the search reads
 * it. Its nodes name earlier ones, and the last is the whole. Besides operations they can be:
 * OP_NONE, operand in[0]; OP_RANGE, a fresh range between two ends; RELATION_ATOM, in[1] <= in[0]
 * <= in[2], with its open ends in `exponent`; OP_AND and OP_OR of atoms. A missing end is NONE. */
typedef struct {
    const Instruction *nodes;
    uint32_t count, width, rounds;
    uint32_t body; /* relations with the same one have the same rounds */
    bool is_hint;  /* it is marked as redundant, and bounds a function of one unknown */
    /* If not zero, the atom that says that operand 0 excuses a tolerated round. The whole is then
     * the OP_OR of the excuse and the round's statements. */
    uint32_t excuse;
    const uint32_t
        *operands; /* [round * width + operand]: a value node, or a constant's index and the flag */
} Relation;

enum { RELATION_ATOM = OP_NONE + 1 };
#define RELATION_CONSTANT (UINT32_C(1) << 31)

/* What the rounds of one loop put into a pool. `terms` has no atoms, and a fixed range in it is a
 * constant. */
typedef struct {
    Relation terms;
    Indices residuals;  /* nodes */
    uint32_t plain;     /* a node, or NONE */
    const bool *is_own; /* for each operand: it is an unknown of its round alone */
    uint32_t excuse;    /* if the rounds are tolerated, that of one of them; or NONE */
    bool is_limited;    /* each residual of a round that holds is in [-1, 1] */
} PoolPart;

/* A constraint on all the rounds of some loops together. It is one of two kinds.
 *
 * A sum: `total` is the sum of the plain terms and of the residuals' squares. The relations say so
 * too, through hidden unknowns for the addends and the partial sums.
 *
 * A test: the residuals are independent and symmetric, so with the model's confidence their score
 * is at most `threshold`. See engine/number/chi_square.h. */
typedef struct {
    uint32_t total; /* NONE for a test */
    uint32_t first_hidden, end_hidden;
    double threshold;
    Indices unknowns; /* that the residuals and plain terms share, in order */
    ARRAY(PoolPart) parts;
} Pool;

typedef struct {
    uint32_t value;
    Interval bounds;
} Bound;

/* A round of a `tolerate`. A run's excuses are consecutive unknowns, at most so many true. */
typedef struct {
    supinf_round round;
    uint32_t excuse, excuses_end, most;
    uint32_t limit; /* an integer unknown that their number does not exceed either, or NONE */
} Tolerated;

/* Where the local solver starts, for each of the first values; NaN for none. */
typedef ARRAY(double) Guesses;

void guesses_set(Arena *arena, Guesses *guesses, uint32_t value, double guess);

static inline double guesses_get(const Guesses *guesses, uint32_t value) {
    return value < guesses->count ? guesses->items[value] : NAN;
}

/* A link in the list of a value's readers. */
typedef struct {
    uint32_t value, block, next;
} Reading;

typedef struct {
    Arena arena;

    ARRAY(Interval) limits; /* of each value node */
    ARRAY(uint8_t) kinds;
    bool refuted;     /* known to be inconsistent before any cycle */
    uint32_t suspect; /* then an unknown that was involved, or NONE */

    ARRAY(Tape) tapes;
    Interner tape_keys;
    uint32_t slots;  /* the most that any tape needs */
    bool has_guards; /* some tape waits */

    ARRAY(Block) blocks; /* once linked, those of one tape are neighbours */
    Indices operands;
    Block setup; /* computes the derived values; its tape is NONE when there are none */

    /* The blocks that read value v are dependents[first_dependent[v] .. first_dependent[v + 1]). */
    uint32_t *first_dependent, *dependents;
    uint32_t linked_values; /* how many have such a list */
    /* Blocks that were added since (see live.h) are chained from `last_reading`. */
    Indices last_reading;
    ARRAY(Reading) readings;

    const struct Residue *residue; /* NULL if there is none; see integer/residue.h */

    /* For the search. */
    bool has_unproved_marks; /* the model itself, and no standard module, says `redundant` */
    bool searchable; /* it was compiled with relations, their constants and their consequences */
    ARRAY(Relation) relations;
    ARRAY(Relation) consequences; /* of the relations, which only a large network's search reads */
    ARRAY(Pool) pools;
    ARRAY(PairCondition) pair_conditions; /* those of one loop are neighbours */
    supinf_confidence confidence;
    ARRAY(Interval) relation_constants;
    IndexMap fraction_of; /* a relation's constant that is known exactly and is no double: its place
                             in `fractions` */
    ARRAY(Rational) fractions;
    ARRAY(Interval)
    inner_limits; /* of the first values, if they have any: within the true limits, as `limits` is
                     around them */
    ARRAY(Bound)
    exact_bounds;       /* what exact linear programming adds to the limits; one may be empty */
    uint32_t objective; /* a value node, or NONE */
    bool maximize;
    Guesses guesses;

    Indices reported;     /* the value node of each unknown that users see */
    Indices sought;       /* if there are any, those of them that the search is to bound */
    Indices measurements; /* added ones that it is not to bound, in order */
    ARRAY(Declaration) declarations;
    Interner declared_names; /* numbered as the declarations are */
    ARRAY(Tolerated) tolerated;
    Indices params;
    ARRAY(const char *) param_names;
} Network;

/* Prepares a zeroed network. */
void network_init(Network *network, Failure *failure);
void network_free(Network *network);

uint32_t network_add_value(Network *network, ValueKind kind, Interval limits);
/* Makes room for this many more. */
void network_expect_values(Network *network, size_t count);
/* Copies the tape, unless an equal one is there already. */
uint32_t network_add_tape(Network *network, const Tape *tape);
/* Copies the operands. The result is in no list until it is pushed on `blocks` or made `setup`. */
Block network_bind(Network *network, uint32_t tape, const uint32_t *operands);
/* Ends the building: orders the blocks and makes the dependency lists. */
void network_link(Network *network);

uint64_t network_fingerprint(const Network *network);

static inline bool kind_is_whole(ValueKind kind) {
    return kind == VALUE_INTEGER || kind == VALUE_BOOLEAN;
}

static inline bool value_is_whole(const Network *network, uint32_t value) {
    return kind_is_whole(network->kinds.items[value]);
}

/* The round that a value node is the excuse of, or NULL. */
const Tolerated *network_excused_by(const Network *network, uint32_t value);

static inline bool value_narrows(const Network *network, uint32_t value) {
    return network->kinds.items[value] <= VALUE_OPERATION;
}

static inline bool value_is_unknown(const Network *network, uint32_t value) {
    return network->kinds.items[value] <= VALUE_ANGLE;
}

/* Calls visit(context, block) for each block that reads the value. */
static inline __attribute__((always_inline)) void
for_each_dependent(const Network *network, uint32_t value, void (*visit)(void *, uint32_t),
                   void *context) {
    if (value < network->linked_values)
        for (uint32_t i = network->first_dependent[value]; i < network->first_dependent[value + 1];
             i++)
            visit(context, network->dependents[i]);
    if (value < network->last_reading.count)
        for (uint32_t i = network->last_reading.items[value]; i != NONE;
             i = network->readings.items[i].next)
            visit(context, network->readings.items[i].block);
}

static inline const Tape *block_tape(const Network *network, Block block) {
    return &network->tapes.items[block.tape];
}

static inline const uint32_t *block_operands(const Network *network, Block block) {
    return &network->operands.items[block.operands];
}

/* Ends a run that even the threshold does not, as when it is zero and a bound creeps. News needs at
 * most one cycle a block to cross a network, so this leaves room for many crossings. */
static inline uint64_t cycle_limit(const Network *network) {
    enum { CYCLES_FOR_CREEP = 1000000, CROSSINGS = 16 };
    return CYCLES_FOR_CREEP + CROSSINGS * (uint64_t)network->blocks.count;
}

/* Whether the network, which may be a live one, has a guard. */
bool has_any_guard(const Network *network);
