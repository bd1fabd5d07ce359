#include "library/script.h"

#include <stdlib.h>
#include <string.h>

#define USUAL_TIMEOUT 30.0

enum { MOST_COMMAND_BYTES = 1 << 27 };

static void put(supinf_script *script, const char *text) {
    put_text(&script->model.arena, &script->reply, text_of(text));
}

static void put_written(supinf_script *script, Text text) {
    put_text(&script->model.arena, &script->reply, text);
}

void script_send(supinf_script *script, const char *text, size_t length) {
    float_mode_leave(script->callers_mode);
    script->write(script->context, text, length);
    (void)float_mode_enter();
}

/* The first line of the message, as a string. It allocates nothing, since memory may be the fault.
 */
static void send_error(supinf_script *script) {
    char text[2 * sizeof script->failure.error.message + 16], *next = stpcpy(text, "(error \"");
    const char *message = script->failure.error.message, *label = strstr(message, "error: ");
    for (const char *at = message; *at && *at != '\n'; at++) {
        if (at == label) at += strlen("error: ");
        if (*at == '"') *next++ = '"';
        *next++ = *at;
    }
    script_send(script, text, (size_t)(stpcpy(next, "\")\n") - text));
}

/* ---- Questions */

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

static void answer_command(supinf_script *script, const Sexp *command) {
    for (size_t i = 0; i < LENGTH(questions); i++) {
        if (!sexp_is(command->first, questions[i].name)) continue;
        check_count(&script->script, command, questions[i].least, questions[i].most);
        questions[i].run(script, command->first->next);
        return;
    }
    REFUSE(&script->script, command->first, "unsupported command '%.*s'",
           SHOWN(command->first->written));
}

/* ---- Taking in text */

typedef struct {
    supinf_script *script;
    Text text;
} Piece;

/* The text becomes a source, for messages and for the names in it. */
static Text keep_source(supinf_script *script, Text text) {
    Model *model = &script->model;
    const Source source = {script->name,
                           {arena_string(&model->arena, text.start, text.length), text.length},
                           script->line,
                           script->indent};
    PUSH(&model->arena, model->sources, source);
    model->steps_left = LEAST_STEPS;
    model_allow(model, text.length);
    const Position end = source_position(&source, source.text.start + text.length);
    script->line = end.line;
    script->indent = end.column - 1;
    refuse_binary(&script->failure, script->name, text);
    return source.text;
}

static void run_command(void *context) {
    const Piece *piece = context;
    supinf_script *script = piece->script;
    const bool was_incomplete = script->script.incomplete;
    script->script.incomplete = true; /* what cannot be parsed may have been an assertion */
    Text text = keep_source(script, piece->text);
    const Sexp *command = sexp_parse(&script->model, &script->model.scratch, &text);
    script->script.incomplete = was_incomplete;
    if (!command) return;
    script->reply.count = 0;
    if (read_command(&script->script, command))
        script->answer = SAT_UNKNOWN;
    else
        answer_command(script, command);
    if (!script->reply.count && script->prints_success) put(script, "success");
    if (!script->reply.count) return;
    put(script, "\n");
    script_send(script, script->reply.items, script->reply.count);
}

static void run_piece(supinf_script *script, Text text) {
    const size_t symbols = script->script.symbols.count;
    const supinf_status status =
        attempt(&script->failure, run_command, &(Piece){script, text}, NULL);
    arena_clear(&script->model.scratch);
    if (status == SUPINF_OK) return;
    recover(&script->script, symbols);
    script->has_failed |= status != SUPINF_STOPPED;
    send_error(script);
}

static void take_text(void *context) {
    const Piece *piece = context;
    supinf_script *script = piece->script;
    Characters *pending = &script->pending;
    const Text more = piece->text.start ? piece->text : text_of("");
    if (pending->count > MOST_COMMAND_BYTES)
        fail(&script->failure, SUPINF_BAD_ARGUMENT,
             "%s:%zu: error: this command is longer than %d bytes; is a bracket left open?",
             script->name, script->line, MOST_COMMAND_BYTES);
    RESERVE(&script->model.arena, *pending, decoded_size(more.length));
    pending->count +=
        decode(&script->decoder, more, !piece->text.start, &pending->items[pending->count]);
    size_t done = 0;
    while (!script->has_exited && !script->control.cancelled) {
        const Text rest = {pending->items + done, pending->count - done};
        const bool whole = sexp_scan(&script->scanner, rest);
        if (!whole && piece->text.start) break;
        run_piece(script, (Text){rest.start, script->scanner.scanned});
        done += script->scanner.scanned;
        script->scanner = (SexpScanner){0};
        if (!whole) break;
    }
    if (done) memmove(pending->items, pending->items + done, pending->count -= done);
}

static void start(void *context) {
    supinf_script *script = context;
    model_init(&script->model, &script->failure);
    script->script.model = &script->model;
    script->name = arena_string(&script->model.arena, script->name, strlen(script->name));
    script->control =
        (Control){kernels_choose(&script->failure), 1, DEFAULT_THRESHOLD, .timeout = USUAL_TIMEOUT};
}

supinf_status supinf_script_new(const char *name, supinf_writer *write, void *context,
                                supinf_script **script, supinf_error *error) {
    if (script) *script = NULL;
    if (!script || !write) return null_argument(error);
    supinf_script *fresh = calloc(1, sizeof *fresh);
    if (!fresh) return no_memory(error);
    *fresh = (supinf_script){
        .name = name ? name : "script", .write = write, .context = context, .line = 1};
    const supinf_status status = enter(&fresh->failure, start, fresh, error);
    if (status == SUPINF_OK)
        *script = fresh;
    else
        supinf_script_free(fresh);
    return status;
}

void supinf_script_free(supinf_script *script) {
    if (script) model_free(&script->model);
    free(script);
}

supinf_status supinf_script_set_timeout(supinf_script *script, double seconds) {
    if (!script || !(seconds >= 0)) return SUPINF_BAD_ARGUMENT;
    script->control.timeout = seconds;
    return SUPINF_OK;
}

void supinf_script_cancel(supinf_script *script) {
    if (script) script->control.cancelled = true;
}

bool supinf_script_has_exited(const supinf_script *script) {
    return script && script->has_exited;
}

supinf_status script_enter(supinf_script *script, void (*work)(void *context), void *context,
                           supinf_error *error) {
    script->callers_mode = float_mode_enter();
    supinf_status status = attempt(&script->failure, work, context, error);
    float_mode_leave(script->callers_mode);
    if (status == SUPINF_OK && script->control.cancelled) status = SUPINF_STOPPED;
    script->control.cancelled = false;
    return status;
}

supinf_status supinf_script_run(supinf_script *script, const char *text, size_t length,
                                supinf_error *error) {
    if (!script) return null_argument(error);
    script->has_failed = false;
    const supinf_status status =
        script_enter(script, take_text, &(Piece){script, {text, length}}, error);
    if (status != SUPINF_OK || !script->has_failed) return status;
    return error_set(error, SUPINF_BAD_INPUT, "%s: error: a command failed", script->name);
}
