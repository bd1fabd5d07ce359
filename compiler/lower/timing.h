/* Fisher's delays, which let an enable stand in for a guard whose test can turn false.
 *
 * News of an unknown takes between t and T cycles to reach the test, and between v and V to reach
 * the value. Delaying the value by D = max(T - v) lets the test close the enable before the new
 * value arrives. Waiting E = max(T - t, D + V - t) cycles before opening lets the whole test, and
 * the value that it was about, arrive first. The maxima are over the guard's unknowns, and include
 * their effect on one another through the rest of the network where that part of it has no loop. */
#pragma once

#include "compiler/lower/program.h"

/* The value node of one operand in each round. */
typedef const uint32_t *Binding;

/* One block's use of one unknown. */
typedef struct {
    uint32_t value, block;
    uint32_t next; /* the same value's previous one, or NONE */
} Wire;

typedef struct {
    uint32_t first_wire, wire_count;
    uint32_t latency; /* the most cycles that news takes to cross it; the least is one */
} WiredBlock;

/* How the blocks other than guards connect the unknowns. Empty when zeroed. */
typedef struct {
    ARRAY(Wire) wires;
    ARRAY(WiredBlock) blocks;
    IndexMap last_wire; /* of each value */
    IndexMap reached;   /* working space */
} Wiring;

/* Records a block of so many constraints, in each round. */
void wiring_add(Wiring *wiring, const Programmer *programmer, const Program *program,
                const Binding *bindings, uint32_t rounds, size_t constraints);

typedef struct {
    uint32_t value, opening; /* D and E */
} Delays;

Delays guard_delays(Wiring *wiring, const Programmer *programmer, const Program *program,
                    const Binding *bindings, uint32_t rounds);
