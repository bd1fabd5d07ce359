/* Random numbers and intervals that favour the places where interval code goes wrong. */
#pragma once

#include "engine/number/interval.h"
#include "engine/operation/operation.h"
#include "tests/support/test.h"

/* For a longer hunt, build with such as -DSAMPLE_SCALE=100 -DSAMPLE_SEED=7. */
#ifndef SAMPLE_SCALE
#define SAMPLE_SCALE 1
#endif
#ifndef SAMPLE_SEED
#define SAMPLE_SEED 1788
#endif

typedef struct {
    double a, b;
} SamplePair;

/* Always finite. */
double sample_number(Random *random);

/* Operands for a forward operation: often, but not always, where it is defined. */
SamplePair sample_operands(Random *random, Op op);

/* The exponent for an instruction: zero unless the operation takes one. */
uint32_t sample_exponent(Random *random, Op op);

/* An interval that holds `core`, from `core` itself to the whole line. */
Interval sample_around(Random *random, Interval core);

/* Likewise for a forward operation's second operand, which some need not to be negative. */
Interval sample_around_second(Random *random, Op op, Interval core);

/* A finite member of x, often an end. */
double sample_member(Random *random, Interval x);

/* Of a size at which no function overflows, and often at a kink, a jump or a domain's end. */
double sample_modest(Random *random);
