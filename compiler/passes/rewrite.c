#include "compiler/passes/rewrite.h"

static TermId rebuilt(Rewriter *rewriter, TermId id) {
    Model *model = rewriter->model;
    const Term *term = term_at(model, id);
    TermId *args = NEW(&model->scratch, TermId, term->count);
    bool changed = false;
    for (uint32_t i = 0; i < term->count; i++) {
        args[i] = map_get(&rewriter->replacement, term->args[i]);
        changed |= args[i] != term->args[i];
    }
    return changed ? term_rebuild(model, term, args) : id;
}

TermId rewrite(Rewriter *rewriter, TermId root) {
    Model *model = rewriter->model;
    Indices order = {0};
    terms_under(model, &model->scratch, root, NULL, &rewriter->replacement, &order);
    for (size_t i = 0; i < order.count; i++) {
        const TermId id = order.items[i];
        const TermId result = rewriter->replace(rewriter->context, id, rebuilt(rewriter, id));
        map_put(&model->arena, &rewriter->replacement, id, result);
    }
    return map_get(&rewriter->replacement, root);
}

void rewrite_formulas(Rewriter *rewriter) {
    FOR_EACH (body, rewriter->model->bodies)
        FOR_EACH (formula, body->formulas) {
            *formula = rewrite(rewriter, *formula);
            arena_clear(&rewriter->model->scratch);
        }
}

/* A term of an outer body is used again in each round of an inner one. */
static void use(Model *model, IndexMap *uses, TermId id, uint32_t user_body, uint32_t user_uses) {
    const Term *term = term_at(model, id);
    if (!(term->contents & HAS_RANGE)) return;
    const bool again = map_has(uses, id) || term->body != user_body;
    map_put(&model->arena, uses, id, again ? 2 : user_uses);
}

IndexMap count_range_uses(Model *model, bool also_in_redundant) {
    IndexMap uses = {0};
    for (uint32_t body = 0; body < model->bodies.count; body++)
        FOR_EACH (formula, model->bodies.items[body].formulas) use(model, &uses, *formula, body, 1);
    /* Downwards, so that a term's uses are all counted before it passes them on. */
    for (TermId id = (TermId)model->terms.keys.count; id--;) {
        const uint32_t count = map_get(&uses, id);
        const Term *term = term_at(model, id);
        if (term->kind == TERM_ALL && term->payload && !also_in_redundant) continue;
        for (uint32_t i = 0; count != NONE && i < term->count; i++)
            use(model, &uses, term->args[i], term->body, term->kind == TERM_RANGE ? 1 : count);
    }
    return uses;
}

bool is_lone_range(const Model *model, const IndexMap *uses, TermId id) {
    const Term *term = term_at(model, id);
    return term->kind == TERM_RANGE && map_get(uses, id) == 1 && !(term->contents & HAS_PARTIAL) &&
           term->args[0] != ANY && term->args[1] != ANY &&
           !term_has(model, term->args[0], HAS_UNKNOWN | HAS_RANGE) &&
           !term_has(model, term->args[1], HAS_UNKNOWN | HAS_RANGE);
}
