/* The measurements of a camera job, and the numbers that its model has to agree on. */
#pragma once

#include "tests/support/camera_job.h"

/* Far finer than a double, so that a measurement can lie at the very edge of its error bound. */
typedef long double Real;
#define REAL_FORMAT "%.18Lg"

#define CAMERA_FX 520.0L
#define CAMERA_FY 524.0L
#define CAMERA_CX 322.5L
#define CAMERA_CY 238.0L
#define MAP_ERROR 0.005L
#define QUATERNION_ERROR 0.013L

enum { MOST_COLUMNS = 14, MOST_COEFFICIENTS = 8, TRACKS = 3, VIEWS = 3 };

typedef struct {
    const char *name;
    const char *columns; /* the table's header */
    unsigned matches;
    Real error;
    Real reach; /* of the limits on a position */
    /* In OpenCV's order: k1, k2, p1, p2, k3, k4, k5, k6; or a fisheye's k1 to k4. */
    Real lens[MOST_COEFFICIENTS];
} FamilyFacts;

extern const FamilyFacts family_facts[FAMILIES];

typedef struct {
    Real cells[MOST_COLUMNS];
} MatchRow;

Planted planted_in(CameraJob job);
MatchRow match_row(CameraJob job, unsigned index);
