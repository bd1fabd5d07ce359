/* Synthetic matches between points in space, for one rigid motion or several. */
#pragma once

#include "tests/support/mismatches.h"

typedef struct {
    uint64_t seed;
    unsigned matches, right; /* the second for each motion */
    unsigned motions;
    double error;
    bool is_ball; /* the error is a radius, and not a bound for each axis */
    bool at_edge; /* each right match is off by all but 1e-9 of it, along one diagonal */
} RigidMatches;

/* The motion that a row follows; `motions` if it is wrong. */
unsigned motion_of_row(RigidMatches job, unsigned row);
/* Writes the columns x, y, z and their targets u, v, w, which fill a unit cube. A wrong match pairs
 * two unrelated points of the same cloud, which is harder than a target far outside it. */
bool write_rigid_matches(RigidMatches job, const char *table, double (*truths)[POSE_FIELDS]);
