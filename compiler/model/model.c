#include "compiler/model/model.h"

#include "compiler/model/algebra.h"

void model_init(Model *model, Failure *failure) {
    model->arena.failure = model->scratch.failure = failure;
    PUSH(&model->arena, model->bodies, (Body){.parent = NONE, .rounds = 1});
    terms_init(model);
}

void model_free(Model *model) {
    arena_free(&model->arena);
    arena_free(&model->scratch);
}

noreturn void model_fail(const Model *model, const char *at, const char *format, ...) {
    const Source *source = &model->sources.items[0];
    const char *place = source->text.start;
    for (size_t i = 0; i < model->sources.count; i++) {
        const Text text = model->sources.items[i].text;
        if ((uintptr_t)at - (uintptr_t)text.start > text.length) continue;
        source = &model->sources.items[i];
        place = at;
    }
    va_list values;
    va_start(values, format);
    source_vfail(model->arena.failure, source, place, format, values);
}

uint32_t model_add_body(Model *model, uint32_t parent, const uint32_t *counts, uint32_t total) {
    uint32_t *outer = NULL;
    if (parent != TOP_LEVEL) {
        outer = NEW(&model->arena, uint32_t, total);
        for (uint32_t round = 0, filled = 0; filled < total; round++)
            for (uint32_t i = 0; i < counts[round]; i++) outer[filled++] = round;
    }
    PUSH(&model->arena, model->bodies, (Body){.parent = parent, .rounds = total, .outer = outer});
    return LAST_INDEX(model->bodies);
}

uint32_t model_add_unknowns(Model *model, size_t count, Interval limits) {
    const uint32_t first = (uint32_t)model->limits.count;
    RESERVE(&model->arena, model->limits, count);
    while (count--) model->limits.items[model->limits.count++] = limits;
    return first;
}

TermId model_unknowns_from(Model *model, uint32_t body, uint32_t first) {
    if (body == TOP_LEVEL) return term_unknown(model, first);
    const uint32_t rounds = rounds_of(model, body);
    uint32_t *unknowns = NEW(&model->arena, uint32_t, rounds);
    for (uint32_t round = 0; round < rounds; round++) unknowns[round] = first + round;
    return term_column(model, (Column){.body = body, .unknowns = unknowns});
}

TermId model_hidden_unknown(Model *model, uint32_t body, Interval limits) {
    const uint32_t first = model_add_unknowns(model, rounds_of(model, body), limits);
    return model_unknowns_from(model, body, first);
}

void model_constrain(Model *model, uint32_t body, TermId term, TermId lo, TermId hi) {
    if (rounds_of(model, body) == 0) return;
    PUSH(&model->arena, model->bodies.items[body].constraints, (Constraint){term, lo, hi});
}

void model_confine(Model *model, uint32_t body, TermId term, TermId lo, TermId hi) {
    if (lo != ANY) model_constrain(model, body, term_subtract(model, term, lo), ZERO, ANY);
    if (hi != ANY) model_constrain(model, body, term_subtract(model, term, hi), ANY, ZERO);
}

Constraints model_take_constraints(Model *model, uint32_t body) {
    const Constraints taken = model->bodies.items[body].constraints;
    model->bodies.items[body].constraints = (Constraints){0};
    return taken;
}
