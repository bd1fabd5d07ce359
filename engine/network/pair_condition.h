/* A condition between two rounds of a `tolerate`, compiled. Wherever it is certainly false, one of
 * the two is excused in every solution. */
#pragma once

#include "engine/base/array.h"
#include "engine/number/interval.h"
#include "engine/operation/operation.h"

/* What a slot is loaded with. One of the arrays is set, and has an entry for each round. */
typedef struct {
    uint32_t slot;
    bool is_of_other; /* it comes from the second round */
    const Interval *constants;
    const uint32_t *values;
} PairInput;

/* The first four compare slot `a` with zero. The last two join the earlier tests `a` and `b`. */
typedef struct {
    enum {
        PAIR_BELOW,
        PAIR_AT_MOST,
        PAIR_ABOVE,
        PAIR_AT_LEAST,
        PAIR_ALWAYS,
        PAIR_NEVER,
        PAIR_AND,
        PAIR_OR
    } kind;
    uint32_t a, b;
} PairTest;

typedef struct {
    uint32_t first_excuse, rounds; /* of all the loop's runs */
    bool is_symmetric;             /* so one order of the two rounds is enough */
    ARRAY(PairInput) inputs;
    ARRAY(Instruction) code; /* no slot is written twice */
    uint32_t slots;
    ARRAY(PairTest) tests; /* the last is the whole */
} PairCondition;
