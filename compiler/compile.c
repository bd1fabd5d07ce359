#include "compiler/compile.h"

#include "compiler/lower/lower.h"
#include "compiler/passes/passes.h"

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

static Census take_census(Model *model) {
    Census census = {model->constraints_written, model->nodes_written, 0};
    IndexMap seen = {0};
    for (uint32_t body = 0; body < model->bodies.count; body++) {
        const Constraints *constraints = &model->bodies.items[body].constraints;
        for (size_t i = 0; i < constraints->count; i++) {
            Indices fresh = {0};
            terms_under(model, &model->scratch, constraints->items[i].term, NULL, &seen, &fresh);
            for (size_t k = 0; k < fresh.count; k++) {
                const Term *term = term_at(model, fresh.items[k]);
                census.nodes_shared += nodes_of(model, term) * rounds_of(model, term->body);
            }
            arena_clear(&model->scratch);
        }
    }
    return census;
}

Census compile(Model *model, bool fuse, Network *network) {
    Encloser encloser = {.model = model, .kernels = kernels_choose(model->arena.failure)};
    name_shared_ranges(model);
    merge_bounds(model, &encloser);
    const Census census = take_census(model);
    clear_denominators(model, &encloser);
    substitute_pairs(model);
    merge_bounds(model, &encloser);
    share_terms(model, &encloser);
    lower_model(model, &encloser, fuse, network);
    return census;
}
