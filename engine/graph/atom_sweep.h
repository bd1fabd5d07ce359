/* Hands some atoms of a system to the network's sweep, which solves them for all their nodes. */
#pragma once

#include "engine/graph/system.h"
#include "engine/network/tape_writer.h"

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
