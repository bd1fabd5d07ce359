/* Synthetic matches for a pose, of which some are wrong. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "tests/support/random.h"

typedef struct {
    uint64_t seed;
    unsigned matches, wrong;
    bool has_lens;
    bool lacks_wrong;       /* they are left out of the table */
    bool lacks_limits;      /* on the translation */
    const char *tolerated;  /* the text of K; NULL for a plain loop */
    const char *error;      /* its text, if not 1 */
    const char *statements; /* that come before the loop, if any */
} Mismatches;

enum { POSE_FIELDS = 7 };
extern const char *const pose_fields[POSE_FIELDS];

void choose_pose(Random *random, double pose[POSE_FIELDS]);
/* Applies the pose's inverse, in place. */
void map_back(const double pose[POSE_FIELDS], double v[3]);

bool is_mismatch(Mismatches job, unsigned row);
/* The right matches are within 0.95 pixels of the true pose, and the wrong ones at least 20 away.
 */
bool write_mismatches(Mismatches job, const char *model, const char *table,
                      double truth[POSE_FIELDS]);
