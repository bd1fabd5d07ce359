/* The true values of the forward operations, from MPFR. Nothing here uses a kernel. */
#pragma once

#include "engine/number/interval.h"
#include "engine/operation/operation.h"

/* The real number that lies a share, in [0, 1), of the way from a double to the next. */
typedef struct {
    double below, share;
} ExactReal;

/* The tightest interval around x. */
Interval oracle_enclose(ExactReal x);

/* RANGE is no function of two numbers, so it has none. */
bool oracle_exists(Op op);

/* The tightest interval around op(a) or op(a, b); empty where that is undefined. */
Interval oracle_value(Op op, uint32_t exponent, ExactReal a, ExactReal b);
