/* The commands that ask, or that set an option. */
#include "smt/script.h"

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
    for (const Sexp *next = assumptions ? assumptions->first : NULL; next; next = next->next) {
        const TermId formula = read_as(&script->script, next, SORT_BOOL);
        PUSH(&script->model.scratch, formulas, formula);
    }
    for (size_t i = 0; i < script->script.assertions.count; i++)
        PUSH(&script->model.scratch, formulas, script->script.assertions.items[i]);
    check_formulas(script, formulas.items, formulas.count);
    put(script, answers[script->answer]);
}

static void require_model(supinf_script *script) {
    if (script->answer != SAT_SATISFIABLE)
        model_fail(&script->model, script->model.at,
                   "there is no model: the last check did not say sat");
    if (script->neighbourhood != ALWAYS)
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

static void get_qe(supinf_script *script, const Sexp *formula) {
    put_eliminated(script, read_as(&script->script, formula, SORT_BOOL));
}

static void get_info(supinf_script *script, const Sexp *key) {
    const char *const facts[][2] = {
        {":name", "\"supinf\""},
        {":version", "\"" SUPINF_VERSION "\""},
        {":authors", "\"the supinf project\""},
        {":error-behavior", "continued-execution"},
        {":reason-unknown", script->reason ? script->reason : "incomplete"}};
    for (size_t i = 0; i < LENGTH(facts); i++)
        if (sexp_is(key, facts[i][0]))
            put(script, "("), put(script, facts[i][0]), put(script, " "), put(script, facts[i][1]),
                put(script, ")");
    if (!script->reply.count) put(script, "unsupported");
}

/* The others that it accepts change nothing. */
static void set_option(supinf_script *script, const Sexp *key) {
    static const char *const accepted[] = {":print-success",   ":produce-models", ":incremental",
                                           ":random-seed",     ":verbosity",      ":precision",
                                           ":interactive-mode"};
    if (sexp_is(key, ":print-success")) script->prints_success = sexp_is(key->next, "true");
    for (size_t i = 0; i < LENGTH(accepted); i++)
        if (sexp_is(key, accepted[i])) return;
    if (!sexp_is(key->next, "false")) put(script, "unsupported");
}

static void get_option(supinf_script *script, const Sexp *key) {
    put(script, sexp_is(key, ":produce-models")   ? "true"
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
                 {"get-info", get_info, 1, 1},
                 {"get-model", get_model, 0, 0},
                 {"get-option", get_option, 1, 1},
                 {"get-qe", get_qe, 1, 1},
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
