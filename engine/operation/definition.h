/* What the compiler and the search know about a function, beside its kernels: its domain, its
 * smoothness, its derivative and its exact values. define.h has the means to write one. */
#pragma once

#include "engine/base/array.h"
#include "engine/number/rational.h"
#include "engine/operation/operation.h"

/* Each kind is read as a test on intervals in definition.c, and as a formula by the compiler. */
typedef enum {
    DOMAIN_ALL,
    DOMAIN_CLOSED, /* lo <= a <= hi; the slope may be unbounded at an end */
    DOMAIN_OPEN,   /* lo < a < hi */
    DOMAIN_DIVISOR_NOT_ZERO,
    DOMAIN_COSINE_NOT_ZERO, /* where it is zero, the function has a pole */
    DOMAIN_NOT_BOTH_ZERO,
    DOMAIN_OF_POWER /* see power.h */
} DomainKind;

typedef struct {
    DomainKind kind;
    double lo, hi; /* hold the first operand, and may be infinite */
} Domain;

typedef enum {
    SMOOTH_INSIDE,  /* it has two derivatives inside its domain */
    KINKED_CONVEX,  /* in all its operands together; its slope is bounded and may jump */
    KINKED_CONCAVE, /* as KINKED_CONVEX, but concave */
    HAS_JUMPS       /* it is smooth on the boxes that `has_no_jump` accepts */
} Smoothness;

/* Bounds on z = f(a, b). An operand that does not vary is a constant, if an uncertain one. */
typedef struct {
    Interval a, b, z;
    bool a_varies, b_varies;
} NodeBounds;

/* Asks for the derivative of z = f(a, b) by one operand. All are nodes of the caller's graph. */
typedef struct {
    void *graph;
    uint32_t (*node)(void *graph, Op op, uint32_t a, uint32_t b, uint32_t exponent);
    uint32_t (*number)(void *graph, Interval enclosure);
    uint32_t in[2], z, exponent;
    unsigned side;
} SlopeRequest;

/* Asks for f(a, b) as a rational. A power that would pass `most_bits` is not computed. */
typedef struct {
    Arena *arena;
    Rational a, b;
    uint32_t exponent;
    size_t most_bits;
} ExactRequest;

typedef struct OpDefinition {
    Domain domain;
    Smoothness smoothness;
    bool (*has_no_jump)(const NodeBounds *on); /* NULL unless it HAS_JUMPS */
    bool increases;                            /* strictly, on all its domain */
    /* Encloses the derivative, and at a kink the slopes on all sides. NONE stands for zero. */
    uint32_t (*slope)(const SlopeRequest *at);
    /* False where the value is undefined, or not known to be rational. */
    bool (*exact)(const ExactRequest *at, Rational *z);
} OpDefinition;

static inline const OpDefinition *definition_of(Op op) {
    assert(op < OP_COUNT && operations[op].definition);
    return operations[op].definition;
}

typedef enum {
    MAY_BE_UNDEFINED = 1,
    /* It may jump or have no bounded slope, so the mean value theorem says nothing. */
    MAY_BE_ROUGH = 2
} Flaw;

/* The flaws of a function within the bounds. Only an IRREGULAR one can have any. */
unsigned op_flaws(Op op, const NodeBounds *on);
/* Whether a pole, a jump or a gap in the domain may divide the bounds of the one operand that
 * varies. One at an end divides nothing. */
bool op_may_break(Op op, const NodeBounds *on);
