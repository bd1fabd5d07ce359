#include "compiler/passes/normalise.h"

/* The addends of one end of a constraint. */
typedef struct {
    Addends addends;
    bool missing;
} End;

static void add_to_end(Model *model, End *end, Rational coefficient, TermId term) {
    end->missing |= term == ANY;
    PUSH(&model->scratch, end->addends, (Addend){coefficient, term});
}

static TermId end_term(Model *model, const End *end) {
    return end->missing ? ANY : term_sum(model, end->addends.items, end->addends.count);
}

/* Subtracts a fixed addend from both ends. A range widens them, each by one of its own ends. */
static void move_to_ends(Model *model, Addend addend, End *lo, End *hi) {
    const Term *term = term_at(model, addend.term);
    const Rational opposite = rational_negate(&model->scratch, addend.coefficient);
    const int sign = rational_sign(opposite);
    const bool widens = term->kind == TERM_RANGE && sign;
    add_to_end(model, lo, opposite, widens ? term->args[sign < 0] : addend.term);
    add_to_end(model, hi, opposite, widens ? term->args[sign > 0] : addend.term);
}

static bool has_endless_range(const Model *model, const Term *sum) {
    for (uint32_t i = 0; i < sum->count; i++) {
        const Term *term = term_at(model, sum->args[i]);
        if (term->kind == TERM_RANGE && (term->args[0] == ANY || term->args[1] == ANY)) return true;
    }
    return false;
}

/* An addend that may be undefined or empty moves only if the ends will show that. An endless range
 * can take an end away, and crossed ends of a range show only where nothing else widens them. */
static bool leaves_its_trace(const Model *model, Constraint constraint, const Term *sum,
                             TermId addend) {
    const Term *term = term_at(model, addend);
    if (!(term->contents & HAS_PARTIAL)) return true;
    if (term->kind != TERM_RANGE)
        return (constraint.lo != ANY || constraint.hi != ANY) && !has_endless_range(model, sum);
    for (uint32_t i = 0; i < sum->count; i++)
        if (sum->args[i] != addend && term_has(model, sum->args[i], HAS_RANGE)) return false;
    return constraint.lo == constraint.hi && constraint.lo != ANY &&
           !term_has(model, constraint.lo, HAS_RANGE);
}

static Constraint without_fixed_addends(Model *model, Constraint constraint) {
    const Term *sum = term_at(model, constraint.term);
    End lo = {0}, hi = {0};
    Addends kept = {0};
    add_to_end(model, &lo, rational(1), constraint.lo);
    add_to_end(model, &hi, rational(1), constraint.hi);
    for (uint32_t i = 0; i < sum->count; i++) {
        const Addend addend = {coefficient_of(model, sum, i), sum->args[i]};
        if (term_is_fixed(model, addend.term) &&
            leaves_its_trace(model, constraint, sum, addend.term))
            move_to_ends(model, addend, &lo, &hi);
        else
            PUSH(&model->scratch, kept, addend);
    }
    if (kept.count == sum->count) return constraint;
    const TermId term = term_sum(model, kept.items, kept.count), lower = end_term(model, &lo);
    return (Constraint){term, lower, end_term(model, &hi), constraint.open, constraint.redundant};
}

static TermId scale_end(Model *model, Rational factor, TermId end) {
    return end == ANY ? ANY : term_scale(model, factor, end);
}

Constraint normalised(Model *model, Constraint constraint) {
    while (term_at(model, constraint.term)->kind == TERM_SUM) {
        constraint = without_fixed_addends(model, constraint);
        const Term *multiple = term_at(model, constraint.term);
        if (multiple->kind != TERM_SUM || multiple->count > 1 || multiple->args[1] == ZERO) break;
        const Rational factor =
            rational_invert(&model->scratch, coefficient_of(model, multiple, 0));
        const TermId lo = scale_end(model, factor, constraint.lo);
        const TermId hi = scale_end(model, factor, constraint.hi);
        const bool flips = rational_sign(factor) < 0;
        const unsigned flipped =
            (constraint.open & OPEN_LO ? OPEN_HI : 0U) | (constraint.open & OPEN_HI ? OPEN_LO : 0U);
        constraint = (Constraint){multiple->args[0], flips ? hi : lo, flips ? lo : hi,
                                  flips ? flipped : constraint.open, constraint.redundant};
    }
    return constraint;
}

static TermId tighter_end(Model *model, Op op, TermId a, TermId b) {
    return a == ANY ? b : b == ANY ? a : term_call(model, op, a, b);
}

void meet_ends(Model *model, Constraint *constraint, Constraint other) {
    assert(constraint->term == other.term && !constraint->open && !other.open);
    constraint->lo = tighter_end(model, OP_MAX, constraint->lo, other.lo);
    constraint->hi = tighter_end(model, OP_MIN, constraint->hi, other.hi);
}
