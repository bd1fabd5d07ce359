/* The true values of the forward operations, from MPFR. Nothing here uses a kernel. */
#pragma once

#include <mpfr.h>

#include "engine/number/interval.h"
#include "engine/operation/operation.h"

/* The real number that lies a share, in [0, 1), of the way from a double to the next. */
typedef struct {
    double below, share;
} ExactReal;

/* The tightest interval around x. */
Interval oracle_enclose(ExactReal x);

/* Each function must have one. So does MEET. */
bool oracle_exists(Op op);

/* SLEEF's one, and what widening by it in directed rounding adds. */
#define LIBRARY_ULPS 4

/* How far a forward kernel may pass the tightest interval at a point. */
double oracle_ulps(Op op);

/* op(a) or op(a, b), rounded down to the precision of z; NaN where that is undefined. Returns
 * whether it is inexact. */
bool oracle_compute(Op op, uint32_t exponent, mpfr_ptr z, mpfr_srcptr a, mpfr_srcptr b);

/* The tightest interval around op(a) or op(a, b); empty where that is undefined. */
Interval oracle_value(Op op, uint32_t exponent, ExactReal a, ExactReal b);
