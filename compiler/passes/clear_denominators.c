#include "compiler/passes/linear.h"
#include "compiler/passes/passes.h"

static bool share_an_atom(const Linear *a, const Linear *b) {
    for (uint32_t i = 0; i < a->count; i++)
        if (linear_coefficient(b, a->parts[i].atom) != ZERO) return true;
    return false;
}

/* sign * (above - end * below), or NONE if that is too long. */
static TermId cleared(Model *model, const Linear *above, const Linear *below, TermId end,
                      int sign) {
    Linear form = *above;
    if (!linear_add_form(model, &form, term_negate(model, end), below)) return NONE;
    return term_scale(model, rational(sign), linear_term(model, &form));
}

/* Adds the cleared constraints, if any, and says whether they make the original needless. They do
 * not if an end is open, if the denominator can be zero, or if a range in them has come to occur
 * several times. */
static bool clear(Model *model, Encloser *encloser, uint32_t body, Constraint constraint) {
    const Term *quotient = term_at(model, constraint.term);
    Linear above = {0}, below = {0};
    if (!term_applies(quotient, OP_DIV) || !linear_add(model, &above, ONE, quotient->args[0]) ||
        !linear_add(model, &below, ONE, quotient->args[1]) || !share_an_atom(&above, &below))
        return false;
    const Interval denominator = enclose(encloser, quotient->args[1]);
    const int sign = denominator.neg_lo <= 0 ? 1 : denominator.hi <= 0 ? -1 : 0;
    if (!sign) return false;

    const TermId at_lo =
        constraint.lo == ANY ? ZERO : cleared(model, &above, &below, constraint.lo, sign);
    const TermId at_hi =
        constraint.hi == ANY ? ZERO : cleared(model, &above, &below, constraint.hi, sign);
    if (at_lo == NONE || at_hi == NONE || (at_lo == ZERO && at_hi == ZERO)) return false;
    model_constrain(model, body, at_lo, ZERO, ANY);
    model_constrain(model, body, at_hi, ANY, ZERO);
    return !constraint.open && (denominator.neg_lo < 0 || denominator.hi < 0) &&
           !term_has(model, at_lo, HAS_RANGE) && !term_has(model, at_hi, HAS_RANGE);
}

void clear_denominators(Model *model, Encloser *encloser) {
    for (uint32_t body = 0; body < model->bodies.count; body++) {
        const Constraints old = model_take_constraints(model, body);
        for (size_t i = 0; i < old.count; i++) {
            const Constraint next = old.items[i];
            if (!clear(model, encloser, body, next)) model_keep(model, body, next);
            arena_clear(&model->scratch);
        }
    }
}
