/* Random models that loop over a table, each built around a solution. Some of that solution lies
 * exactly on the edge of a range or a domain. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "engine/number/interval.h"

enum { MOST_SHARED = 4, MOST_LOOP_ROUNDS = 40, MOST_OWN = 32 };

/* The value that the solution gives to the model's `u`, which the caller declares. */
#define PLANTED_U 1.5

typedef enum {
    LOOP_PLANTED,
    LOOP_SPOILT,  /* one round has a contradiction, by less than a rounding error */
    LOOP_UNSPOILT /* the same constraints, with room between them */
} LoopKind;

typedef struct {
    const char *text, *table; /* the first names a file that holds the second */
    unsigned shared, rounds, own;
    double x[MOST_SHARED];                           /* the reported unknowns */
    Interval own_values[MOST_OWN][MOST_LOOP_ROUNDS]; /* of the loop's unknowns and ranges */
} LoopModel;

/* It lasts until the next call. */
const LoopModel *loop_model(uint64_t seed, LoopKind kind);
