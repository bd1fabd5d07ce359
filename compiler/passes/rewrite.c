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
