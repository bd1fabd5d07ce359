#include "compiler/passes/naming.h"

#include "compiler/model/algebra.h"

typedef struct {
    Model *model;
    const IndexMap *chosen;
    Encloser *encloser;
    IndexMap replacement;
} Naming;

static TermId with_replaced_arguments(Naming *naming, TermId id) {
    const Term *term = term_at(naming->model, id);
    TermId *args = NEW(&naming->model->scratch, TermId, term->count);
    bool changed = false;
    for (uint32_t i = 0; i < term->count; i++) {
        args[i] = map_get(&naming->replacement, term->args[i]);
        changed |= args[i] != term->args[i];
    }
    return changed ? term_rebuild(naming->model, term, args) : id;
}

static TermId define(Naming *naming, TermId original, TermId rebuilt) {
    Model *model = naming->model;
    const uint32_t body = term_at(model, original)->body;
    const TermId unknown = model_hidden_unknown(
        model, body, naming->encloser ? enclose(naming->encloser, original) : ENTIRE);
    const Term *term = term_at(model, rebuilt);
    if (term->kind == TERM_RANGE)
        model_confine(model, body, unknown, term->args[0], term->args[1]);
    else
        model_constrain(model, body, term_subtract(model, unknown, rebuilt), ZERO, ZERO);
    return unknown;
}

static TermId replace(Naming *naming, TermId root) {
    Model *model = naming->model;
    Indices order = {0};
    terms_under(model, &model->scratch, root, NULL, &naming->replacement, &order);
    for (size_t i = 0; i < order.count; i++) {
        const TermId id = order.items[i];
        TermId result = with_replaced_arguments(naming, id);
        const Term *term = term_at(model, result);
        const bool range_of_unknowns = term->kind == TERM_RANGE && !is_fixed(term);
        if (map_has(naming->chosen, id) || range_of_unknowns) result = define(naming, id, result);
        map_put(&model->arena, &naming->replacement, id, result);
    }
    return map_get(&naming->replacement, root);
}

/* A definition lands before its first use, or in an outer body, which is done already. */
void name_terms(Model *model, const IndexMap *chosen, Encloser *encloser) {
    if (!chosen->entries.count) return;
    Naming naming = {.model = model, .chosen = chosen, .encloser = encloser};
    for (uint32_t body = 0; body < model->bodies.count; body++) {
        const Constraints old = model_take_constraints(model, body);
        for (const Constraint *constraint = old.items; constraint < old.items + old.count;
             constraint++) {
            const TermId term = replace(&naming, constraint->term);
            model_constrain(model, body, term, constraint->lo, constraint->hi);
            arena_clear(&model->scratch);
        }
    }
}
