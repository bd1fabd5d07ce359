#include "compiler/passes/naming.h"
#include "compiler/passes/passes.h"

static bool has_no_range(const Term *term) {
    return !(term->contents & HAS_RANGE);
}

/* Counting stops at two. A term of an outer body is used again in each round of an inner one. */
static void use(Model *model, IndexMap *uses, TermId id, uint32_t user_body, uint32_t user_uses) {
    const Term *term = term_at(model, id);
    if (has_no_range(term)) return;
    const bool again = map_has(uses, id) || term->body != user_body;
    map_put(&model->arena, uses, id, again ? 2 : user_uses);
}

void name_shared_ranges(Model *model) {
    IndexMap uses = {0}, chosen = {0};
    for (uint32_t body = 0; body < model->bodies.count; body++) {
        const Constraints *constraints = &model->bodies.items[body].constraints;
        for (size_t i = 0; i < constraints->count; i++)
            use(model, &uses, constraints->items[i].term, body, 1);
    }
    /* Downwards, so that a term's uses are all counted before it passes them on. */
    for (TermId id = (TermId)model->terms.keys.count; id--;) {
        const uint32_t count = map_get(&uses, id);
        if (count == NONE) continue;
        const Term *term = term_at(model, id);
        if (term->kind == TERM_RANGE && count > 1) map_put(&model->arena, &chosen, id, true);
        for (uint32_t i = 0; i < term->count; i++)
            use(model, &uses, term->args[i], term->body, term->kind == TERM_RANGE ? 1 : count);
    }
    name_terms(model, &chosen, NULL);
}
