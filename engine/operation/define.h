/* The words in which a function is defined. A definition stands beside the function's kernels, and
 * has no defaults: leaving out any argument of DEFINE is an error.
 *
 * SMOOTH means two derivatives inside the domain. At a closed end, as for sqrt at 0, the slope may
 * be unbounded. At a kink, the slope must enclose the slopes on all sides. A domain of a new shape
 * needs a DomainKind, which definition.c has to test on intervals and compiler/model/definedness.c
 * to write as a formula. */
#pragma once

#include "engine/operation/definition.h"

#define MAYBE_UNUSED static __attribute__((unused))

// clang-format off
#define DEFINE(name, spelling, domain, smoothness, slope, exact, wholeness) \
    MAYBE_UNUSED const char text_of_##name[] = SECOND_OF spelling; \
    enum { \
        TRAITS_OF_##name = (FIRST_OF spelling) | (wholeness) | \
                           (FIRST_OF domain != DOMAIN_ALL ? PARTIAL | IRREGULAR : 0) | \
                           (FIRST_OF smoothness == HAS_JUMPS ? IRREGULAR : 0) \
    }; \
    MAYBE_UNUSED uint32_t slope_of_##name(__attribute__((unused)) const SlopeRequest *at) { \
        return (slope); \
    } \
    MAYBE_UNUSED const OpDefinition definition_of_##name = { \
        {ALL_OF domain}, ALL_OF smoothness, slope_of_##name, &(exact)}

#define FIRST_OF(first, ...) first
#define SECOND_OF(first, second) second
#define ALL_OF(...) __VA_ARGS__

/* ---- Spelling */
#define NAMED(text)          (CALLED, text)
#define NAMED_VARIADIC(text) (CALLED | VARIADIC, text)
#define SHOWN_AS(text)       (0, text) /* the readers do not call it by name */

/* ---- Domain */
#define EVERYWHERE     (DOMAIN_ALL, -INFINITY, INFINITY)
#define CLOSED(lo, hi) (DOMAIN_CLOSED, lo, hi)
#define OPEN(lo, hi)   (DOMAIN_OPEN, lo, hi)
#define WHERE(kind)    (DOMAIN_##kind, -INFINITY, INFINITY)

/* ---- Smoothness */
#define SMOOTH             (SMOOTH_INSIDE, NULL, false)
#define SMOOTH_AND_RISING  (SMOOTH_INSIDE, NULL, true)
#define CONVEX_WITH_KINK   (KINKED_CONVEX, NULL, false)
#define CONCAVE_WITH_KINK  (KINKED_CONCAVE, NULL, false)
#define JUMPS_UNLESS(test) (HAS_JUMPS, &(test), false)

/* ---- Wholeness: GIVES_WHOLE, KEEPS_WHOLE, or this */
#define FRACTIONAL 0

/* ---- Slope: an expression in the operands and the result. OWN_OPERAND is the one that the
 * derivative is taken by. Unless the function has a kink, the expression is differentiated again,
 * so it consists of smooth functions. No name here is short, since compilers' own headers use
 * names such as A and B for parameters. */
#define OPERAND_A (at->in[0])
#define OPERAND_B (at->in[1])
#define RESULT_Z (at->z)
#define OWN_OPERAND (at->in[at->side])
#define OTHER_OPERAND (at->in[!at->side])
#define BY_SIDE(by_a, by_b) (at->side ? (by_b) : (by_a))
#define FLAT NONE
#define BETWEEN(lo, hi) at->number(at->graph, interval(lo, hi))
#define NUMBER(value) BETWEEN(value, value)
#define APPLY(OP, a) at->node(at->graph, OP_##OP, a, 0, 0)
#define APPLY_TWO(OP, a, b) at->node(at->graph, OP_##OP, a, b, 0)
#define POWER(a, n) at->node(at->graph, OP_POWN, a, 0, n)
#define TIMES(a, b) APPLY_TWO(MUL, a, b)
#define OVER(a, b) APPLY_TWO(DIV, a, b)
#define RECIPROCAL(a) OVER(NUMBER(1), a)
#define ONE_PLUS_SQUARE(a) APPLY_TWO(ADD, NUMBER(1), POWER(a, 2))
#define ONE_MINUS_SQUARE(a) APPLY_TWO(SUB, NUMBER(1), POWER(a, 2))
/* 1 where a < b, 0 where a > b, and both where they may be equal. */
#define STEP_BELOW(a, b) APPLY_TWO(JOIN, APPLY_TWO(LESS, a, b), APPLY_TWO(AT_MOST, a, b))
// clang-format on

/* ---- Exact values. A transcendental function has one rational point. */

static inline bool exact_is(Rational *z, Rational value) {
    *z = value;
    return true;
}

static inline bool zero_at_zero(const ExactRequest *at, Rational *z) {
    return rational_equals(at->a, 0) && exact_is(z, rational(0));
}

static inline bool one_at_zero(const ExactRequest *at, Rational *z) {
    return rational_equals(at->a, 0) && exact_is(z, rational(1));
}

static inline bool zero_at_one(const ExactRequest *at, Rational *z) {
    return rational_equals(at->a, 1) && exact_is(z, rational(0));
}
