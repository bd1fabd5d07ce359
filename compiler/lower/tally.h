/* The relaxed intersection of `tolerate`. Each round works out the bounds that an unknown would
 * have if the round held. If at most K rounds fail, the unknown lies in all but K of those bounds.
 *
 * Taking an interval as the set of its points, meet is "and" and join is "or". So a sorting network
 * of them has, at output K from the narrowest, the points that all but K of its inputs hold. */
#pragma once

#include "compiler/lower/program.h"

/* The value node that holds an unknown's bounds, supposing that a round needs no excuse. */
typedef struct {
    uint32_t excuse, unknown, value;
} Supposition;

typedef ARRAY(Supposition) Suppositions;

/* A program, and the value node of each of its operands. */
typedef void TallyWriter(void *context, const Program *program, const uint32_t *values);

/* Writes a program for each unknown and each run of a loop in which enough rounds bound it. */
void write_tallies(Programmer *programmer, const Network *network, Suppositions *all,
                   TallyWriter *write, void *context);
