/* The commands that ask, or that set an option. */
#include "compiler/read/decimal.h"
#include "interfaces/smt/script.h"

static void put(supinf_script *script, const char *text) {
    put_text(&script->model.arena, &script->reply, text_of(text));
}

static void put_written(supinf_script *script, Text text) {
    put_text(&script->model.arena, &script->reply, text);
}

static void check(supinf_script *script, const Sexp *assumptions) {
    static const char *const answers[] = {
        [SAT_UNKNOWN] = "unknown", [SAT_SATISFIABLE] = "sat", [SAT_UNSATISFIABLE] = "unsat"};
    Indices formulas = {0};
    if (assumptions && assumptions->kind != SEXP_LIST)
        REFUSE(&script->script, assumptions, "expected a list of formulas");
    if (script->wants_other_priority && script->script.objectives.count > 1)
        model_fail(&script->model, script->model.at,
                   "unsupported: several objectives with an :opt.priority other than lex");
    Check *last = &script->last;
    last->answer = SAT_UNKNOWN;
    last->assumptions.count = last->assumed.count = 0;
    for (const Sexp *next = assumptions ? assumptions->first : NULL; next; next = next->next) {
        const TermId formula = read_as(&script->script, next, SORT_BOOL);
        PUSH(&script->model.scratch, formulas, formula);
        PUSH(&script->model.arena, last->assumptions, formula);
        PUSH(&script->model.arena, last->assumed, next->written);
    }
    for (size_t i = 0; i < script->script.assertions.count; i++)
        PUSH(&script->model.scratch, formulas, script->script.assertions.items[i]);
    check_formulas(script, formulas.items, formulas.count);
    put(script, answers[script->last.answer]);
}

static void require_model(supinf_script *script) {
    if (script->last.answer != SAT_SATISFIABLE)
        model_fail(
            &script->model, script->model.at,
            "there is no model: the last check did not say sat, or the script has changed since");
    if (script->last.neighbourhood != ALWAYS)
        put(script, "; a solution is proved to lie within rounding error of these values\n");
}

static void get_model(supinf_script *script, const Sexp *none) {
    static const char *const sorts[] = {
        [SORT_INT] = " () Int ", [SORT_REAL] = " () Real ", [SORT_BOOL] = " () Bool "};
    (void)none;
    require_model(script);
    put(script, "(\n");
    for (size_t i = 0; i < script->script.symbols.count; i++) {
        const Symbol symbol = script->script.symbols.items[i];
        if (symbol.kind != SYMBOL_DECLARED) continue;
        put(script, "  (define-fun "), put_written(script, symbol.written),
            put(script, sorts[symbol.value.sort]);
        put_value(script, symbol.value);
        put(script, ")\n");
    }
    put(script, ")");
}

static void get_value(supinf_script *script, const Sexp *terms) {
    check_count(&script->script, terms, 0, NONE);
    require_model(script);
    for (const Sexp *term = terms->first; term; term = term->next) {
        put(script, term == terms->first ? "((" : "\n ("), put_written(script, term->written),
            put(script, " ");
        put_value(script, read_typed(&script->script, term));
        put(script, ")");
    }
    put(script, ")");
}

static void get_assignment(supinf_script *script, const Sexp *none) {
    (void)none;
    require_model(script);
    put(script, "(");
    for (size_t i = 0, count = 0; i < script->script.symbols.count; i++) {
        const Symbol symbol = script->script.symbols.items[i];
        if (symbol.kind != SYMBOL_VALUE || !symbol.parameters || symbol.value.sort != SORT_BOOL)
            continue;
        put(script, count++ ? " (" : "("), put_written(script, symbol.written), put(script, " ");
        put_value(script, symbol.value);
        put(script, ")");
    }
    put(script, ")");
}

/* In z3's forms. */
static void put_reach(supinf_script *script, Objective objective, Reach reach) {
    if (reach.lo == ANY) {
        put(script, objective.greatest ? "oo" : "(* (- 1) oo)");
        return;
    }
    put(script, reach.lo != reach.hi ? "(interval " : reach.is_reached ? "" : "(+ ");
    put_value(script, (Typed){reach.lo, objective.term.sort});
    if (reach.lo != reach.hi)
        put(script, " "), put_value(script, (Typed){reach.hi, objective.term.sort}),
            put(script, ")");
    else if (!reach.is_reached)
        put(script, objective.greatest ? " (* (- 1) epsilon))" : " epsilon)");
}

static void get_objectives(supinf_script *script, const Sexp *none) {
    (void)none;
    require_model(script);
    put(script, "(objectives\n");
    for (size_t i = 0; i < script->last.optima.count; i++) {
        const Objective objective = script->script.objectives.items[i];
        put(script, " ("), put_written(script, objective.written), put(script, " ");
        put_reach(script, objective, script->last.optima.items[i]);
        put(script, ")\n");
    }
    put(script, ")");
}

/* Of the assumptions, and perhaps of the assertions that have names. */
static void put_core(supinf_script *script, bool of_labels) {
    Arena *arena = &script->model.arena;
    const Script *read = &script->script;
    if (script->last.answer != SAT_UNSATISFIABLE)
        model_fail(
            &script->model, script->model.at,
            "there is no core: the last check did not say unsat, or the script has changed since");
    Indices fixed = {0}, candidates = {0};
    ARRAY(Text) names = {0};
    for (size_t i = 0, label = 0; i < read->assertions.count; i++)
        if (of_labels && label < read->labels.count && read->labels.items[label].place == i) {
            PUSH(arena, candidates, read->assertions.items[i]);
            PUSH(arena, names, read->labels.items[label].name);
            label++;
        } else {
            PUSH(arena, fixed, read->assertions.items[i]);
        }
    for (size_t i = 0; i < script->last.assumptions.count; i++) {
        PUSH(arena, candidates, script->last.assumptions.items[i]);
        PUSH(arena, names, script->last.assumed.items[i]);
    }
    bool *is_needed = NEW(arena, bool, candidates.count);
    shrink_core(script, fixed, candidates.items, candidates.count, is_needed);
    put(script, "(");
    for (size_t i = 0, count = 0; i < names.count; i++)
        if (is_needed[i]) put(script, count++ ? " " : ""), put_written(script, names.items[i]);
    put(script, ")");
}

static void get_unsat_core(supinf_script *script, const Sexp *none) {
    (void)none;
    put_core(script, true);
}

static void get_unsat_assumptions(supinf_script *script, const Sexp *none) {
    (void)none;
    put_core(script, false);
}

static void get_qe(supinf_script *script, const Sexp *formula) {
    if (script->script.harm >= HARM_NAME)
        REFUSE(&script->script, formula, "a refused command may have changed what this means");
    put_eliminated(script, read_as(&script->script, formula, SORT_BOOL));
}

static void get_info(supinf_script *script, const Sexp *key) {
    const char *const facts[][2] = {
        {":name", "\"supinf\""},
        {":version", "\"" SUPINF_VERSION "\""},
        {":authors", "\"the supinf project\""},
        {":error-behavior", "continued-execution"},
        {":reason-unknown", script->last.reason ? script->last.reason : "incomplete"}};
    for (size_t i = 0; i < LENGTH(facts); i++)
        if (sexp_is(key, facts[i][0]))
            put(script, "("), put(script, facts[i][0]), put(script, " "), put(script, facts[i][1]),
                put(script, ")");
    if (!script->reply.count) put(script, "unsupported");
}

static bool is_always_on(const Sexp *key) {
    return sexp_is(key, ":produce-models") || sexp_is(key, ":produce-assignments") ||
           sexp_is(key, ":produce-unsat-cores") || sexp_is(key, ":produce-unsat-assumptions") ||
           sexp_is(key, ":incremental");
}

/* The others that it accepts change nothing. There is no diagnostic output. */
static void set_option(supinf_script *script, const Sexp *key) {
    static const char *const accepted[] = {":print-success",    ":random-seed",
                                           ":verbosity",        ":precision",
                                           ":interactive-mode", ":diagnostic-output-channel"};
    const Sexp *value = key->next;
    Rational milliseconds;
    if (sexp_is(key, ":print-success")) script->prints_success = sexp_is(value, "true");
    if (sexp_is(key, ":opt.priority")) script->wants_other_priority = !sexp_is(value, "lex");
    for (size_t i = 0; i < LENGTH(accepted); i++)
        if (sexp_is(key, accepted[i])) return;
    if (sexp_is(key, ":timeout") && value &&
        decimal_exact(&script->model.scratch, value->text, '.', &milliseconds) &&
        rational_sign(milliseconds) >= 0)
        script->control.timeout =
            rational_sign(milliseconds) ? 1e-3 * rational_enclose(milliseconds).hi : INFINITY;
    else if (sexp_is(key, ":regular-output-channel")
                 ? !value || !text_is(value->text, "stdout")
                 : !is_always_on(key) && !sexp_is(value, "false"))
        put(script, "unsupported");
}

static void get_option(supinf_script *script, const Sexp *key) {
    put(script, is_always_on(key)                 ? "true"
                : !sexp_is(key, ":print-success") ? "unsupported"
                : script->prints_success          ? "true"
                                                  : "false");
}

static void set_info(supinf_script *script, const Sexp *key) {
    (void)script, (void)key;
}

static void echo(supinf_script *script, const Sexp *string) {
    put_written(script, string->written);
}

static void finish(supinf_script *script, const Sexp *none) {
    (void)none;
    script->has_exited = true;
}

static const struct {
    const char *name;
    void (*run)(supinf_script *script, const Sexp *first_argument);
    uint32_t least, most;
} questions[] = {{"check-sat", check, 0, 0},
                 {"check-sat-assuming", check, 1, 1},
                 {"echo", echo, 1, 1},
                 {"exit", finish, 0, 0},
                 {"get-assignment", get_assignment, 0, 0},
                 {"get-info", get_info, 1, 1},
                 {"get-model", get_model, 0, 0},
                 {"get-objectives", get_objectives, 0, 0},
                 {"get-option", get_option, 1, 1},
                 {"get-qe", get_qe, 1, 1},
                 {"get-unsat-assumptions", get_unsat_assumptions, 0, 0},
                 {"get-unsat-core", get_unsat_core, 0, 0},
                 {"get-value", get_value, 1, 1},
                 {"set-info", set_info, 1, NONE},
                 {"set-option", set_option, 1, 2}};

void answer_command(supinf_script *script, const Sexp *command) {
    for (size_t i = 0; i < LENGTH(questions); i++) {
        if (!sexp_is(command->first, questions[i].name)) continue;
        check_count(&script->script, command, questions[i].least, questions[i].most);
        questions[i].run(script, command->first->next);
        return;
    }
    REFUSE(&script->script, command->first, "unsupported command '%.*s'",
           SHOWN(command->first->written));
}
