/* Synthetic camera jobs with a planted solution, for the tests and the benchmark. camera_rows.c
 * makes the measurements, and camera_model.c spells the model. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum {
    JOB_SCENE,     /* a pose, from points at many depths */
    JOB_BOARD,     /* from points of one plane */
    JOB_MARKER,    /* from the four corners of a small square */
    JOB_HALF_TURN, /* one whose quaternion has two signs within the limits */
    JOB_ROAD,      /* from points up to 80 metres ahead */
    JOB_FOCAL,     /* a pose and a focal length */
    JOB_LENS,      /* a pose, through a distortion polynomial that always rises */
    JOB_FOLDING_LENS,
    JOB_RATIONAL_LENS,
    JOB_FISHEYE,
    JOB_UNCERTAIN_MAP, /* a pose, from points that are ranges themselves */
    JOB_HOMOGRAPHY,
    JOB_TRIANGULATION, /* three points, from known cameras */
    JOB_REGISTER_BOX,  /* the motion between two clouds, with an error on each axis */
    JOB_REGISTER_BALL, /* with an error on the distance */
    JOB_HAND_EYE,
    JOB_TWO_VIEWS,
    JOB_INTRINSICS, /* the camera matrix, and three poses of a board */
    FAMILIES
} Family;

/* Ways to write one problem, to be combined. None changes its solutions. Without any, the model is
 * a loop over a table that calls standard modules, with `+/-` in the arguments. */
typedef enum {
    TYPED_OUT = 1,
    MULTIPLIED = 2,     /* no quotients or roots in what is typed out */
    LOCAL_UNKNOWNS = 4, /* where `let` would do */
    WITH_ABS = 8,
    WITH_INEQUALITIES = 16, /* two for each error; WITH_ABS comes first */
    WRITTEN_OUT = 32,       /* no table */
    REORDERED = 64,
    SPELLINGS = 128
} Spelling;

/* The truth depends on the family and the seed alone, and more matches only add rows. */
typedef struct {
    Family family;
    uint64_t seed;
    unsigned matches; /* 0 for the family's usual number; a marker always has four */
    /* So many rows are off by the whole error bound, to within 1e-14 of it. A few of them leave
     * little more than the truth. The others are off by at most four fifths of it. */
    unsigned edges;
    unsigned spelling;
} CameraJob;

enum { MOST_PLANTED = 25 };

/* A solution, with a value for each unknown that all spellings report. */
typedef struct {
    size_t count;
    char names[MOST_PLANTED][16];
    long double values[MOST_PLANTED];
} Planted;

const char *family_name(Family family);

/* Writes the model, and the table that it reads as "matches.csv". `truth` may be NULL. */
bool write_camera_job(CameraJob job, const char *model_path, const char *table_path,
                      Planted *truth);
