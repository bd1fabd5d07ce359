/* Constructors that simplify, in exact arithmetic: constants fold, sums are flat with like terms
 * collected, numbers move out of products, equal factors become powers, and commutative operands
 * are ordered. None of them changes where a term is defined: x / x and 0 * log(x) stay. */
#pragma once

#include "compiler/model/term.h"

typedef struct {
    Rational coefficient;
    TermId term;
} Addend;

typedef ARRAY(Addend) Addends;

/* A term that is no sum is its own addend. */
static inline uint32_t addend_count(const Model *model, TermId id) {
    const Term *sum = term_at(model, id);
    return sum->kind == TERM_SUM ? sum->count : 1;
}

static inline Addend addend_of(const Model *model, TermId id, uint32_t index) {
    const Term *sum = term_at(model, id);
    return sum->kind == TERM_SUM ? (Addend){coefficient_of(model, sum, index), sum->args[index]}
                                 : (Addend){rational(1), id};
}

TermId term_sum(Model *model, const Addend *addends, size_t count);
TermId term_add(Model *model, TermId a, TermId b);
TermId term_subtract(Model *model, TermId a, TermId b);
TermId term_scale(Model *model, Rational factor, TermId a);
TermId term_negate(Model *model, TermId a);
/* a, but undefined where b is. This is how a shortcut drops b. */
TermId term_where_defined(Model *model, TermId a, TermId b);

TermId term_product(Model *model, const TermId *factors, size_t count);
TermId term_multiply(Model *model, TermId a, TermId b);
TermId term_divide(Model *model, TermId a, TermId b);
TermId term_power(Model *model, TermId base, TermId exponent);

/* a / b rounded down, for a positive b. */
TermId term_quotient(Model *model, TermId a, TermId b);
/* a = b (a div b) + (a mod b), with the remainder in [0, |b|). */
TermId term_div(Model *model, TermId a, TermId b);
TermId term_mod(Model *model, TermId a, TermId b);

/* The number in [-pi, pi) that equals the term modulo 2 pi. */
TermId term_wrapped(Model *model, TermId angle);
/* A term that equals this one modulo 2 pi, with whole multiples of remainders left untaken. */
TermId without_remainders(Model *model, TermId id);

/* Any other operation. `b` is ignored by a unary one. */
TermId term_call(Model *model, Op op, TermId a, TermId b);

/* The same kind of term over other arguments. */
TermId term_rebuild(Model *model, const Term *term, const TermId *args);
