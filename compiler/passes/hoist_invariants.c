#include "compiler/passes/passes.h"

/* Whether the body runs at least once in each round of its ancestor. */
static bool runs_throughout(const Model *model, uint32_t body, uint32_t ancestor) {
    assert(body_is_within(model, body, ancestor));
    uint32_t reached = 0;
    for (uint32_t round = 0; round < rounds_of(model, body) && reached < rounds_of(model, ancestor);
         round++)
        reached += outer_round(model, body, round, ancestor) == reached;
    return reached == rounds_of(model, ancestor);
}

static uint32_t home_of(const Model *model, Constraint constraint) {
    const TermId parts[] = {constraint.term, constraint.lo, constraint.hi};
    uint32_t home = TOP_LEVEL;
    for (size_t i = 0; i < LENGTH(parts); i++)
        if (term_at(model, parts[i])->body > home) home = term_at(model, parts[i])->body;
    return home;
}

void hoist_invariants(Model *model) {
    for (uint32_t body = TOP_LEVEL + 1; body < model->bodies.count; body++) {
        const Constraints old = model_take_constraints(model, body);
        for (size_t i = 0; i < old.count; i++) {
            const uint32_t home = home_of(model, old.items[i]);
            const bool moves = home != body && !is_formula(term_at(model, old.items[i].term)) &&
                               runs_throughout(model, body, home);
            model_keep(model, moves ? home : body, old.items[i]);
        }
    }
}
