#include "compiler/model/model.h"

#include <string.h>

#include "compiler/model/term.h"
#include "engine/network/names.h"

enum { MOST_UNKNOWNS = SIZE_LIMIT(1 << 25), MOST_INSTANCES = SIZE_LIMIT(1 << 25) };

void model_init(Model *model, Failure *failure) {
    model->arena.failure = model->scratch.failure = failure;
    PUSH(&model->arena, model->bodies, (Body){.parent = NONE, .rounds = 1});
    model->suspect = model->objective = NONE;
    model->steps_left = LEAST_STEPS;
    model->bytes_left = LEAST_BYTES;
    terms_init(model);
}

void model_free(Model *model) {
    team_free(&model->team);
    arena_free(&model->arena);
    arena_free(&model->scratch);
}

const Source *model_source_of(const Model *model, const char *at) {
    for (size_t i = model->sources.count; i--;) {
        const Text text = model->sources.items[i].text;
        if ((uintptr_t)at - (uintptr_t)text.start <= text.length) return &model->sources.items[i];
    }
    return NULL;
}

size_t model_line_of(const Model *model, const char *at) {
    return source_position(model_source_of(model, at), at).line;
}

noreturn void model_fail(const Model *model, const char *at, const char *format, ...) {
    const Source *source = model_source_of(model, at), *first = &model->sources.items[0];
    va_list values;
    va_start(values, format);
    source_vfail(model->arena.failure, source ? source : first, source ? at : first->text.start,
                 format, values);
}

void model_allow(Model *model, size_t bytes) {
    model->steps_left += 16 * bytes;
    model->bytes_left += 256 * bytes;
}

void model_spend(Model *model, size_t steps) {
    if (steps > model->steps_left)
        model_fail(model, model->at,
                   "expanding loops, calls and constants takes more than %d steps by here",
                   LEAST_STEPS);
    model->steps_left -= steps;
}

void model_warn(Model *model, const char *at, const char *message) {
    supinf_error warning;
    source_describe(&warning, model_source_of(model, at), at, "warning", message);
    PUSH(&model->arena, model->warnings,
         arena_string(&model->arena, warning.message, strlen(warning.message)));
}

uint32_t model_add_body(Model *model, uint32_t parent, const uint32_t *counts, uint32_t total) {
    assert(parent < model->bodies.count && (parent != TOP_LEVEL || *counts == total));
    uint32_t *outer = NULL;
    if (parent != TOP_LEVEL) {
        outer = NEW(&model->arena, uint32_t, total);
        for (uint32_t round = 0, filled = 0; filled < total; round++)
            for (uint32_t i = 0; i < counts[round]; i++) outer[filled++] = round;
    }
    PUSH(&model->arena, model->bodies, (Body){.parent = parent, .rounds = total, .outer = outer});
    return LAST_INDEX(model->bodies);
}

uint32_t model_shared_body(Model *model, uint32_t parent, const uint32_t *counts, uint32_t total) {
    if (!total) return model_add_body(model, parent, counts, total);
    /* Each stretch of equal counts is its first round and the count, so most keys are short. */
    Indices key = {0};
    PUSH(&model->scratch, key, parent);
    for (uint32_t round = 0; round < rounds_of(model, parent); round++) {
        if (round && counts[round] == counts[round - 1]) continue;
        PUSH(&model->scratch, key, round);
        PUSH(&model->scratch, key, counts[round]);
    }
    const uint32_t index =
        intern(&model->arena, &model->body_keys, key.items, key.count * sizeof *key.items);
    if (index == model->shared_bodies.count)
        PUSH(&model->arena, model->shared_bodies, model_add_body(model, parent, counts, total));
    assert(rounds_of(model, model->shared_bodies.items[index]) == total);
    return model->shared_bodies.items[index];
}

uint32_t model_add_unknowns(Model *model, size_t count, supinf_type type) {
    const uint32_t first = (uint32_t)model->limits.count;
    count *= types[type].stride;
    if (count > MOST_UNKNOWNS - first)
        model_fail(model, model->at, "a model may have up to %d unknowns", MOST_UNKNOWNS);
    RESERVE(&model->arena, model->limits, count);
    RESERVE(&model->arena, model->kinds, count);
    for (size_t i = 0; i < count; i++) {
        model->limits.items[model->limits.count++] = limits_of_type(type);
        model->kinds.items[model->kinds.count++] = (uint8_t)kind_of_value(type, i);
    }
    return first;
}

TermId model_unknowns_from(Model *model, uint32_t body, uint32_t first, uint32_t step) {
    if (body == TOP_LEVEL) return term_unknown(model, first);
    const uint32_t rounds = rounds_of(model, body);
    uint32_t *unknowns = NEW(&model->arena, uint32_t, rounds);
    for (uint32_t round = 0; round < rounds; round++) unknowns[round] = first + round * step;
    return term_column(model, (Column){.body = body, .unknowns = unknowns});
}

TermId model_hidden_unknown(Model *model, uint32_t body, Interval limits) {
    const uint32_t first = model_add_unknowns(model, rounds_of(model, body), SUPINF_REAL);
    for (size_t i = first; i < model->limits.count; i++) model->limits.items[i] = limits;
    return model_unknowns_from(model, body, first, 1);
}

TermId model_hidden_bool(Model *model, uint32_t body) {
    return model_unknowns_from(model, body,
                               model_add_unknowns(model, rounds_of(model, body), SUPINF_BOOL), 1);
}

void model_require(Model *model, uint32_t body, TermId formula) {
    assert(body_is_within(model, body, term_at(model, formula)->body));
    if (formula == ONE || !rounds_of(model, body)) return;
    if ((model->instances += rounds_of(model, body)) > MOST_INSTANCES)
        model_fail(model, model->at,
                   "a model may have up to %d constraints, with its loops unrolled",
                   MOST_INSTANCES);
    PUSH(&model->arena, model->bodies.items[body].formulas, formula);
    if (model->is_drawn)
        PUSH(&model->arena, model->requirements, (Requirement){body, formula, model->statement});
}

void model_keep(Model *model, uint32_t body, Constraint constraint) {
    assert(body_is_within(model, body, term_at(model, constraint.term)->body));
    assert(term_is_fixed(model, constraint.lo) && term_is_fixed(model, constraint.hi));
    if (rounds_of(model, body))
        PUSH(&model->arena, model->bodies.items[body].constraints, constraint);
}

void model_constrain(Model *model, uint32_t body, TermId term, TermId lo, TermId hi) {
    model_keep(model, body, (Constraint){term, lo, hi, 0, false});
}

Constraints model_take_constraints(Model *model, uint32_t body) {
    const Constraints taken = model->bodies.items[body].constraints;
    model->bodies.items[body].constraints = (Constraints){0};
    return taken;
}
