/* Linear terms with exact coefficients, as immutable values. */
#pragma once

#include "engine/base/array.h"
#include "engine/number/rational.h"

typedef struct {
    uint32_t variable;
    Rational coefficient;
} Monomial;

typedef ARRAY(Monomial) Monomials;

/* In order of variable, with no zero coefficient. */
typedef struct {
    const Monomial *terms;
    uint32_t count;
    Rational constant;
} Affine;

static inline Affine affine_constant(Rational constant) {
    return (Affine){NULL, 0, constant};
}

Affine affine_variable(Arena *arena, uint32_t variable);
/* Puts the terms in order and collects them, in place. */
Affine affine_of(Arena *arena, Monomials terms, Rational constant);

/* a + factor * b */
Affine affine_add(Arena *arena, Affine a, Rational factor, Affine b);

static inline Affine affine_scale(Arena *arena, Rational factor, Affine a) {
    return affine_add(arena, affine_constant(rational(0)), factor, a);
}

static inline Affine affine_subtract(Arena *arena, Affine a, Affine b) {
    return affine_add(arena, a, rational(-1), b);
}

static inline Affine affine_shift(Arena *arena, Affine a, Rational constant) {
    return (Affine){a.terms, a.count, rational_add(arena, a.constant, constant)};
}

/* The greatest number of which each coefficient is a whole multiple; zero for a constant. */
Rational affine_content(Arena *arena, Affine a);
