/* The values of terms in the model of the last check. */
#include <stdio.h>
#include <string.h>

#include "compiler/model/copy.h"
#include "compiler/model/enclosure.h"
#include "engine/graph/scalar.h"
#include "interfaces/smt/script.h"

/* One that the assertions do not name may have any value. A bound one stays. */
static TermId value_of_unknown(void *context, TermId id) {
    const supinf_script *script = context;
    if (map_has(&script->script.bound, id)) return id;
    return map_has(&script->last.values, id) ? map_get(&script->last.values, id) : ZERO;
}

/* As a decimal where that is short. */
static void put_roughly(supinf_script *script, Interval near, Sort sort) {
    Arena *arena = &script->model.arena;
    const double value = centre_of(near);
    char digits[SUPINF_NUMBER_SIZE], text[SUPINF_NUMBER_SIZE + 8];
    supinf_format_lower(fabs(value), 17, digits);
    snprintf(text, sizeof text, value < 0 ? "(- %s)" : "%s", digits);
    if (strchr(digits, '.') && !strchr(digits, 'e'))
        put_text(arena, &script->reply, text_of(text));
    else
        put_number(arena, &script->reply, rational_of_double(arena, value), sort);
}

/* An operation that the check did not see takes the value of one that it did, if their operands are
 * equal. */
static void complete_model(supinf_script *script, Copier *copier) {
    const Unspecified *all = script->script.unspecified.items;
    for (size_t i = 0; i < script->script.unspecified.count; i++)
        for (size_t k = 0; k < i && !map_has(&script->last.values, all[i].value); k++)
            if (all[k].operation == all[i].operation && copy_term(copier, all[k].domain) == NEVER &&
                copy_term(copier, all[k].a) == copy_term(copier, all[i].a) &&
                copy_term(copier, all[k].b) == copy_term(copier, all[i].b))
                map_put(&script->model.arena, &script->last.values, all[i].value,
                        copy_term(copier, all[k].value));
}

static TermId in_model(supinf_script *script, TermId term) {
    Model *model = &script->model;
    Copier copier = {model,
                     model,
                     value_of_unknown,
                     script,
                     .eliminates = true,
                     .control = &script->control,
                     .copies = script->script.copies};
    map_clear(&copier.copies);
    script->script.copies = (IndexMap){0};
    control_start(&script->control);
    complete_model(script, &copier);
    const TermId value = copy_term(&copier, term);
    script->script.copies = copier.copies;
    return value;
}

static noreturn void too_close(const supinf_script *script) {
    model_fail(&script->model, script->model.at, "the value of this term is too close to call");
}

/* Of a formula, within the model's neighbourhood. */
static bool is_possible(supinf_script *script, TermId formula) {
    if (formula == ALWAYS || formula == NEVER) return formula == ALWAYS;
    const SatAnswer answer =
        decide_formulas(script, (TermId[]){formula, script->last.neighbourhood}, 2);
    if (answer == SAT_UNKNOWN) too_close(script);
    return answer == SAT_SATISFIABLE;
}

static bool truth_of(supinf_script *script, TermId formula) {
    if (script->last.neighbourhood == ALWAYS) return is_possible(script, in_model(script, formula));
    for (size_t i = 0; i < script->script.assertions.count; i++)
        if (script->script.assertions.items[i] == formula) return true;
    const bool truth = is_possible(script, in_model(script, formula));
    if (is_possible(script, truth ? formula_not(&script->model, formula) : formula))
        too_close(script);
    return truth;
}

/* The solution is only near the model's values, and a term may jump in between. */
static void require_steady(supinf_script *script, TermId term, Interval near, double slack) {
    Model *model = &script->model;
    for (int upper = 0; upper < 2; upper++) {
        const double end = upper ? near.hi + slack : interval_lo(near) - slack;
        if (!isfinite(end) ||
            is_possible(script, formula_compare(
                                    model, term, upper ? POSITIVE : NEGATIVE,
                                    term_number(model, rational_of_double(&model->scratch, end)))))
            too_close(script);
    }
}

/* An irrational value is given to the precision of a double. */
void put_value(supinf_script *script, Typed term) {
    Model *model = &script->model;
    if (term.sort == SORT_BOOL) {
        put_text(&model->arena, &script->reply,
                 text_of(truth_of(script, term.term) ? "true" : "false"));
        return;
    }
    const TermId value = in_model(script, term.term);
    const bool exact = script->last.neighbourhood == ALWAYS;
    if (term_is_number(model, value) && (exact || term.sort == SORT_INT)) {
        if (!exact && term_at(model, term.term)->count &&
            is_possible(script, formula_compare(model, term.term, NEGATIVE | POSITIVE, value)))
            too_close(script);
        put_number(&model->arena, &script->reply, number_of(model, value), term.sort);
        return;
    }
    const Interval near =
        term_has(model, value, HAS_CHOICE)
            ? ENTIRE
            : enclose(&(Encloser){model, .kernels = script->control.kernels}, value);
    const double slack = 1e-9 * (1 + magnitude_of(near));
    if (!is_bounded(near) || width_of(near) > slack) too_close(script);
    if (!exact && term_at(model, term.term)->count) require_steady(script, term.term, near, slack);
    put_roughly(script, near, term.sort);
}
