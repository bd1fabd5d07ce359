#include "compiler/passes/passes.h"
#include "compiler/passes/rewrite.h"

/* In atoms, with a shared part counted at each use. */
enum { LARGEST_UNFOLDED = 256 };

typedef struct {
    Model *model;
    IndexMap uses, sizes, named;
} Naming;

static bool is_not_junction(const Term *term) {
    return !is_formula(term) || term->kind == TERM_SIGNS;
}

static TermId define_if_named(void *context, TermId original, TermId rebuilt) {
    Naming *naming = context;
    Model *model = naming->model;
    if (!map_has(&naming->named, original)) return rebuilt;
    const uint32_t body = term_at(model, original)->body;
    const TermId name = model_hidden_bool(model, body);
    model_constrain(model, body, formula_or(model, formula_bool(model, name, false), rebuilt), ANY,
                    ANY);
    return formula_bool(model, name, true);
}

/* Says whether it has chosen any. */
static bool choose(Naming *naming, const Indices *junctions) {
    Model *model = naming->model;
    for (size_t i = 0; i < junctions->count; i++) {
        const Term *term = term_at(model, junctions->items[i]);
        for (uint32_t k = 0; k < term->count; k++)
            if (map_has(&naming->uses, term->args[k]))
                map_put(&model->arena, &naming->uses, term->args[k],
                        map_get(&naming->uses, term->args[k]) + 1);
    }
    for (size_t i = 0; i < junctions->count; i++) {
        const TermId id = junctions->items[i];
        const Term *term = term_at(model, id);
        size_t size = 0;
        for (uint32_t k = 0; k < term->count; k++)
            size +=
                map_has(&naming->sizes, term->args[k]) ? map_get(&naming->sizes, term->args[k]) : 1;
        if (size > LARGEST_UNFOLDED && map_get(&naming->uses, id) > 1)
            map_put(&model->arena, &naming->named, id, true);
        else
            map_put(&model->arena, &naming->sizes, id, (uint32_t)min_size(size, LARGEST_UNFOLDED));
    }
    return naming->named.entries.count;
}

void name_formulas(Model *model) {
    Naming naming = {.model = model};
    Indices junctions = {0};
    for (const Body *body = model->bodies.items; body < model->bodies.items + model->bodies.count;
         body++)
        for (size_t i = 0; i < body->constraints.count; i++) {
            terms_under(model, &model->arena, body->constraints.items[i].term, is_not_junction,
                        &naming.uses, &junctions);
            arena_clear(&model->scratch);
        }
    if (!choose(&naming, &junctions)) return;
    Rewriter rewriter = {.model = model, .replace = define_if_named, .context = &naming};
    for (uint32_t body = 0; body < model->bodies.count; body++) {
        const Constraints old = model_take_constraints(model, body);
        for (size_t i = 0; i < old.count; i++) {
            if (is_formula(term_at(model, old.items[i].term))) {
                const TermId formula = rewrite(&rewriter, old.items[i].term);
                formula_conjuncts(model, &model->arena,
                                  old.items[i].redundant ? formula_redundant(model, formula)
                                                         : formula,
                                  &model->bodies.items[body].constraints);
            } else {
                model_keep(model, body, old.items[i]);
            }
            arena_clear(&model->scratch);
        }
    }
}
