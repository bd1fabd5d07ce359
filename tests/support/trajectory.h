/* A robot that drives in circles, with odometry and with ranges to beacons. Its heading passes
 * every cut. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef enum {
    AS_MODULE,
    AS_RESIDUAL,
    AS_FORWARDS,
    AS_MULTIPLIED_OUT,
    AS_SIZES,
    AS_NAMED_WAVES,
    AS_NAMED_ERRORS,
    AS_WEIGHTED,
    ODOMETRY_FORMS
} OdometryForm;

/* The model goes into the folder as trajectory.si, beside its tables. `truth` gets x, y and the
 * heading of each of the steps + 1 poses. */
bool write_trajectory(const char *folder, uint64_t seed, unsigned steps, OdometryForm form,
                      double *truth);
