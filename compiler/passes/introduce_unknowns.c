/* An `if` term, and a range that is more than a plain interval, becomes a hidden unknown and a
 * formula that defines it. The formula may fail to hold where the term is undefined or the range is
 * empty, so it cannot simply be added to the model: each atom that uses the unknown needs it
 * instead. */
#include "compiler/passes/passes.h"
#include "compiler/passes/rewrite.h"

typedef struct {
    Model *model;
    IndexMap uses;
    IndexMap needs; /* the definitions of the unknowns that were put into a term, if any */
    IndexMap sizes; /* of formulas, in atoms, with a shared part counted at each use */
    Rewriter formulas, tests;
} Introduction;

/* Definitions within definitions multiply. Past this size, one that always holds is stated once. */
enum { LARGEST_REPEATED = 64 };

static uint32_t size_of(Introduction *introduction, TermId formula) {
    const Term *term = term_at(introduction->model, formula);
    if (!is_formula(term) || term->kind == TERM_SIGNS) return 1;
    if (map_has(&introduction->sizes, formula)) return map_get(&introduction->sizes, formula);
    uint32_t size = 0;
    for (uint32_t i = 0; i < term->count && size <= LARGEST_REPEATED; i++)
        size += size_of(introduction, term->args[i]);
    map_put(&introduction->model->arena, &introduction->sizes, formula, size);
    return size;
}

static TermId needs_of(const Introduction *introduction, const TermId *terms, uint32_t count) {
    Indices needs = {0};
    for (uint32_t i = 0; i < count; i++)
        if (map_has(&introduction->needs, terms[i]))
            PUSH(&introduction->model->scratch, needs, map_get(&introduction->needs, terms[i]));
    return needs.count ? formula_all(introduction->model, needs.items, needs.count) : ALWAYS;
}

/* Nothing that a branch finds outlasts its cycle, so the atom runs on both sides of the
 * definitions: it hands them what it knows, and takes what they find. */
static TermId supported(Model *model, TermId atom, TermId needs) {
    return needs == ALWAYS ? atom : formula_all(model, (TermId[]){atom, needs, atom}, 3);
}

static TermId define_choice(Introduction *introduction, const Term *original, const Term *choice,
                            TermId unknown) {
    Model *model = introduction->model;
    TermId branches[2];
    for (int i = 0; i < 2; i++) {
        const TermId equal = formula_compare(model, unknown, NOUGHT, choice->args[2 + i]);
        const TermId value =
            supported(model, equal, needs_of(introduction, &original->args[2 + i], 1));
        branches[i] = formula_and(model, choice->args[i], value);
    }
    return formula_either(model, branches, 2);
}

/* A guard's test has no atom that could need a definition, so there the range bounds its unknown.
 */
static TermId replace_in_test(void *context, TermId id, TermId rebuilt) {
    const Introduction *introduction = context;
    if (term_at(introduction->model, id)->kind != TERM_RANGE) return rebuilt;
    const TermId unknown = map_get(&introduction->formulas.replacement, id);
    if (!map_has(&introduction->needs, id)) return unknown;
    return term_call(introduction->model, OP_MEET, unknown, rebuilt);
}

static TermId replace(void *context, TermId id, TermId rebuilt) {
    Introduction *introduction = context;
    Model *model = introduction->model;
    const Term *original = term_at(model, id), *term = term_at(model, rebuilt);
    TermId needs = needs_of(introduction, original->args, original->count);
    if (original->kind == TERM_GUARD)
        return formula_guard(model, rewrite(&introduction->tests, original->args[0]),
                             original->payload, term->args[1]);
    if (is_formula(original))
        return original->kind == TERM_SIGNS ? supported(model, rebuilt, needs) : rebuilt;

    if (original->kind == TERM_CHOICE) {
        rebuilt = model_hidden_unknown(model, original->body, ENTIRE);
        needs = define_choice(introduction, original, term, rebuilt);
        if (!(original->contents & HAS_PARTIAL) &&
            size_of(introduction, needs) > LARGEST_REPEATED) {
            formula_conjuncts(model, &model->arena, needs,
                              &model->bodies.items[original->body].constraints);
            needs = ALWAYS;
        }
    } else if (original->kind == TERM_RANGE &&
               (!is_fixed(term) || map_get(&introduction->uses, id) == 2)) {
        rebuilt = model_hidden_unknown(model, original->body, ENTIRE);
        if (term->contents & (HAS_PARTIAL | HAS_UNKNOWN))
            needs = supported(model, formula_between(model, term->args[0], rebuilt, term->args[1]),
                              needs);
        else
            model_constrain(model, original->body, rebuilt, term->args[0], term->args[1]);
    }
    if (needs != ALWAYS) map_put(&model->arena, &introduction->needs, id, needs);
    return rebuilt;
}

void introduce_unknowns(Model *model) {
    Introduction introduction = {.model = model};
    introduction.formulas =
        (Rewriter){.model = model, .replace = replace, .context = &introduction};
    introduction.tests =
        (Rewriter){.model = model, .replace = replace_in_test, .context = &introduction};
    model->declared_unknowns = (uint32_t)model->limits.count;
    introduction.uses = count_range_uses(model, true);
    for (Body *body = model->bodies.items; body < model->bodies.items + model->bodies.count; body++)
        for (size_t i = 0; i < body->formulas.count; i++) {
            TermId formula = body->formulas.items[i];
            if (term_has(model, formula, HAS_RANGE | HAS_CHOICE))
                formula = rewrite(&introduction.formulas, formula);
            assert(formula == ALWAYS || formula == NEVER || is_formula(term_at(model, formula)));
            formula_conjuncts(model, &model->arena, formula, &body->constraints);
            arena_clear(&model->scratch);
        }
}
