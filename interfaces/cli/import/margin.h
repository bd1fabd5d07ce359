/* Chooses a bound on the errors of measurements, for a const of a model. */
#pragma once

#include "supinf.h"

/* Of a least-squares fit, along each axis of each measurement. */
typedef struct {
    double largest;
    size_t count, fitted; /* the second counts the unknowns */
} Residuals;

/* The error is infinite if the unknowns could fit any measurements, since the residuals then say
 * nothing. */
typedef struct {
    const char *name;
    double error;
    char error_text[SUPINF_NUMBER_SIZE], largest_residual[SUPINF_NUMBER_SIZE];
} Margin;

Margin choose_margin(const char *name, Residuals residuals);
