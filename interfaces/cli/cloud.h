/* supinf bound --ply: the middle of each position, as a vertex that is coloured by its width. */
#pragma once

#include "arguments.h"
#include "output.h"
#include "widths.h"

typedef struct {
    Output output;
    Positions positions;
    const char *tag_name; /* of the property that tells the vertices apart; NULL for none */
    Buffer vertices;
    size_t unbounded, undefined, inconsistent, faulty, missing; /* those that are left out */
    double confidence; /* the least that any bounds rest on */
    bool is_local;
} Cloud;

/* Exits if the network has no positions, or the file cannot be written. The network has to last. */
Cloud cloud_open(const Arguments *arguments, const supinf_network *network);
/* Makes a vertex of it, or counts it as left out. */
void cloud_add(Cloud *cloud, Spot spot, uint32_t tag);
/* Adds all positions of one run that has ended so. */
void cloud_add_state(Cloud *cloud, const supinf_state *state, supinf_status ending);
/* Writes the file, and says on standard error what its colours mean and what it lacks. */
void cloud_close(Cloud *cloud, supinf_status ending);
