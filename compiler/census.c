#include "compiler/census.h"

#include "compiler/model/term.h"

/* A sum counts as the additions that it takes, with a product and a number for each coefficient. */
static double nodes_of(const Model *model, const Term *term) {
    if (term->kind != TERM_SUM) return 1;
    double nodes = term->count - 1;
    for (uint32_t i = 0; i < term->count; i++) {
        const Rational coefficient = coefficient_of(model, term, i);
        const bool unit = rational_equals(coefficient, 1) || rational_equals(coefficient, -1);
        nodes += term->args[i] == ONE || unit ? 0 : 2;
    }
    return nodes;
}

Census take_census(Model *model) {
    Census census = {0, 0, 0};
    IndexMap seen = {0};
    double *as_tree = NEW(&model->arena, double, model->terms.keys.count);
    for (uint32_t body = 0; body < model->bodies.count; body++) {
        const Indices *formulas = &model->bodies.items[body].formulas;
        for (size_t i = 0; i < formulas->count; i++) {
            Indices fresh = {0};
            terms_under(model, &model->scratch, formulas->items[i], NULL, &seen, &fresh);
            for (size_t k = 0; k < fresh.count; k++) {
                const Term *term = term_at(model, fresh.items[k]);
                double *tree = &as_tree[fresh.items[k]];
                *tree = nodes_of(model, term);
                census.nodes_shared += *tree * rounds_of(model, term->body);
                for (uint32_t arg = 0; arg < term->count; arg++) *tree += as_tree[term->args[arg]];
            }
            census.constraints += rounds_of(model, body);
            census.nodes_written += as_tree[formulas->items[i]] * rounds_of(model, body);
            arena_clear(&model->scratch);
        }
    }
    return census;
}
