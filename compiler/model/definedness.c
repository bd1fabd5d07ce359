#include "compiler/model/definedness.h"

#include "compiler/model/series.h"
#include "engine/operation/definition.h"

#pragma GCC diagnostic error "-Wswitch"

/* A root of a square or of `abs` does not cross zero, so it would be hard to find. */
static TermId not_zero(Model *model, TermId term) {
    while (term_applies(term_at(model, term), OP_POWN) ||
           term_applies(term_at(model, term), OP_ABS))
        term = term_at(model, term)->args[0];
    return formula_signs(model, term, NEGATIVE | POSITIVE);
}

static TermId power_domain(Model *model, TermId base, TermId exponent) {
    const TermId whole =
        formula_compare(model, exponent, NOUGHT, term_call(model, OP_FLOOR, exponent, NONE));
    const TermId cases[] = {formula_signs(model, base, POSITIVE),
                            formula_and(model, formula_signs(model, base, NOUGHT),
                                        formula_signs(model, exponent, POSITIVE | NOUGHT)),
                            formula_and(model, formula_signs(model, base, NEGATIVE), whole)};
    return formula_either(model, cases, LENGTH(cases));
}

/* Compares a term with one end of a domain, if there is that end. */
static TermId against_end(Model *model, TermId term, unsigned signs, double end) {
    if (isinf(end)) return ALWAYS;
    return formula_compare(model, term, signs,
                           term_number(model, rational_of_double(&model->scratch, end)));
}

static TermId between_ends(Model *model, TermId term, const Domain *domain, unsigned at_an_end) {
    const TermId above = against_end(model, term, POSITIVE | at_an_end, domain->lo);
    return formula_and(model, above, against_end(model, term, NEGATIVE | at_an_end, domain->hi));
}

TermId domain_of(Model *model, Op op, TermId a, TermId b) {
    if (!op_is(op, PARTIAL)) return ALWAYS;
    const Domain *domain = &definition_of(op)->domain;
    switch (domain->kind) {
    case DOMAIN_ALL: return ALWAYS;
    case DOMAIN_CLOSED: return between_ends(model, a, domain, NOUGHT);
    case DOMAIN_OPEN: return between_ends(model, a, domain, 0);
    case DOMAIN_DIVISOR_NOT_ZERO: return not_zero(model, b);
    case DOMAIN_COSINE_NOT_ZERO: return not_zero(model, term_call(model, OP_COS, a, NONE));
    case DOMAIN_NOT_BOTH_ZERO: return formula_or(model, not_zero(model, a), not_zero(model, b));
    case DOMAIN_OF_POWER: return power_domain(model, a, b);
    }
    __builtin_unreachable();
}

/* One part that is true decides a disjunction, and one that is false a conjunction. */
static TermId of_junction(Model *model, const Term *junction, const TermId *defined) {
    TermId *cases = NEW(&model->scratch, TermId, junction->count + 1);
    for (uint32_t i = 0; i < junction->count; i++) {
        const TermId part = junction->args[i];
        cases[i] = formula_and(model, defined[i],
                               junction->kind == TERM_EITHER ? part : formula_not(model, part));
    }
    cases[junction->count] = formula_all(model, defined, junction->count);
    return formula_either(model, cases, junction->count + 1);
}

/* `defined` has the condition of each argument, and room for one more. Where a condition is false,
 * so is the conjunction, whatever the domain formula is. */
static TermId from_arguments(Model *model, const Term *term, TermId *defined) {
    const TermId *args = term->args, last = args[term->count - 1];
    if (term->kind == TERM_ALL || term->kind == TERM_EITHER)
        return of_junction(model, term, defined);
    if (term->kind == TERM_CHOICE)
        return formula_and(model, defined[0],
                           formula_or(model, formula_and(model, args[0], defined[2]),
                                      formula_and(model, args[1], defined[3])));
    defined[term->count] = term->kind == TERM_APPLY ? domain_of(model, term->op, args[0], last)
                           : term->kind == TERM_RANGE && args[0] != ANY && last != ANY
                               ? formula_compare(model, args[0], NEGATIVE | NOUGHT, last)
                               : ALWAYS;
    return formula_all(model, defined, term->count + 1);
}

static bool is_total(const Term *term) {
    return !(term->contents & HAS_PARTIAL);
}

TermId definedness(Model *model, TermId root) {
    IndexMap *conditions = &model->conditions;
    Indices order = {0};
    terms_under(model, &model->scratch, root, is_total, conditions, &order);
    for (size_t i = 0; i < order.count; i++) {
        const Term *term = term_at(model, order.items[i]);
        if (term->kind == TERM_SERIES) {
            map_put(&model->arena, conditions, order.items[i],
                    definedness(model, series_written_out(model, order.items[i])));
            continue;
        }
        TermId *defined = NEW(&model->scratch, TermId, term->count + 1);
        for (uint32_t k = 0; k < term->count; k++)
            defined[k] =
                map_has(conditions, term->args[k]) ? map_get(conditions, term->args[k]) : ALWAYS;
        map_put(&model->arena, conditions, order.items[i], from_arguments(model, term, defined));
    }
    return map_has(conditions, root) ? map_get(conditions, root) : ALWAYS;
}
