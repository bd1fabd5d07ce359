/* Gives each round of each guard a bool, for the uses that GuardUse describes. */
#include <assert.h>

#include "compiler/model/formula.h"
#include "compiler/read/read.h"

/* The guard stays as it is. A second one, which waits for the question, only sets the bool. */
static void watch(Model *model, uint32_t body, const Term *guard, TermId flag) {
    const TermId question = term_unknown(model, model->first_guard_flag - 1);
    const TermId asked = term_call(model, OP_LESS, ZERO, term_call(model, OP_INF, question, NONE));
    const TermId test = term_call(model, OP_AND, guard->args[0], asked);
    model_require(model, body, formula_guard(model, test, true, formula_bool(model, flag, true)));
}

void flag_guards(Model *model, GuardUse use) {
    assert(use != GUARDS_AS_WRITTEN && !model->guard_flags);
    if (use == GUARDS_WATCHED) model_add_unknowns(model, 1, SUPINF_BOOL);
    model->first_guard_flag = (uint32_t)model->limits.count;
    for (uint32_t body = 0; body < model->bodies.count; body++) {
        Indices *formulas = &model->bodies.items[body].formulas;
        for (size_t i = 0, count = formulas->count; i < count; i++) {
            const Term *guard = term_at(model, formulas->items[i]);
            if (guard->kind != TERM_GUARD) continue;
            const TermId flag = model_hidden_bool(model, body);
            if (use == GUARDS_WATCHED)
                watch(model, body, guard, flag);
            else
                formulas->items[i] =
                    formula_or(model, formula_bool(model, flag, false), guard->args[1]);
            arena_clear(&model->scratch);
        }
    }
    model->guard_flags = (uint32_t)model->limits.count - model->first_guard_flag;
}
