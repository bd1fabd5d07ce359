/* Angles. A sum of whole multiples of angles and of numbers is an angle, and only its value modulo
 * 2 pi has a meaning. Its term adds up the remainders of its unknowns, in [0, 2 pi). Whatever would
 * show where those remainders start is refused. */
#include "compiler/read/si/reader.h"

/* Each doubles the number of spellings. */
enum { MOST_RESPELLED = 2 };

static TermId remainder_of(Model *model, TermId angle) {
    return term_call(model, OP_WRAP, angle, NONE);
}

noreturn void refuse_angle_as_number(const Reader *reader, const Syntax *syntax) {
    model_fail(reader->model, syntax->at,
               "this is an angle, which is the same a whole turn on, and a number is needed here; "
               "write wrap(a) for the one in [-pi, pi], or a mod (2 * pi) for that in [0, 2 pi)");
}

TermId as_term_or_angle(const Reader *reader, Meaning meaning, const Syntax *syntax) {
    return is_an_angle(meaning) ? meaning.term : as_term(reader, meaning, syntax);
}

TermId as_term_of_even_function(Reader *reader, Meaning meaning, const Syntax *syntax) {
    if (!is_an_angle(meaning) || reader->in_test) return as_term(reader, meaning, syntax);
    if (meaning.is_lone_angle) refuse_angle_as_number(reader, syntax);
    return term_wrapped(reader->model, meaning.term);
}

/* The term as a rational multiple of pi, or zero. */
static Rational half_turns_in(const Model *model, TermId id) {
    const Addend only = addend_of(model, id, 0);
    return addend_count(model, id) == 1 && only.term == PI ? only.coefficient : rational(0);
}

TermId wave_of(Model *model, Op op, TermId angle) {
    static const int sines[] = {0, 1, 0, -1};
    const Rational quarters =
        rational_multiply(&model->scratch, rational(2), half_turns_in(model, angle));
    if (!rational_sign(quarters) || !rational_is_small_integer(quarters))
        return term_call(model, op, angle, NONE);
    return term_number(model, rational(sines[(quarters.numerator % 4 + 4 + (op == OP_COS)) % 4]));
}

TermId angle_modulo(Reader *reader, TermId angle, TermId divisor) {
    Model *model = reader->model;
    const Rational half_turns = half_turns_in(model, divisor);
    if (rational_sign(half_turns) <= 0) return NONE;
    const Rational parts = rational_multiply(&model->scratch, rational(2),
                                             rational_invert(&model->scratch, half_turns));
    if (!rational_is_integer(parts)) return NONE;
    return term_scale(model, rational_invert(&model->scratch, parts),
                      remainder_of(model, term_scale(model, parts, angle)));
}

/* ---- Equations and arcs */

/* atan2 is loose on a box that crosses its cut, but then it is tight on the opposite box. So the
 * first few among the addends are each written both ways. */
static void list_spellings(Model *model, TermId angle, uint32_t first_addend, unsigned respelled,
                           Indices *spellings) {
    const Term *sum = term_at(model, angle);
    for (uint32_t i = 0, found = 0;
         respelled < MOST_RESPELLED && sum->kind == TERM_SUM && i < sum->count; i++) {
        const Term *addend = term_at(model, sum->args[i]);
        const Rational factor = coefficient_of(model, sum, i);
        if (!term_applies(addend, OP_ATAN2) || is_fixed(addend) || !rational_is_integer(factor) ||
            found++ < first_addend)
            continue;
        const TermId y = term_negate(model, addend->args[0]),
                     x = term_negate(model, addend->args[1]);
        const Addend turned[] = {{rational(1), angle},
                                 {rational_negate(&model->scratch, factor), sum->args[i]},
                                 {factor, term_call(model, OP_ATAN2, y, x)},
                                 {factor, PI}};
        list_spellings(model, angle, first_addend + 1, respelled + 1, spellings);
        list_spellings(model, term_sum(model, turned, LENGTH(turned)), first_addend, respelled + 1,
                       spellings);
        return;
    }
    PUSH(&model->scratch, *spellings, angle);
}

static Indices spellings_of(Model *model, TermId angle) {
    Indices spellings = {0};
    list_spellings(model, angle, 0, 0, &spellings);
    return spellings;
}

TermId equal_angles(Model *model, TermId a, TermId b) {
    const Indices parts = spellings_of(model, term_subtract(model, a, b));
    for (size_t i = 0; i < parts.count; i++) {
        const TermId equation = formula_signs(model, remainder_of(model, parts.items[i]), NOUGHT);
        parts.items[i] = i ? formula_redundant(model, equation) : equation;
    }
    return formula_all(model, parts.items, parts.count);
}

TermId length_of_arc(Reader *reader, Arc arc) {
    Model *model = reader->model;
    const TermId length = term_subtract(model, arc.hi, arc.lo);
    if (arc.syntax->kind == SYNTAX_TOLERANCE) return length;
    if (arc.ends_at_angle && without_remainders(model, length) != length)
        return remainder_of(model, length);
    const Rational *is_crossed = truths_of(reader, formula_signs(model, length, NEGATIVE));
    for (uint32_t round = 0; is_crossed && round < rounds_of(model, reader->body); round++)
        if (rational_sign(is_crossed[round]) && (!reader->active || reader->active[round]))
            model_fail(model, arc.syntax->at,
                       "this arc ends before it starts; for one that passes zero, take 2 * pi off "
                       "its start");
    return length;
}

/* The remainder from the arc's start jumps just at that end, where the search needs its slope. The
 * offset from the middle jumps on the far side of the circle. */
static TermId near_middle(Model *model, TermId angle, TermId lo, TermId length) {
    const TermId half = term_scale(model, rational_fraction(1, 2), length);
    const Indices parts =
        spellings_of(model, term_subtract(model, angle, term_add(model, lo, half)));
    for (size_t i = 0; i < parts.count; i++)
        parts.items[i] = formula_between(model, term_negate(model, half),
                                         term_wrapped(model, parts.items[i]), half);
    return formula_all(model, parts.items, parts.count);
}

/* An unknown's own arc is measured from its start, so that one from zero has no rounding error.
 * Stating that the remainder is not negative keeps a local search clear of the jump. */
TermId within_arc(Reader *reader, TermId angle, Arc arc) {
    Model *model = reader->model;
    const TermId length = length_of_arc(reader, arc);
    const bool is_limit =
        is_angle(term_at(model, without_remainders(model, angle))) && term_is_fixed(model, arc.lo);
    if (!arc.open && !is_limit) return near_middle(model, angle, arc.lo, length);
    const TermId along =
        remainder_of(model, arc.open == OPEN_LO ? term_subtract(model, arc.hi, angle)
                                                : term_subtract(model, angle, arc.lo));
    if (!arc.open) return formula_between(model, ZERO, along, length);
    const TermId inside = formula_compare(model, along, NEGATIVE, length);
    if (arc.open != (OPEN_LO | OPEN_HI)) return inside;
    const TermId laps =
        formula_compare(model, length, POSITIVE, term_scale(model, rational(2), PI));
    return formula_and(
        model, inside,
        formula_or(model, formula_signs(model, along, POSITIVE), settled_formula(reader, laps)));
}
