/* `a = b +/- e` for angles says what `a in b +/- e` does, which needs no unknown for the error. */
#include "compiler/passes/passes.h"
#include "compiler/passes/rewrite.h"

typedef struct {
    Model *model;
    IndexMap uses;
} Arcs;

static TermId as_arc(void *context, TermId original, TermId rebuilt) {
    (void)original;
    const Arcs *arcs = context;
    Model *model = arcs->model;
    const Term *atom = term_at(model, rebuilt);
    if (atom->kind != TERM_SIGNS || atom->payload != NOUGHT ||
        !term_applies(term_at(model, atom->args[0]), OP_WRAP))
        return rebuilt;
    const TermId angle = term_at(model, atom->args[0])->args[0];
    TermId middle = angle, radius = ZERO;
    for (uint32_t i = 0; i < addend_count(model, angle); i++) {
        const Addend addend = addend_of(model, angle, i);
        if (!is_lone_range(model, &arcs->uses, addend.term)) continue;
        const TermId *ends = term_at(model, addend.term)->args;
        const TermId half =
            term_scale(model, rational_fraction(1, 2), term_subtract(model, ends[1], ends[0]));
        const TermId to_middle = term_subtract(model, term_add(model, ends[0], half), addend.term);
        middle = term_add(model, middle, term_scale(model, addend.coefficient, to_middle));
        radius =
            term_add(model, radius,
                     term_scale(model, rational_abs(&model->scratch, addend.coefficient), half));
    }
    return radius == ZERO ? rebuilt
                          : formula_between(model, term_negate(model, radius),
                                            term_wrapped(model, middle), radius);
}

static bool has_angle_with_range(const Model *model) {
    for (TermId id = 0; id < model->terms.keys.count; id++)
        if (term_applies(term_at(model, id), OP_WRAP) && term_has(model, id, HAS_RANGE))
            return true;
    return false;
}

/* A redundant formula may have the range too. It is only weaker with a value of its own, which
 * matters only if it has to be checked. */
void state_arcs(Model *model) {
    if (!has_angle_with_range(model)) return;
    Arcs arcs = {model, count_range_uses(model, model->has_unproved_marks)};
    rewrite_formulas(&(Rewriter){.model = model, .replace = as_arc, .context = &arcs});
}
