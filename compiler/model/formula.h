/* Formulas are terms too, in negation normal form. A formula holds when it is true in strong Kleene
 * logic, so an atom on an undefined term does not hold, and neither does its negation. */
#pragma once

#include "compiler/model/algebra.h"

enum { NEVER = ZERO, ALWAYS = ONE };

/* A set of signs. */
typedef enum { NEGATIVE = 1, NOUGHT = 2, POSITIVE = 4, ANY_SIGN = 7 } Signs;

static inline unsigned sign_bit(int sign) {
    return sign < 0 ? NEGATIVE : sign > 0 ? POSITIVE : NOUGHT;
}

static inline bool is_formula(const Term *term) {
    return term->kind >= TERM_SIGNS;
}

/* The term is defined and has one of the signs. */
TermId formula_signs(Model *model, TermId term, unsigned signs);
/* a - b is defined and has one of the signs. */
TermId formula_compare(Model *model, TermId a, unsigned signs, TermId b);
/* lo <= term <= hi, where an end may hold unknowns or be ANY. */
TermId formula_between(Model *model, TermId lo, TermId term, TermId hi);

/* The term, which is 0 or 1, has that value. */
TermId formula_bool(Model *model, TermId term, bool value);

/* These keep the order, which is the order of evaluation. */
TermId formula_all(Model *model, const TermId *parts, size_t count);
TermId formula_either(Model *model, const TermId *parts, size_t count);
TermId formula_and(Model *model, TermId a, TermId b);
TermId formula_or(Model *model, TermId a, TermId b);
/* `excused` or the formula, where `excused` is the bool of a tolerated round. */
TermId formula_excusable(Model *model, TermId excused, TermId formula);

static inline bool is_excusable(const Term *term) {
    return term->kind == TERM_EITHER && term->payload;
}

/* The formula, marked as following from the rest of the model. It is always safe to drop
 * the mark, which a negation does. */
TermId formula_redundant(Model *model, TermId formula);
/* `args` is a formula, and then unknowns that nothing else binds. */
TermId formula_quantify(Model *model, bool exists, const TermId *args, size_t count);
/* Undefined where its test is. */
TermId formula_if(Model *model, TermId test, TermId yes, TermId no);
/* For a formula with no guard in it. */
TermId formula_not(Model *model, TermId formula);

/* `test` is a term of conditional nodes. The guard is `steady` if that can never turn false again.
 */
TermId formula_guard(Model *model, TermId test, bool steady, TermId body);

/* The term `yes` where the test holds, and `no` where its negation does. */
TermId term_choice(Model *model, TermId test, TermId yes, TermId no);

/* Makes the term, which is one of the top level, the model's objective. It must be defined. */
void model_optimize(Model *model, TermId term, bool maximize);

/* Appends the formula's conjuncts: each atom as a plain constraint, and each other part once.
 * A part that occurs both marked and unmarked is there unmarked. */
void formula_conjuncts(Model *model, Arena *arena, TermId formula, Constraints *conjuncts);
