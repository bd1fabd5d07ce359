/* Has the library fit a model that is not stored yet. */
#pragma once

#include "interfaces/cli/import/written.h"

/* Zero leaves the threads to OpenMP, and INFINITY is no timeout. */
typedef struct {
    unsigned threads;
    double seconds;
} Effort;

/* The last file is the model, and the others are its tables. Returns a least-squares estimate of
 * each unknown, for the caller to free; or NULL if the fit gave none. */
double *estimate(const Written *written, Effort effort);
