/* Bisection, with Sturm's theorem to count the roots up to a point. */
#include "compiler/model/first_root.h"

enum { BITS_OF_ROOT = 56 };

/* The polynomial, its derivative, and the negated remainders of Euclid's algorithm on the two. */
typedef struct {
    Model *model;
    Polynomial links[HIGHEST_DEGREE + 1];
    uint32_t count;
    uint32_t changes_at_zero;
    bool isolated; /* between the present ends it has one root, and changes sign there */
} Chain;

static Polynomial trimmed(Polynomial p) {
    while (p.degree && !rational_sign(p.coefficients[p.degree])) p.degree--;
    return p;
}

static Polynomial derivative(Arena *arena, Polynomial p) {
    Polynomial slope = {.degree = p.degree - 1};
    for (uint32_t i = 1; i <= p.degree; i++)
        slope.coefficients[i - 1] = rational_multiply(arena, rational(i), p.coefficients[i]);
    return slope;
}

/* The divisor is not a constant. */
static Polynomial negated_remainder(Model *model, Polynomial p, const Polynomial *divisor) {
    Arena *arena = &model->scratch;
    for (uint32_t i = 0; i <= p.degree; i++)
        p.coefficients[i] = rational_negate(arena, p.coefficients[i]);
    for (; p.degree >= divisor->degree; p.degree--) {
        const Rational factor =
            rational_divide(arena, rational_negate(arena, p.coefficients[p.degree]),
                            divisor->coefficients[divisor->degree]);
        Rational *shifted = &p.coefficients[p.degree - divisor->degree];
        for (uint32_t i = 0; i < divisor->degree; i++)
            shifted[i] = checked_size(
                model, rational_add_product(arena, shifted[i], factor, divisor->coefficients[i]));
    }
    return trimmed(p);
}

/* Far to the right if `at` is NULL. */
static int sign_at(Model *model, const Polynomial *p, const Rational *at) {
    Rational value = p->coefficients[p->degree];
    for (uint32_t i = p->degree; at && i--;)
        value = checked_size(model,
                             rational_add_product(&model->scratch, p->coefficients[i], value, *at));
    model_spend(model, p->degree + rational_bits(value) / 64);
    return rational_sign(value);
}

static uint32_t sign_changes(const Chain *chain, const Rational *at) {
    uint32_t changes = 0;
    int last = 0;
    for (uint32_t i = 0; i < chain->count; i++) {
        const int sign = sign_at(chain->model, &chain->links[i], at);
        changes += sign * last < 0;
        if (sign) last = sign;
    }
    return changes;
}

/* Whether (0, x] has a root. If so, the caller takes x for its upper end. */
static bool has_root_by(Chain *chain, Rational x) {
    const int sign = sign_at(chain->model, &chain->links[0], &x);
    if (!sign || chain->isolated) return sign <= 0;
    const uint32_t roots = chain->changes_at_zero - sign_changes(chain, &x);
    chain->isolated = roots == 1 && sign < 0;
    return roots;
}

bool first_root(Model *model, Polynomial polynomial, Rational *lo, Rational *hi) {
    Arena *arena = &model->scratch;
    Chain chain = {model, {trimmed(polynomial)}, .count = 2};
    if (!chain.links[0].degree) return false;
    chain.links[1] = derivative(arena, chain.links[0]);
    for (; chain.links[chain.count - 1].degree; chain.count++)
        chain.links[chain.count] =
            negated_remainder(model, chain.links[chain.count - 2], &chain.links[chain.count - 1]);
    *lo = rational(0);
    chain.changes_at_zero = sign_changes(&chain, lo);
    if (chain.changes_at_zero == sign_changes(&chain, NULL)) return false;

    for (*hi = rational(1); !has_root_by(&chain, *hi); *hi = rational_add(arena, *hi, *hi))
        *lo = *hi;
    for (unsigned bits = 0; bits<BITS_OF_ROOT; bits += rational_sign(*lo)> 0) {
        const Rational middle = rational_divide(arena, rational_add(arena, *lo, *hi), rational(2));
        *(has_root_by(&chain, middle) ? hi : lo) = middle;
    }
    /* An end that is a root is the first unless the one before it is all but equal. */
    if (!sign_at(model, &chain.links[0], hi) &&
        chain.changes_at_zero - sign_changes(&chain, hi) == 1)
        *lo = *hi;
    return true;
}
