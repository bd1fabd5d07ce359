#include "compiler/model/polynomial.h"
#include "compiler/passes/passes.h"

enum { HIGHEST_DEGREE = 24, LONGEST_COEFFICIENT = 8192 /* bits */ };

/* In one variable, from the constant up. The last coefficient is not zero. */
typedef struct {
    Rational of[HIGHEST_DEGREE + 1];
    int degree;
} Dense;

static Dense zero(void) {
    Dense p = {.degree = -1};
    for (int i = 0; i <= HIGHEST_DEGREE; i++) p.of[i] = rational(0);
    return p;
}

/* Returns the quotient, and leaves the remainder in p. */
static Dense divide(Arena *arena, Dense *p, const Dense *divisor) {
    Dense quotient = zero();
    quotient.degree = p->degree - divisor->degree;
    while (p->degree >= divisor->degree) {
        const int shift = p->degree - divisor->degree;
        quotient.of[shift] = rational_divide(arena, p->of[p->degree], divisor->of[divisor->degree]);
        for (int i = 0; i <= divisor->degree; i++)
            p->of[i + shift] =
                rational_add_product(arena, p->of[i + shift],
                                     rational_negate(arena, quotient.of[shift]), divisor->of[i]);
        while (p->degree >= 0 && !rational_sign(p->of[p->degree])) p->degree--;
    }
    return quotient;
}

/* p over its greatest common divisor with its derivative. False if that is p. */
static bool without_repeats(Arena *arena, Dense *p) {
    Dense a = *p, b = zero();
    for (int i = 1; i <= p->degree; i++)
        b.of[b.degree = i - 1] = rational_multiply(arena, rational(i), p->of[i]);
    while (b.degree > 0 && rational_bits(b.of[b.degree]) < LONGEST_COEFFICIENT) {
        divide(arena, &a, &b);
        const Dense remainder = a;
        a = b, b = remainder;
    }
    if (b.degree >= 0) return false;
    *p = divide(arena, p, &a);
    return true;
}

/* A quick test, which spares most equations their expansion. */
static bool has_one_unknown(Model *model, TermId id) {
    Indices under = {0};
    size_t unknowns = 0;
    map_clear(&model->working);
    terms_under(model, &model->scratch, id, is_fixed, &model->working, &under);
    for (size_t i = 0; i < under.count; i++) unknowns += is_unknown(term_at(model, under.items[i]));
    return unknowns == 1;
}

static TermId with_simple_roots(Model *model, TermId id) {
    Expansion whole;
    Indices atoms = {0};
    if (term_at(model, id)->kind != TERM_SUM || !has_one_unknown(model, id) ||
        !expand_term(model, id, HIGHEST_DEGREE + 1, &whole))
        return id;
    expansion_atoms(model, whole, &atoms);
    if (atoms.count != 1 || whole.items[whole.count - 1].degree > HIGHEST_DEGREE) return id;
    Dense p = zero();
    for (size_t i = 0; i < whole.count; i++)
        p.of[p.degree = (int)whole.items[i].degree] = whole.items[i].coefficient;
    if (p.degree < 2 || !without_repeats(&model->scratch, &p)) return id;
    Addend addends[HIGHEST_DEGREE + 1];
    for (int i = 0; i <= p.degree; i++)
        addends[i] = (Addend){rational_divide(&model->scratch, p.of[i], p.of[p.degree]),
                              term_power(model, *atoms.items, term_number(model, rational(i)))};
    return term_sum(model, addends, (size_t)p.degree + 1);
}

void separate_roots(Model *model) {
    const Constraints constraints = model->bodies.items[TOP_LEVEL].constraints;
    for (Constraint *next = constraints.items; next != constraints.items + constraints.count;
         next++) {
        if (next->lo == ZERO && next->hi == ZERO && !next->open &&
            !term_has(model, next->term, HAS_PARTIAL | HAS_RANGE))
            next->term = with_simple_roots(model, next->term);
        arena_clear(&model->scratch);
    }
}
