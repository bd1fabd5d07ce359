/* The commands that declare and assert; and a script as a model. */
#include <stdlib.h>
#include <string.h>

#include "compiler/model/copy.h"
#include "compiler/read/read.h"
#include "compiler/read/smtlib/script.h"

static void add_new_symbol(Script *script, const Sexp *name, Symbol symbol) {
    if (name->kind == SEXP_SYMBOL && find_symbol(script, name->text, symbol.kind == SYMBOL_SORT))
        REFUSE(script, name, "'%.*s' is already declared", SHOWN(name->text));
    add_symbol(script, name, symbol);
}

/* A logic with more than arithmetic will do, since whatever is unsupported is refused where it is
 * used. */
static void set_logic(Script *script, const Sexp *name) {
    static const char *const arithmetics[] = {"LRA", "NRA", "RDL", "ALL", "IA", "IRA", "IDL"};
    enum { OF_REALS = 3 };
    for (size_t i = 0; i < LENGTH(arithmetics); i++) {
        if (name->kind != SEXP_SYMBOL ||
            !memmem(name->text.start, name->text.length, arithmetics[i], strlen(arithmetics[i])))
            continue;
        script->only_reals = i < OF_REALS;
        return;
    }
    if (!sexp_is(name, "QF_UF"))
        REFUSE(script, name, "unsupported logic '%.*s'", SHOWN(name->written));
}

static void declare(Script *script, const Sexp *name, const Sexp *sort) {
    const Typed unknown = new_unknown(script, read_sort(script, sort));
    const TermId range = read_range(script, sort->next, unknown);
    add_new_symbol(script, name, (Symbol){SYMBOL_DECLARED, .value = unknown});
    if (range != ALWAYS) PUSH(&script->model->arena, script->assertions, range);
}

static void declare_const(Script *script, const Sexp *name) {
    declare(script, name, name->next);
}

static void declare_fun(Script *script, const Sexp *name) {
    if (name->next->kind != SEXP_LIST) REFUSE(script, name->next, "expected a list of sorts");
    if (name->next->first)
        REFUSE(script, name, "unsupported: uninterpreted function '%.*s'", SHOWN(name->written));
    declare(script, name, name->next->next);
}

static void define_value(Script *script, const Sexp *name, const Sexp *sort) {
    const Typed value = {read_as(script, sort->next, read_sort(script, sort)),
                         read_sort(script, sort)};
    add_new_symbol(script, name, (Symbol){SYMBOL_VALUE, .value = value});
}

static void define_const(Script *script, const Sexp *name) {
    define_value(script, name, name->next);
}

/* A function keeps its syntax, which must outlast the command. */
static void define_fun(Script *script, const Sexp *name) {
    if (name->next->kind != SEXP_LIST) REFUSE(script, name->next, "expected a list of parameters");
    if (!name->next->first) {
        define_value(script, name, name->next->next);
        return;
    }
    for (const Sexp *pair = name->next->first; pair; pair = pair->next) {
        check_count(script, pair, 1, 1);
        read_sort(script, pair->first->next);
    }
    Text rest = {name->next->written.start,
                 (size_t)(name->next->next->next->written.start - name->next->written.start) +
                     name->next->next->next->written.length};
    Sexp *parts = NEW(&script->model->arena, Sexp, 3);
    for (int i = 0; i < 3; i++) {
        parts[i] = *sexp_parse(script->model, &script->model->arena, &rest);
        parts[i].next = i < 2 ? &parts[i + 1] : NULL;
    }
    add_new_symbol(
        script, name,
        (Symbol){SYMBOL_FUNCTION, {NONE, read_sort(script, &parts[1])}, .parameters = parts});
}

static void define_sort(Script *script, const Sexp *name) {
    if (name->next->kind != SEXP_LIST || name->next->first)
        REFUSE(script, name->next, "unsupported: a sort with parameters");
    add_new_symbol(script, name,
                   (Symbol){SYMBOL_SORT, .value = {NONE, read_sort(script, name->next->next)}});
}

/* The outermost name among its annotations, or NULL. */
static const Sexp *name_given_to(const Sexp *term) {
    for (; sexp_is_reserved(term->first, "!"); term = term->first->next)
        for (const Sexp *item = term->first->next->next; item; item = item->next)
            if (sexp_is(item, ":named") && item->next) return item->next;
    return NULL;
}

static void assertion(Script *script, const Sexp *term) {
    const TermId formula = read_as(script, term, SORT_BOOL);
    const Sexp *name = name_given_to(term);
    if (name)
        PUSH(&script->model->arena, script->labels,
             (Label){script->assertions.count, name->written});
    PUSH(&script->model->arena, script->assertions, formula);
}

/* Attributes such as z3's :id mean nothing here. */
static void add_objective(Script *script, const Sexp *term, bool greatest) {
    const Typed value = read_typed(script, term);
    if (value.sort == SORT_BOOL) REFUSE(script, term, "expected a number, and this is a Bool");
    PUSH(&script->model->arena, script->objectives, (Objective){value, term->written, greatest});
}

static void minimize(Script *script, const Sexp *term) {
    add_objective(script, term, false);
}

static void maximize(Script *script, const Sexp *term) {
    add_objective(script, term, true);
}

Frame present_frame(const Script *script) {
    return (Frame){script->symbols.count, script->assertions.count, script->unspecified.count,
                   script->labels.count,  script->objectives.count, script->harm};
}

static size_t levels_of(const Script *script, const Sexp *count) {
    enum { MOST_DIGITS = 6 };
    if (!count) return 1;
    if (count->kind != SEXP_NUMBER || count->text.length > MOST_DIGITS ||
        strspn(count->text.start, "0123456789") != count->text.length)
        REFUSE(script, count, "expected a number of levels, below a million");
    return strtoul(count->text.start, NULL, 10);
}

static void push(Script *script, const Sexp *count) {
    const Frame frame = present_frame(script);
    enum { MOST_LEVELS = 1 << 22 };
    if (script->frames.count + levels_of(script, count) > MOST_LEVELS)
        model_fail(script->model, script->model->at, "a script may push up to %d levels",
                   MOST_LEVELS);
    for (size_t i = levels_of(script, count); i--;)
        PUSH(&script->model->arena, script->frames, frame);
}

static void go_back(Script *script, Frame frame) {
    drop_symbols(script, frame.symbols);
    script->assertions.count = frame.assertions;
    script->unspecified.count = frame.unspecified;
    script->labels.count = frame.labels;
    script->objectives.count = frame.objectives;
    if (script->harm != HARM_LEVELS) script->harm = frame.harm;
    for (size_t i = 0; i < script->call_results.count; i++) script->call_results.items[i] = NONE;
}

/* Where the script expects its names to last, the loss of most shows when they are used. */
static void check_dropped_names(const Script *script, size_t kept) {
    for (size_t i = kept; script->wants_global_names && i < script->symbols.count; i++) {
        const uint32_t key = script->symbols.items[i].name / 2;
        const Text name = {script->names.keys.items[key].bytes, script->names.keys.items[key].size};
        if (is_built_in(name))
            model_fail(script->model, script->model->at,
                       "unsupported: :global-declarations, without which '%.*s' would be the "
                       "built-in one from here on",
                       SHOWN(name));
    }
}

static void pop(Script *script, const Sexp *count) {
    const size_t levels = levels_of(script, count);
    if (levels > script->frames.count)
        model_fail(script->model, script->model->at, "there are only %zu levels to pop",
                   script->frames.count);
    if (!levels) return;
    check_dropped_names(script, script->frames.items[script->frames.count - levels].symbols);
    go_back(script, script->frames.items[script->frames.count -= levels]);
}

static void reset_assertions(Script *script, const Sexp *none) {
    (void)none;
    check_dropped_names(script, 0);
    script->frames.count = 0;
    script->harm = HARM_NONE;
    go_back(script, (Frame){0});
}

static void reset(Script *script, const Sexp *none) {
    script->wants_global_names = false;
    reset_assertions(script, none);
    script->only_reals = false;
}

static const struct {
    const char *name;
    void (*run)(Script *script, const Sexp *first_argument);
    uint32_t least, most;
} commands[] = {{"assert", assertion, 1, 1},
                {"declare-const", declare_const, 2, NONE},
                {"declare-fun", declare_fun, 3, NONE},
                {"define-const", define_const, 3, 3},
                {"define-fun", define_fun, 4, 4},
                {"define-sort", define_sort, 3, 3},
                {"maximize", maximize, 1, 3},
                {"minimize", minimize, 1, 3},
                {"pop", pop, 0, 1},
                {"push", push, 0, 1},
                {"reset", reset, 0, 0},
                {"reset-assertions", reset_assertions, 0, 0},
                {"set-logic", set_logic, 1, 1}};

bool read_command(Script *script, const Sexp *command) {
    if (command->kind != SEXP_LIST || !command->first)
        REFUSE(script, command, "expected a command in brackets");
    script->model->at = command->written.start;
    script->named.count = 0;
    const Sexp *key = sexp_is(command->first, "set-option") ? command->first->next : NULL;
    if (sexp_is(key, ":global-declarations") || sexp_is(key, ":global-decls"))
        script->wants_global_names = sexp_is(key->next, "true");
    for (size_t i = 0; i < LENGTH(commands); i++) {
        if (!sexp_is(command->first, commands[i].name)) continue;
        check_count(script, command, commands[i].least, commands[i].most);
        commands[i].run(script, command->first->next);
        for (size_t k = 0; k < script->named.count; k++)
            add_new_symbol(script, script->named.items[k].parameters, script->named.items[k]);
        return true;
    }
    return false;
}

void read_declaration(Script *script, const Sexp *command) {
    static const char *const questions[] = {"check-", "echo", "get-", "set-info", "set-option"};
    if (read_command(script, command)) return;
    for (size_t i = 0; i < LENGTH(questions); i++)
        if (!strncmp(command->first->written.start, questions[i], strlen(questions[i]))) return;
    REFUSE(script, command->first, "unsupported command '%.*s'", SHOWN(command->first->written));
}

/* A command that is not known here may have done anything. */
Harm harm_of_refusing(const Sexp *command) {
    static const struct {
        const char *start; /* of the command's name */
        Harm harm;
    } kinds[] = {
        {"check-", HARM_NONE},        {"get-", HARM_NONE},          {"set-", HARM_NONE},
        {"echo", HARM_NONE},          {"exit", HARM_NONE},          {"apply", HARM_NONE},
        {"display", HARM_NONE},       {"eval", HARM_NONE},          {"help", HARM_NONE},
        {"labels", HARM_NONE},        {"simplify", HARM_NONE},      {"assert", HARM_ASSERTION},
        {"maximize", HARM_ASSERTION}, {"minimize", HARM_ASSERTION}, {"declare-", HARM_NAME},
        {"define-", HARM_NAME}};
    if (!command->first || command->first->kind != SEXP_SYMBOL) return HARM_LEVELS;
    const Text name = command->first->text, all = command->written;
    const bool gives_name = memmem(all.start, all.length, ":named", strlen(":named"));
    for (size_t i = 0; i < LENGTH(kinds); i++)
        if (!strncmp(name.start, kinds[i].start, strlen(kinds[i].start)))
            return gives_name ? HARM_NAME : kinds[i].harm;
    return HARM_LEVELS;
}

void recover(Script *script, Frame before, Harm harm) {
    if (harm > before.harm) before.harm = harm;
    go_back(script, before);
    map_clear(&script->linear);
    script->visible = script->first_local = script->depth = script->quantifiers = 0;
}

/* The assertions that stand at the end are the constraints. Questions are passed over. */
void read_smtlib(Model *model, Source source, const ReadOptions *options) {
    PUSH(&model->arena, model->sources, source);
    Script script = {.model = model};
    Copier copier = {model, model, leaf_in_round, &(InRound){model, TOP_LEVEL, 0},
                     .eliminates = true};
    for (const Sexp *command; (command = sexp_parse(model, &model->scratch, &source.text)) &&
                              !sexp_is(command->first, "exit");
         arena_clear(&model->scratch)) {
        const size_t before = script.assertions.count;
        read_declaration(&script, command);
        if (sexp_is(command->first, "assert") &&
            statement_is_muted(model, options, command->written.start))
            script.assertions.count = before;
        for (size_t i = before; i < script.assertions.count; i++)
            script.assertions.items[i] = copy_term(&copier, script.assertions.items[i]);
    }
    model->statement = NULL;
    for (size_t i = 0; i < script.assertions.count; i++)
        model_require(model, TOP_LEVEL, script.assertions.items[i]);
    for (const Symbol *symbol = script.symbols.items;
         symbol != script.symbols.items + script.symbols.count; symbol++) {
        if (symbol->kind != SYMBOL_DECLARED) continue;
        const Declaration declared = {script.names.keys.items[symbol->name / 2].bytes,
                                      type_of_sort(symbol->value.sort), .count = 1};
        PUSH(&model->arena, model->named,
             (NamedUnknowns){declared, term_at(model, symbol->value.term)->payload});
    }
    check_overrides(model, &options->consts, NULL, 0, "const");
    check_overrides(model, &options->tables, NULL, 0, "table");
    check_given_tables(model, options, NULL, 0);
}
