/* A network that grows while it runs, and shrinks back in the opposite order. What it drops keeps
 * its memory, so adding the same again allocates nothing: that is the pool of module instances. */
#pragma once

#include "engine/network/network.h"

/* Makes a copy that can grow. It still leans on the original's tapes, lists and names. */
void network_fork(Network *copy, const Network *original, Failure *failure);

/* How far a network has grown. */
typedef struct {
    size_t values, blocks, operands, readings, reported;
} Extent;

Extent network_extent(const Network *network);
void network_shrink(Network *network, Extent extent);

/* Lets blocks use a module's tapes, which stay the module's. Returns the number of the first. */
uint32_t network_borrow_tapes(Network *network, const Network *module);

/* Binds a tape of the network to these operands, taken through `value_of` unless that is NULL. */
void network_add_block(Network *network, uint32_t tape, const uint32_t *operands,
                       const uint32_t *value_of);

/* Adds a copy of the module's blocks. `value_of` gives the network's value node for each of the
 * module's; where it is NONE, a new one is made and entered. If the module is refuted, that is for
 * the state to note: the network must be able to shrink back. */
void network_add_instance(Network *network, const Network *module, uint32_t first_tape,
                          uint32_t *value_of);
