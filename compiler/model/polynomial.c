#include "compiler/model/polynomial.h"

enum { HIGHEST_DEGREE = 64, DEEPEST = 24, STEPS_FOR_MONOMIAL = 64 };

static int by_atoms(const void *left, const void *right) {
    const Monomial *a = left, *b = right;
    if (a->degree != b->degree) return a->degree < b->degree ? -1 : 1;
    for (uint32_t i = 0; i < a->degree; i++)
        if (a->atoms[i] != b->atoms[i]) return a->atoms[i] < b->atoms[i] ? -1 : 1;
    return 0;
}

static Expansion collected(Model *model, Expansion p) {
    if (p.count > 1) qsort(p.items, p.count, sizeof *p.items, by_atoms);
    size_t kept = 0;
    for (size_t i = 0; i < p.count;) {
        Monomial total = p.items[i++];
        for (; i < p.count && !by_atoms(&total, &p.items[i]); i++)
            total.coefficient =
                rational_add(&model->scratch, total.coefficient, p.items[i].coefficient);
        if (rational_sign(total.coefficient)) p.items[kept++] = total;
    }
    p.count = kept;
    return p;
}

static Expansion constant(Model *model, Rational value) {
    Expansion p = {0};
    if (rational_sign(value)) PUSH(&model->scratch, p, (Monomial){value, NULL, 0});
    return p;
}

Expansion expansion_of_atom(Model *model, TermId atom) {
    TermId *atoms = NEW(&model->scratch, TermId, 1);
    *atoms = atom;
    Expansion p = {0};
    PUSH(&model->scratch, p, (Monomial){rational(1), atoms, 1});
    return p;
}

static void append(Model *model, Expansion *sum, Rational factor, Expansion p) {
    for (size_t i = 0; i < p.count; i++)
        PUSH(&model->scratch, *sum,
             (Monomial){rational_multiply(&model->scratch, factor, p.items[i].coefficient),
                        p.items[i].atoms, p.items[i].degree});
}

Expansion expansion_add(Model *model, Expansion p, Rational factor, Expansion q) {
    Expansion sum = {0};
    append(model, &sum, rational(1), p);
    append(model, &sum, factor, q);
    return collected(model, sum);
}

static Monomial product_of(Model *model, Monomial a, Monomial b) {
    TermId *atoms = NEW(&model->scratch, TermId, a.degree + b.degree);
    for (uint32_t i = 0, k = 0; i + k < a.degree + b.degree;) {
        TermId *next = &atoms[i + k];
        *next = k == b.degree || (i < a.degree && a.atoms[i] < b.atoms[k]) ? a.atoms[i++]
                                                                           : b.atoms[k++];
    }
    return (Monomial){rational_multiply(&model->scratch, a.coefficient, b.coefficient), atoms,
                      a.degree + b.degree};
}

Expansion expansion_multiply(Model *model, Expansion p, Expansion q) {
    Expansion product = {0};
    for (size_t i = 0; i < p.count; i++)
        for (size_t k = 0; k < q.count; k++)
            PUSH(&model->scratch, product, product_of(model, p.items[i], q.items[k]));
    return collected(model, product);
}

/* A shared subterm is expanded at each of its uses, so the steps are counted. */
typedef struct {
    Model *model;
    size_t most, steps_left;
    bool has_failed;
} Expander;

static uint32_t degree_of(Expansion p) {
    return p.count ? p.items[p.count - 1].degree : 0;
}

static Expansion checked(Expander *expander, Expansion p) {
    enum { MOST_BITS_OF_COEFFICIENT = 4096 };
    expander->has_failed |= p.count > expander->most || p.count >= expander->steps_left ||
                            degree_of(p) > HIGHEST_DEGREE;
    for (size_t i = 0; i < p.count; i++)
        expander->has_failed |= rational_bits(p.items[i].coefficient) > MOST_BITS_OF_COEFFICIENT;
    if (expander->has_failed) return (Expansion){0};
    expander->steps_left -= p.count + 1;
    return p;
}

static Expansion checked_product(Expander *expander, Expansion p, Expansion q) {
    expander->has_failed |= p.count * q.count > expander->steps_left;
    if (expander->has_failed) return (Expansion){0};
    expander->steps_left -= p.count * q.count;
    return checked(expander, expansion_multiply(expander->model, p, q));
}

static Expansion expanded(Expander *expander, TermId id, unsigned depth) {
    Model *model = expander->model;
    const Term *term = term_at(model, id);
    Expansion p = {0};
    expander->has_failed |= depth > DEEPEST;
    if (expander->has_failed) return p;
    if (term->kind == TERM_NUMBER) return checked(expander, constant(model, number_of(model, id)));
    if (term->kind == TERM_SUM) {
        for (uint32_t i = 0; i < term->count; i++)
            append(model, &p, coefficient_of(model, term, i),
                   expanded(expander, term->args[i], depth + 1));
        return checked(expander, collected(model, p));
    }
    const bool is_quotient =
        term_applies(term, OP_DIV) && term->args[0] != ONE && term_is_fixed(model, term->args[1]);
    if (term_applies(term, OP_MUL) || is_quotient) {
        p = expanded(expander, term->args[0], depth + 1);
        return checked_product(
            expander, p,
            expanded(expander, is_quotient ? term_divide(model, ONE, term->args[1]) : term->args[1],
                     depth + 1));
    }
    if (!term_applies(term, OP_POWN) || term->payload > HIGHEST_DEGREE)
        return checked(expander, expansion_of_atom(model, id));
    const Expansion base = expanded(expander, term->args[0], depth + 1);
    p = constant(model, rational(1));
    for (uint32_t i = 0; i < term->payload; i++) p = checked_product(expander, p, base);
    return p;
}

bool expand_term(Model *model, TermId term, size_t most, Expansion *result) {
    Expander expander = {model, most, STEPS_FOR_MONOMIAL * most, false};
    *result = expanded(&expander, term, 0);
    return !expander.has_failed;
}

TermId term_of_expansion(Model *model, Expansion p) {
    Addend *addends = NEW(&model->scratch, Addend, p.count);
    for (size_t i = 0; i < p.count; i++)
        addends[i] = (Addend){p.items[i].coefficient,
                              term_product(model, p.items[i].atoms, p.items[i].degree)};
    return term_sum(model, addends, p.count);
}

void expansion_divide(Model *model, Expansion p, TermId atom, Expansion *quotient,
                      Expansion *rest) {
    *quotient = *rest = (Expansion){0};
    for (size_t i = 0; i < p.count; i++) {
        const Monomial whole = p.items[i];
        uint32_t place = 0;
        while (place < whole.degree && whole.atoms[place] != atom) place++;
        if (place == whole.degree) {
            PUSH(&model->scratch, *rest, whole);
            continue;
        }
        TermId *atoms = NEW(&model->scratch, TermId, whole.degree);
        for (uint32_t k = 0; k + 1 < whole.degree; k++) atoms[k] = whole.atoms[k + (k >= place)];
        PUSH(&model->scratch, *quotient, (Monomial){whole.coefficient, atoms, whole.degree - 1});
    }
    *quotient = collected(model, *quotient);
}

Expansion expansion_reduce(Model *model, Expansion p, TermId atom, Expansion square) {
    Expansion once, twice, without, only_once;
    expansion_divide(model, p, atom, &once, &without);
    expansion_divide(model, once, atom, &twice, &only_once);
    if (!twice.count) return p;
    const Expansion low =
        expansion_add(model, without, rational(1),
                      expansion_multiply(model, only_once, expansion_of_atom(model, atom)));
    return expansion_add(
        model, low, rational(1),
        expansion_multiply(model, expansion_reduce(model, twice, atom, square), square));
}

bool expansion_is_multiple(Model *model, Expansion p, Expansion q, Rational *ratio) {
    if (!p.count || p.count != q.count || by_atoms(p.items, q.items)) return false;
    *ratio = rational_divide(&model->scratch, p.items->coefficient, q.items->coefficient);
    return !expansion_add(model, p, rational_negate(&model->scratch, *ratio), q).count;
}

void expansion_atoms(Model *model, Expansion p, Indices *atoms) {
    for (size_t i = 0; i < p.count; i++)
        for (uint32_t k = 0; k < p.items[i].degree; k++) {
            size_t place = 0;
            while (place < atoms->count && atoms->items[place] != p.items[i].atoms[k]) place++;
            if (place == atoms->count) PUSH(&model->scratch, *atoms, p.items[i].atoms[k]);
        }
}
