/* Chooses a bound on the errors of measurements, for a const of a model. */
#pragma once

#include <stdbool.h>

#include "supinf.h"

/* Of a least-squares fit, along each axis of each measurement. */
typedef struct {
    double largest;
    size_t count, fitted; /* the second counts the unknowns */
} Residuals;

typedef struct {
    const char *name;
    bool is_assumed;
    char error_text[SUPINF_NUMBER_SIZE], largest_residual[SUPINF_NUMBER_SIZE];
} Margin;

/* If the unknowns could fit any measurements, the residuals say nothing, and the error is the
 * assumed one. */
Margin choose_margin(const char *name, Residuals residuals, double assumed);
