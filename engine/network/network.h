/* A compiled network: value nodes, and blocks of operation nodes that read and narrow them. It is
 * built once and never changes afterwards; all that changes lives in a State or a Batch. */
#pragma once

#include "engine/base/interner.h"
#include "engine/interval/interval.h"
#include "engine/interval/operation.h"

typedef enum {
    VALUE_UNKNOWN,   /* declared in the model, or standing for a shared term */
    VALUE_OPERATION, /* the result of an operation node that is not fused with its readers */
    VALUE_PARAM,     /* given before a run */
    VALUE_DERIVED,   /* computed from the params before a run */
    VALUE_CONSTANT
} ValueKind;

/* After a tape has run, a slot is met into one of its block's operands. */
typedef struct {
    uint32_t slot, operand;
} Store;

/* Straight-line code that many blocks can share. The first `inputs` operands of a block are loaded
 * into the slots of the same numbers; the rest are only written. The code never writes to an
 * input's slot, so that can be the value itself. */
typedef struct {
    const Instruction *code;
    const Store *stores;
    uint32_t length, store_count, inputs, operands, slots;
} Tape;

/* The scheduler's unit: a tape bound to value nodes. */
typedef struct {
    uint32_t tape;
    uint32_t operands; /* where they start in Network.operands */
} Block;

enum { MAX_RANK = 8 };

/* A named unknown, or an array of them in row-major order. */
typedef struct {
    const char *name;
    uint32_t first, count; /* in Network.reported */
    uint32_t rank, sizes[MAX_RANK];
} Declaration;

typedef struct {
    Arena arena;

    ARRAY(Interval) limits; /* of each value node */
    ARRAY(uint8_t) kinds;
    bool refuted; /* known to be inconsistent before any cycle */

    ARRAY(Tape) tapes;
    Interner tape_keys;
    uint32_t slots; /* the most that any tape needs */

    ARRAY(Block) blocks; /* once linked, those of one tape are neighbours */
    Indices operands;
    Block setup; /* computes the derived values; its tape is NONE when there are none */

    /* The blocks that read value v are dependents[first_dependent[v] .. first_dependent[v + 1]). */
    uint32_t *first_dependent, *dependents;

    Indices reported; /* the value node of each unknown that users see */
    ARRAY(Declaration) declarations;
    Interner declared_names; /* numbered as the declarations are */
    Indices params;
    ARRAY(const char *) param_names;
} Network;

/* Prepares a zeroed network. */
void network_init(Network *network, Failure *failure);
void network_free(Network *network);

uint32_t network_add_value(Network *network, ValueKind kind, Interval limits);
/* Copies the tape, unless an equal one is there already. */
uint32_t network_add_tape(Network *network, const Tape *tape);
/* Copies the operands. The result is in no list until it is pushed on `blocks` or made `setup`. */
Block network_bind(Network *network, uint32_t tape, const uint32_t *operands);
/* Ends the building: orders the blocks and makes the dependency lists. */
void network_link(Network *network);

static inline bool value_narrows(const Network *network, uint32_t value) {
    return network->kinds.items[value] <= VALUE_OPERATION;
}

static inline const Tape *block_tape(const Network *network, Block block) {
    return &network->tapes.items[block.tape];
}

static inline const uint32_t *block_operands(const Network *network, Block block) {
    return &network->operands.items[block.operands];
}
