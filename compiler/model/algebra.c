#include "compiler/model/algebra.h"

#include <math.h>
#include <stdlib.h>

#include "compiler/model/exact.h"

enum {
    /* A longer sum stays one addend of another, or a chain of sums would take quadratic space. */
    MOST_FLATTENED = 32,
    /* A longer sum becomes a sum of sums, which can be shared out among blocks. */
    MOST_ADDENDS = 256,
    /* A higher power of a divisor could overflow where that of the quotient would not. */
    MOST_MOVED_POWER = 16,
    /* So could one that has to match a numerator beyond 2^this, or below its reciprocal. */
    MOST_MOVED_SCALE = 256
};

static int by_term(const void *a, const void *b) {
    return compare_indices(&((const Addend *)a)->term, &((const Addend *)b)->term);
}

static Addends flatten(Model *model, const Addend *addends, size_t count) {
    Arena *scratch = &model->scratch;
    Addends flat = {0};
    for (const Addend *addend = addends; addend < addends + count; addend++) {
        const Term *term = term_at(model, addend->term);
        const Rational factor = addend->coefficient;
        if (term->kind == TERM_NUMBER) {
            const Rational value = number_of(model, addend->term);
            PUSH(scratch, flat, (Addend){rational_multiply(scratch, factor, value), ONE});
        } else if (term->kind == TERM_SUM && term->count <= MOST_FLATTENED) {
            for (uint32_t i = 0; i < term->count; i++) {
                const Rational inner = coefficient_of(model, term, i);
                PUSH(scratch, flat,
                     (Addend){rational_multiply(scratch, factor, inner), term->args[i]});
            }
        } else {
            PUSH(scratch, flat, *addend);
        }
    }
    return flat;
}

/* By halves, because exact numbers can grow with each step. */
static Rational combined(Model *model, Rational (*combine)(Arena *, Rational, Rational),
                         const Addend *addends, size_t count) {
    if (count == 1) return addends->coefficient;
    const Rational left = combined(model, combine, addends, count / 2),
                   right = combined(model, combine, addends + count / 2, count - count / 2);
    return checked_size(model, combine(&model->scratch, left, right));
}

static void collect_like_terms(Model *model, Addends *addends) {
    if (addends->count > 1) qsort(addends->items, addends->count, sizeof(Addend), by_term);
    size_t kept = 0;
    for (size_t i = 0; i < addends->count;) {
        const size_t first = i;
        while (i < addends->count && addends->items[i].term == addends->items[first].term) i++;
        const Addend total = {combined(model, rational_add, &addends->items[first], i - first),
                              addends->items[first].term};
        if (rational_sign(total.coefficient) || term_has(model, total.term, HAS_PARTIAL))
            addends->items[kept++] = total;
    }
    addends->count = kept;
}

/* The addends are in order and distinct. */
static TermId store_sum(Model *model, const Addend *addends, size_t count) {
    for (size_t i = 1; i < count; i++) assert(addends[i - 1].term < addends[i].term);
    if (count == 0) return ZERO;
    if (count == 1 && addends->term == ONE) return term_number(model, addends->coefficient);
    if (count == 1 && rational_equals(addends->coefficient, 1)) return addends->term;
    TermId *args = NEW(&model->scratch, TermId, 2 * count);
    for (size_t i = 0; i < count; i++) {
        args[i] = addends[i].term;
        args[count + i] = term_number(model, addends[i].coefficient);
    }
    return term_store(model, &(Term){.kind = TERM_SUM, .count = (uint32_t)count}, args);
}

/* Gathers the addends into equal parts. The constant stays outside, where a pass can find it. */
static void group(Model *model, Addends *addends) {
    const size_t first = addends->items[0].term == ONE, count = addends->count - first;
    const size_t parts = (count + MOST_ADDENDS - 1) / MOST_ADDENDS + 1;
    for (size_t part = 0; part < parts; part++) {
        const size_t from = count * part / parts, to = count * (part + 1) / parts;
        const TermId sum = store_sum(model, &addends->items[first + from], to - from);
        addends->items[first + part] = (Addend){rational(1), sum};
    }
    addends->count = first + parts;
    qsort(addends->items, addends->count, sizeof(Addend), by_term);
}

TermId term_sum(Model *model, const Addend *addends, size_t count) {
    Addends flat = flatten(model, addends, count);
    collect_like_terms(model, &flat);
    while (flat.count > MOST_ADDENDS) group(model, &flat);
    return store_sum(model, flat.items, flat.count);
}

TermId term_add(Model *model, TermId a, TermId b) {
    return term_sum(model, (Addend[]){{rational(1), a}, {rational(1), b}}, 2);
}

TermId term_subtract(Model *model, TermId a, TermId b) {
    return term_sum(model, (Addend[]){{rational(1), a}, {rational(-1), b}}, 2);
}

TermId term_scale(Model *model, Rational factor, TermId a) {
    return rational_equals(factor, 1) ? a : term_sum(model, &(Addend){factor, a}, 1);
}

TermId term_negate(Model *model, TermId a) {
    return term_scale(model, rational(-1), a);
}

TermId term_where_defined(Model *model, TermId a, TermId b) {
    if (!term_has(model, b, HAS_PARTIAL)) return a;
    return term_sum(model, (Addend[]){{rational(1), a}, {rational(0), b}}, 2);
}

/* Stores the operation as it is, unless its operands are numbers and so is its result. */
static TermId apply(Model *model, Op op, uint32_t exponent, TermId a, TermId b) {
    const uint32_t arity = operations[op].arity;
    if (arity == 1) b = a;
    Rational folded;
    if (term_is_number(model, a) && term_is_number(model, b) &&
        fold(&model->scratch, op, exponent, number_of(model, a), number_of(model, b), &folded))
        return term_number(model, folded);
    const bool swap = op_is(op, COMMUTES) && b < a;
    const Term head = {.kind = TERM_APPLY, .op = (uint8_t)op, .payload = exponent, .count = arity};
    return term_store(model, &head, (TermId[]){swap ? b : a, swap ? a : b});
}

/* The term as a number, which is not zero, times another term. */
static Addend split_factor(const Model *model, TermId id) {
    const Term *term = term_at(model, id);
    if (term->kind == TERM_NUMBER && id != ZERO) return (Addend){number_of(model, id), ONE};
    if (term->kind == TERM_SUM && term->count == 1 && term->args[1] != ZERO)
        return (Addend){coefficient_of(model, term, 0), term->args[0]};
    return (Addend){rational(1), id};
}

/* The term as a power of another. */
typedef struct {
    TermId base;
    uint64_t exponent;
} Power;

static Power split_power(const Model *model, TermId id) {
    const Term *term = term_at(model, id);
    return term_applies(term, OP_POWN) ? (Power){term->args[0], term->payload} : (Power){id, 1};
}

/* A number over a term leaves a gap around zero, which an interval fills. So an even function is
 * applied below the line: (1 / x)^2 is 1 / x^2. */
static bool is_reciprocal(const Model *model, const Term *term) {
    return term_applies(term, OP_DIV) && term->args[0] != ZERO &&
           term_is_number(model, term->args[0]) && !is_fixed(term);
}

static bool moves_below_the_line(const Model *model, Power power) {
    const Term *base = term_at(model, power.base);
    if (power.exponent % 2 || power.exponent > MOST_MOVED_POWER || !is_reciprocal(model, base))
        return false;
    const long double size = fabsl(rational_roughly(number_of(model, base->args[0])));
    return fabsl(log2l(size)) * (long double)power.exponent <= MOST_MOVED_SCALE;
}

static TermId store_power(Model *model, Power power) {
    if (power.exponent == 1) return power.base;
    const Term *base = term_at(model, power.base);
    if (moves_below_the_line(model, power))
        return apply(model, OP_DIV, 0,
                     apply(model, OP_POWN, (uint32_t)power.exponent, base->args[0], NONE),
                     apply(model, OP_POWN, (uint32_t)power.exponent, base->args[1], NONE));
    if (power.exponent <= INT32_MAX)
        return apply(model, OP_POWN, (uint32_t)power.exponent, power.base, NONE);
    return apply(model, OP_POW, 0, power.base,
                 term_number(model, rational((int64_t)power.exponent)));
}

static int by_base(const void *a, const void *b) {
    return compare_indices(&((const Power *)a)->base, &((const Power *)b)->base);
}

static TermId balanced_product(Model *model, const TermId *factors, size_t count) {
    if (count <= 1) return count ? factors[0] : ONE;
    const size_t half = (count + 1) / 2;
    const TermId left = balanced_product(model, factors, half);
    return apply(model, OP_MUL, 0, left, balanced_product(model, factors + half, count - half));
}

/* The fixed factors are multiplied apart from the rest, so that no cycle repeats that work. */
static TermId product_of_powers(Model *model, Power *powers, size_t count) {
    if (count > 1) qsort(powers, count, sizeof *powers, by_base);
    Indices fixed = {0}, varying = {0};
    for (size_t i = 0; i < count;) {
        Power total = powers[i++];
        for (; i < count && powers[i].base == total.base; i++) total.exponent += powers[i].exponent;
        Indices *side = term_is_fixed(model, total.base) ? &fixed : &varying;
        PUSH(&model->scratch, *side, store_power(model, total));
    }
    const TermId a = balanced_product(model, fixed.items, fixed.count);
    const TermId b = balanced_product(model, varying.items, varying.count);
    return a == ONE ? b : b == ONE ? a : apply(model, OP_MUL, 0, a, b);
}

TermId term_product(Model *model, const TermId *factors, size_t count) {
    if (count == 1) return factors[0];
    Addends numbers = {0};
    ARRAY(Power) powers = {0};
    for (size_t i = 0; i < count; i++) {
        const Addend factor =
            factors[i] == ZERO ? (Addend){rational(0), ONE} : split_factor(model, factors[i]);
        if (!rational_equals(factor.coefficient, 1)) PUSH(&model->scratch, numbers, factor);
        if (factor.term != ONE) PUSH(&model->scratch, powers, split_power(model, factor.term));
    }
    const Rational coefficient =
        numbers.count ? combined(model, rational_multiply, numbers.items, numbers.count)
                      : rational(1);
    return term_scale(model, coefficient, product_of_powers(model, powers.items, powers.count));
}

TermId term_multiply(Model *model, TermId a, TermId b) {
    return a == ONE ? b : b == ONE ? a : term_product(model, (TermId[]){a, b}, 2);
}

TermId term_divide(Model *model, TermId a, TermId b) {
    /* A number stays on top, since 5 / x takes one rounding and 5 (1 / x) two. */
    const Addend above =
        term_is_number(model, a) ? (Addend){rational(1), a} : split_factor(model, a);
    const Addend below = split_factor(model, b);
    const Rational factor = rational_multiply(&model->scratch, above.coefficient,
                                              rational_invert(&model->scratch, below.coefficient));
    return term_scale(model, factor,
                      below.term == ONE ? above.term
                                        : apply(model, OP_DIV, 0, above.term, below.term));
}

static TermId natural_power(Model *model, TermId base, uint32_t exponent) {
    if (exponent == 0) return term_where_defined(model, ONE, base);
    Addend split = split_factor(model, base);
    Rational factor;
    if (!fold(&model->scratch, OP_POWN, exponent, split.coefficient, split.coefficient, &factor)) {
        factor = rational(1);
        split.term = base;
    }
    Power power = split_power(model, split.term);
    power.exponent *= exponent;
    return term_scale(model, factor, store_power(model, power));
}

TermId term_power(Model *model, TermId base, TermId exponent) {
    if (term_is_number(model, exponent)) {
        const Rational n = number_of(model, exponent);
        if (n.denominator == 2 && n.numerator == 1) return apply(model, OP_SQRT, 0, base, NONE);
        if (rational_is_small_integer(n) && labs(n.numerator) <= INT32_MAX) {
            const TermId power = natural_power(model, base, (uint32_t)labs(n.numerator));
            return n.numerator < 0 ? term_divide(model, ONE, power) : power;
        }
    }
    return apply(model, OP_POW, 0, base, exponent);
}

/* A remainder, or its product with a whole number that is no unknown. */
static TermId without_remainder(Model *model, TermId id) {
    const Term *term = term_at(model, id);
    if (term_applies(term, OP_WRAP)) return term->args[0];
    for (int i = 0; i < 2 && term_applies(term, OP_MUL); i++) {
        const Term *factor = term_at(model, term->args[i]), *other = term_at(model, term->args[!i]);
        if (factor->contents & IS_WHOLE && is_fixed(factor) && term_applies(other, OP_WRAP))
            return term_multiply(model, term->args[i], other->args[0]);
    }
    return id;
}

TermId without_remainders(Model *model, TermId id) {
    const Term *term = term_at(model, id);
    if (term->kind != TERM_SUM) return without_remainder(model, id);
    Addend *addends = NEW(&model->scratch, Addend, term->count);
    bool changed = false;
    for (uint32_t i = 0; i < term->count; i++) {
        addends[i] = (Addend){coefficient_of(model, term, i), term->args[i]};
        if (rational_is_integer(addends[i].coefficient))
            addends[i].term = without_remainders(model, term->args[i]);
        changed |= addends[i].term != term->args[i];
    }
    return changed ? term_sum(model, addends, term->count) : id;
}

TermId term_call(Model *model, Op op, TermId a, TermId b) {
    if (op == OP_WRAP || op == OP_SIN || op == OP_COS || op == OP_TAN)
        a = without_remainders(model, a);
    if ((op == OP_MIN || op == OP_MAX) && a == b) return a;
    const Term *operand = term_at(model, a);
    if (op == OP_ABS && is_reciprocal(model, operand))
        return apply(model, OP_DIV, 0, apply(model, OP_ABS, 0, operand->args[0], NONE),
                     apply(model, OP_ABS, 0, operand->args[1], NONE));
    return apply(model, op, 0, a, b);
}

/* Adding a half changes no quotient of integers, and keeps it clear of the jumps, where rounding
 * would blur it. */
TermId term_quotient(Model *model, TermId a, TermId b) {
    if (term_has(model, a, IS_WHOLE) && term_has(model, b, IS_WHOLE))
        a = term_add(model, a, term_number(model, rational_fraction(1, 2)));
    return term_call(model, OP_FLOOR, term_divide(model, a, b), NONE);
}

TermId term_div(Model *model, TermId a, TermId b) {
    const TermId quotient = term_quotient(model, a, term_call(model, OP_ABS, b, NONE));
    return term_multiply(model, quotient, term_call(model, OP_SIGN, b, NONE));
}

/* By a divisor that varies, intervals would not see the remainder's range unless it is spelled out.
 */
TermId term_mod(Model *model, TermId a, TermId b) {
    const TermId size = term_call(model, OP_ABS, b, NONE);
    const TermId remainder =
        term_subtract(model, a, term_multiply(model, term_quotient(model, a, size), size));
    if (term_is_fixed(model, b)) return remainder;
    const TermId most =
        term_has(model, remainder, IS_WHOLE) ? term_subtract(model, size, ONE) : size;
    return term_call(model, OP_MAX, ZERO, term_call(model, OP_MIN, remainder, most));
}

TermId term_rebuild(Model *model, const Term *term, const TermId *args) {
    if (term->kind == TERM_APPLY)
        return apply(model, term->op, term->payload, args[0], args[term->count - 1]);
    if (term->kind != TERM_SUM) return term_store(model, term, args);
    Addend *addends = NEW(&model->scratch, Addend, term->count);
    for (uint32_t i = 0; i < term->count; i++)
        addends[i] = (Addend){coefficient_of(model, term, i), args[i]};
    return term_sum(model, addends, term->count);
}

TermId term_wrapped(Model *model, TermId angle) {
    return term_subtract(model, term_call(model, OP_WRAP, term_add(model, angle, PI), NONE), PI);
}
