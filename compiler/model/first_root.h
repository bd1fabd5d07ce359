/* The least positive root of a polynomial with exact coefficients. */
#pragma once

#include "compiler/model/term.h"

enum { HIGHEST_DEGREE = 8 };

typedef struct {
    uint32_t degree;
    Rational coefficients[HIGHEST_DEGREE + 1]; /* from the constant up; any may be zero */
} Polynomial;

/* For a polynomial that is positive at zero. False if it stays so. Otherwise the root is in
 * [*lo, *hi], which are positive, closer than two doubles, and in the scratch arena. */
bool first_root(Model *model, Polynomial polynomial, Rational *lo, Rational *hi);
