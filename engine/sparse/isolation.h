/* What estimate.c hands to isolate.c. */
#pragma once

#include "engine/sparse/whole.h"

typedef struct {
    Whole *whole;
    const Interval *global; /* each node's bounds on all solutions */
    Interval *values;       /* at the one */
    Interval *reaches;      /* from there; no end for a node that nothing is supposed of */
    Interval *supposed;
    Indices variables, operands; /* that are not fickle */
} Isolation;

typedef ARRAY(NodeEnd) NodeEnds;

/* Fills in the values, the reaches and the lists. False if it cannot. */
bool choose_reaches(Isolation *in, const Interval *solution);
/* The nodes' bounds become the global ones within the reaches. False if one is then empty. */
bool suppose_all(const Isolation *in);
