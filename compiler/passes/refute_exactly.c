#include <math.h>

#include "compiler/model/copy.h"
#include "compiler/model/lemmas.h"
#include "compiler/model/translate.h"
#include "compiler/passes/passes.h"
#include "engine/integer/decider.h"
#include "engine/integer/residue.h"

/* A question is worth a tenth of its work, up to half a second. Any other model pays a millisecond
 * or two at most. */
typedef struct {
    size_t constraints, nonlinear_terms, products;
    uint64_t steps;
} Allowance;

static Allowance allowance_for(double work) {
    const double times = fmin(fmax(work / 2e7, 1), 250);
    return (Allowance){(size_t)fmin(400 * times, 4000), (size_t)fmin(12 * times, 2000),
                       (size_t)fmin(24 * times, 400), (uint64_t)(200000 * times)};
}

typedef struct {
    Model *model;
    const Kernels *kernels;
    Allowance allowance;
    bool takes_all; /* or else what is linear */
    Effort effort;
} Refutation;

static bool is_linear(const Model *model, TermId id, unsigned depth) {
    const Term *term = term_at(model, id);
    if (is_formula(term)) return false;
    if (is_fixed(term) || is_unknown(term)) return true;
    bool linear = depth && (term->kind == TERM_SUM ||
                            (term_applies(term, OP_MUL) && (term_is_fixed(model, term->args[0]) ||
                                                            term_is_fixed(model, term->args[1]))));
    for (uint32_t i = 0; linear && i < term->count; i++)
        linear = is_linear(model, term->args[i], depth - 1);
    return linear;
}

static bool is_taken(const Refutation *refutation, Constraint constraint) {
    return refutation->takes_all || is_linear(refutation->model, constraint.term, 3);
}

/* And no guard. */
static bool has_few_nonlinear_terms(const Model *model, size_t most) {
    size_t count = 0;
    for (TermId id = 0; id < model->terms.keys.count && count <= most; id++)
        count += term_at(model, id)->kind == TERM_GUARD
                     ? most + 1
                     : term_at(model, id)->kind == TERM_APPLY && !term_is_fixed(model, id);
    return count <= most;
}

/* Closed linear constraints and plain equations are the search's strength. */
static bool may_gain(const Refutation *refutation) {
    const Model *model = refutation->model;
    size_t count = 0;
    bool gains = model->question_work > 0;
    for (const Body *body = model->bodies.items; body < model->bodies.items + model->bodies.count;
         body++)
        for (size_t i = 0;
             i < body->constraints.count && count <= refutation->allowance.constraints; i++) {
            const Constraint next = body->constraints.items[i];
            if (!is_taken(refutation, next)) continue;
            count += body->rounds;
            gains |= next.open ||
                     (next.lo != next.hi && model->objective == NONE &&
                      !is_linear(model, next.term, 3)) ||
                     is_formula(term_at(model, next.term));
        }
    return gains && count > 0 && count <= refutation->allowance.constraints;
}

static TermId whole_model(const Refutation *refutation) {
    Model *model = refutation->model;
    InRound at = {.model = model};
    Copier copier = {model, model, leaf_in_round, .context = &at};
    Indices parts = {0};
    for (at.body = 0; at.body < model->bodies.count; at.body++) {
        const Constraints constraints = model->bodies.items[at.body].constraints;
        for (size_t i = 0; i < constraints.count; i++)
            for (at.round = 0;
                 at.round < rounds_of(model, at.body) && is_taken(refutation, constraints.items[i]);
                 at.round++) {
                map_clear(&copier.copies);
                const TermId part = copy_constraint(&copier, constraints.items[i]);
                PUSH(&model->scratch, parts, part);
            }
    }
    return formula_all(model, parts.items, parts.count);
}

static void decide_model(void *context) {
    Refutation *refutation = context;
    Model *model = refutation->model;
    TermId formula = whole_model(refutation);
    if (refutation->takes_all)
        formula =
            formula_and(model, formula, lemmas_for(model, formula, refutation->allowance.products));
    Presburger store;
    presburger_init(&store, effort_arena(&refutation->effort), &refutation->effort);
    Translator *translator = restarted_translator(model, &store);
    Decider *decider = decider_new(&store);
    decider_assert(decider, translate_formula(translator, formula));
    decider_assert(decider,
                   prop_all(&store, translator->conditions.items, translator->conditions.count));
    Encloser encloser = {model, .kernels = refutation->kernels};
    for (uint32_t variable = 0; variable < store.variables.count; variable++) {
        const TermId id = map_get(&translator->origins, variable);
        if (id == NONE || store.variables.items[variable].sort == SORT_BOOL ||
            term_at(model, id)->kind == TERM_RANGE)
            continue;
        const Interval hull = enclose(&encloser, id);
        if (!interval_is_empty(hull))
            decider_assert(decider,
                           prop_within(&store, affine_variable(store.arena, variable), hull));
    }
    if (!decide(decider, NULL, 0)) model->refuted = true;
}

void refute_exactly(Model *model, const Kernels *kernels) {
    Refutation refutation = {model, kernels, .allowance = allowance_for(model->question_work)};
    refutation.takes_all = (model->question_work > 0 || model->bodies.count == 1) &&
                           has_few_nonlinear_terms(model, refutation.allowance.nonlinear_terms);
    if (!may_gain(&refutation)) return;
    refutation.effort = effort_of(model->arena.failure, NULL, refutation.allowance.steps);
    const size_t steps_left = model->steps_left;
    model->steps_left = LEAST_STEPS;
    const supinf_status status = attempt(model->arena.failure, decide_model, &refutation, NULL);
    model->steps_left = steps_left;
    effort_free(&refutation.effort);
    arena_clear(&model->scratch);
    /* A failure may have left these half written. */
    if (status != SUPINF_OK) map_clear(&model->negations), map_clear(&model->conditions);
    if (status == SUPINF_NO_MEMORY) fail_as_recorded(model->arena.failure);
}
