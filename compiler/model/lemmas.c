#include "compiler/model/lemmas.h"

#include "compiler/model/definedness.h"
#include "compiler/model/polynomial.h"
#include "engine/operation/definition.h"

enum { MOST_MONOMIALS = 256, MOST_TERMS = 4000, MOST_COMPARED = 8 };

typedef struct {
    Model *model;
    IndexMap seen;
    Indices terms, lemmas;
    size_t own_terms; /* the first ones, which are in the formula */
    size_t products_left;
} Lemmas;

static void visit(Lemmas *lemmas, TermId term) {
    terms_under(lemmas->model, &lemmas->model->scratch, term, NULL, &lemmas->seen, &lemmas->terms);
}

/* ---- Products that the formula lacks */

static void add_product(Lemmas *lemmas, TermId a, TermId b) {
    if (!lemmas->products_left) return;
    const size_t before = lemmas->terms.count;
    visit(lemmas, term_multiply(lemmas->model, a, b));
    lemmas->products_left -= lemmas->terms.count > before;
}

/* A constant may be left over. */
static void take_out_factors(Lemmas *lemmas, Expansion p) {
    if (p.count && !p.items->degree) p.items++, p.count--;
    for (uint32_t i = 0; p.count > 1 && i < p.items->degree; i++) {
        Expansion quotient, rest;
        expansion_divide(lemmas->model, p, p.items->atoms[i], &quotient, &rest);
        if (rest.count) continue;
        add_product(lemmas, p.items->atoms[i], term_of_expansion(lemmas->model, quotient));
        take_out_factors(lemmas, quotient);
        return;
    }
}

static bool is_linear_in(Expansion p, TermId atom) {
    if (p.count < 2 || p.items[p.count - 1].degree != 1) return false;
    for (size_t i = 0; i < p.count; i++)
        if (p.items[i].degree && *p.items[i].atoms == atom) return true;
    return false;
}

/* What is known of one factor is multiplied by the others. */
static void multiply_comparisons(Lemmas *lemmas, Monomial product, const Expansion *compared,
                                 size_t count) {
    Model *model = lemmas->model;
    for (uint32_t i = 0; i < product.degree && lemmas->products_left; i++) {
        if (i && product.atoms[i] == product.atoms[i - 1]) continue;
        TermId *others = arena_copy(&model->scratch, product.atoms, product.degree, sizeof *others);
        others[i] = ONE;
        for (size_t k = 0; k < count && lemmas->products_left; k++)
            if (is_linear_in(compared[k], product.atoms[i]))
                add_product(lemmas, term_of_expansion(model, compared[k]),
                            term_product(model, others, product.degree));
    }
}

static void complete_squares(Lemmas *lemmas, TermId a, TermId b) {
    Model *model = lemmas->model;
    if (a == b || !map_has(&lemmas->seen, term_multiply(model, a, a))) return;
    const TermId sum = term_add(model, a, b), difference = term_subtract(model, a, b);
    add_product(lemmas, sum, sum);
    add_product(lemmas, difference, difference);
}

static void add_products(Lemmas *lemmas) {
    Model *model = lemmas->model;
    ARRAY(Expansion) compared = {0};
    for (size_t i = 0; i < min_size(lemmas->terms.count, MOST_TERMS); i++) {
        const Term *term = term_at(model, lemmas->terms.items[i]);
        Expansion p;
        if (term->kind == TERM_SIGNS && expand_term(model, term->args[0], MOST_MONOMIALS, &p))
            PUSH(&model->scratch, compared, p);
    }
    for (size_t i = 0; i < compared.count; i++) take_out_factors(lemmas, compared.items[i]);
    for (size_t i = 0; i < compared.count; i++)
        for (size_t k = 0; k < compared.items[i].count; k++) {
            const Monomial next = compared.items[i].items[k];
            if (next.degree == 2) complete_squares(lemmas, next.atoms[0], next.atoms[1]);
            if (next.degree > 1) multiply_comparisons(lemmas, next, compared.items, compared.count);
        }
}

/* ---- The lemmas. Each holds where its subject is defined. */

static void state(Lemmas *lemmas, TermId subject, TermId premise, TermId conclusion) {
    Model *model = lemmas->model;
    const TermId cases[] = {formula_not(model, definedness(model, subject)),
                            formula_not(model, premise), conclusion};
    PUSH(&model->scratch, lemmas->lemmas, formula_either(model, cases, LENGTH(cases)));
}

static void state_equal(Lemmas *lemmas, TermId subject, TermId a, TermId b) {
    if (a == b) return;
    visit(lemmas, b);
    state(lemmas, subject, ALWAYS, formula_compare(lemmas->model, a, NOUGHT, b));
}

/* `image` has the sign of a times b. */
static void state_signs(Lemmas *lemmas, TermId subject, TermId image, TermId a, TermId b) {
    Model *model = lemmas->model;
    const TermId has_zero =
        formula_or(model, formula_signs(model, a, NOUGHT), formula_signs(model, b, NOUGHT));
    state(lemmas, subject, has_zero, formula_signs(model, image, NOUGHT));
    for (int first = -1; first <= 1; first += 2)
        for (int second = -1; second <= 1; second += 2) {
            const TermId premise = formula_and(model, formula_signs(model, a, sign_bit(first)),
                                               formula_signs(model, b, sign_bit(second)));
            if (premise != NEVER)
                state(lemmas, subject, premise,
                      formula_signs(model, image, sign_bit(first * second)));
        }
}

/* Two values of one function. Their sum is defined where both are. */
static void compare_values(Lemmas *lemmas, const Term *term, TermId id, TermId other,
                           const TermId *other_args) {
    Model *model = lemmas->model;
    const TermId both = term_add(model, id, other), rise = term_subtract(model, id, other);
    TermId same = ALWAYS;
    for (uint32_t i = 0; i < term->count; i++)
        same =
            formula_and(model, same, formula_compare(model, term->args[i], NOUGHT, other_args[i]));
    const TermId step = term_subtract(model, term->args[0], other_args[0]);
    if (term->op == OP_DIV) {
        const TermId across =
                         term_subtract(model, term_multiply(model, term->args[0], other_args[1]),
                                       term_multiply(model, other_args[0], term->args[1])),
                     below = term_multiply(model, term->args[1], other_args[1]);
        Expansion p;
        visit(lemmas, across), visit(lemmas, below);
        if (expand_term(model, across, MOST_MONOMIALS, &p)) take_out_factors(lemmas, p);
        state_signs(lemmas, both, rise, across, below);
    } else if (term->op == OP_POWN) {
        state_signs(lemmas, both, rise, step,
                    term->payload % 2 ? ONE : term_add(model, term->args[0], other_args[0]));
    } else if (definition_of(term->op)->increases) {
        state_signs(lemmas, both, rise, step, ONE);
    } else {
        state(lemmas, both, same, formula_signs(model, rise, NOUGHT));
    }
}

static void describe_call(Lemmas *lemmas, size_t place) {
    Model *model = lemmas->model;
    const TermId id = lemmas->terms.items[place];
    const Term *term = term_at(model, id);
    const TermId anchor = term->op == OP_LOG || term->op == OP_ACOSH ? ONE : ZERO;
    if (definition_of(term->op)->increases)
        compare_values(lemmas, term, id, term_call(model, term->op, anchor, NONE), &anchor);
    if (term->op == OP_EXP) state(lemmas, id, ALWAYS, formula_signs(model, id, POSITIVE));
    if (term->op == OP_SQRT) state_equal(lemmas, id, term->args[0], term_multiply(model, id, id));
}

static void compare_with_earlier(Lemmas *lemmas, size_t place) {
    const Model *model = lemmas->model;
    const TermId id = lemmas->terms.items[place];
    const Term *term = term_at(model, id);
    for (size_t i = place, compared = 0; i-- && compared < MOST_COMPARED;) {
        const Term *other = term_at(model, lemmas->terms.items[i]);
        if (!term_applies(other, term->op) || other->count != term->count ||
            other->payload != term->payload)
            continue;
        compare_values(lemmas, term, id, lemmas->terms.items[i], other->args);
        compared++;
    }
}

static void describe(Lemmas *lemmas, size_t place) {
    Model *model = lemmas->model;
    const TermId id = lemmas->terms.items[place];
    const Term *term = term_at(model, id);
    if (term->kind != TERM_APPLY) return;
    const TermId a = term->args[0], b = term->args[term->count - 1];
    Expansion p;
    if (term->op == OP_MUL || term->op == OP_POWN) {
        state_signs(lemmas, id, id, a, term->op == OP_POWN && term->payload % 2 ? ONE : b);
        if (expand_term(model, id, MOST_MONOMIALS, &p))
            state_equal(lemmas, id, id, term_of_expansion(model, p));
    } else if (term->op == OP_DIV) {
        state_signs(lemmas, id, id, a, b);
        state_equal(lemmas, id, a, term_multiply(model, id, b));
    } else if (op_is(term->op, CALLED) && !op_is(term->op, KEEPS_WHOLE | GIVES_WHOLE)) {
        describe_call(lemmas, place);
    } else {
        return;
    }
    if (term->op != OP_MUL && place < lemmas->own_terms) compare_with_earlier(lemmas, place);
}

TermId lemmas_for(Model *model, TermId formula, size_t most_products) {
    Lemmas lemmas = {model, .products_left = most_products};
    PUSH(&model->scratch, lemmas.lemmas, definedness(model, formula));
    visit(&lemmas, formula);
    lemmas.own_terms = lemmas.terms.count;
    add_products(&lemmas);
    for (size_t i = 0; i < min_size(lemmas.terms.count, MOST_TERMS); i++) describe(&lemmas, i);
    return formula_all(model, lemmas.lemmas.items, lemmas.lemmas.count);
}
