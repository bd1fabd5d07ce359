#include "interfaces/smt/script.h"

#include <string.h>

#include "compiler/text/utf8.h"
#include "engine/operation/kernel.h"

#define USUAL_TIMEOUT 30.0

enum { MOST_COMMAND_BYTES = 1 << 27 };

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

typedef struct {
    supinf_script *script;
    Source source;
    bool may_wait, waits; /* for a new model */
    Harm harm;            /* if it fails */
} Piece;

static void run_command(void *context) {
    Piece *piece = context;
    supinf_script *script = piece->script;
    piece->harm = HARM_LEVELS; /* what cannot be parsed may have been any command */
    require_model_text(&script->failure, piece->source);
    Text text = keep_source(script, piece->source);
    const Sexp *command = sexp_parse(&script->model, &script->model.scratch, &text);
    if (!command) return;
    piece->harm = harm_of_refusing(command);
    const bool checks =
        sexp_is(command->first, "check-sat") || sexp_is(command->first, "check-sat-assuming");
    piece->waits = piece->may_wait && (checks || script->last.answer == SAT_UNKNOWN) &&
                   has_outgrown_model(script);
    if (piece->waits) return;
    if (checks || sexp_is(command->first, "check-sat-using")) script->last.answer = SAT_UNKNOWN;
    script->reply.count = 0;
    if (read_command(&script->script, command)) {
        script->last.answer = SAT_UNKNOWN;
        script->wants_other_priority &= !sexp_is(command->first, "reset");
        note_command(script, command);
    } else {
        answer_command(script, command);
    }
    if (!script->reply.count && script->prints_success)
        put_text(&script->model.arena, &script->reply, text_of("success"));
    if (!script->reply.count) return;
    put_text(&script->model.arena, &script->reply, text_of("\n"));
    script_send(script, script->reply.items, script->reply.count);
}

static void try_piece(Piece *piece) {
    supinf_script *script = piece->script;
    const Frame before = present_frame(&script->script);
    const supinf_status status = attempt(&script->failure, run_command, piece, NULL);
    arena_clear(&script->model.scratch);
    if (status == SUPINF_OK) return;
    recover(&script->script, before, piece->harm);
    if (piece->harm != HARM_NONE) script->last.answer = SAT_UNKNOWN;
    script->has_failed |= status != SUPINF_STOPPED;
    send_error(script);
}

static void run_piece(supinf_script *script, Text text) {
    if (script->line == 1 && !script->indent) text = without_byte_order_mark(text);
    Piece piece = {script, {script->name, text, script->line, script->indent}, .may_wait = true};
    const Position end = source_position(&piece.source, text.start + text.length);
    script->line = end.line;
    script->indent = end.column - 1;
    try_piece(&piece);
    if (!piece.waits) return;
    renew_model(script);
    try_piece(&(Piece){script, .source = piece.source});
}

void script_take_text(supinf_script *script, Text text) {
    Characters *pending = &script->pending;
    const Text more = text.start ? text : text_of("");
    if (pending->count > MOST_COMMAND_BYTES)
        fail(&script->failure, SUPINF_BAD_ARGUMENT,
             "%s:%zu: error: this command is longer than %d bytes; is a bracket left open?",
             script->name, script->line, MOST_COMMAND_BYTES);
    RESERVE(&script->arena, *pending, more.length + 1);
    memcpy(&pending->items[pending->count], more.start, more.length);
    pending->count += more.length;
    size_t done = 0;
    while (!script->has_exited && !script->control.cancelled) {
        const Text rest = {pending->items + done, pending->count - done};
        const bool whole = sexp_scan(&script->scanner, rest);
        if (!whole && text.start) break;
        run_piece(script, (Text){rest.start, script->scanner.scanned});
        done += script->scanner.scanned;
        script->scanner = (SexpScanner){0};
        if (!whole) break;
    }
    if (done) memmove(pending->items, pending->items + done, pending->count -= done);
}

void script_start(supinf_script *script) {
    script->line = 1;
    model_init(&script->model, &script->failure);
    script->script.model = &script->model;
    script->arena.failure = &script->failure;
    script->name = arena_string(&script->arena, script->name, strlen(script->name));
    script->control =
        (Control){kernels_choose(&script->failure), 1, DEFAULT_THRESHOLD, .timeout = USUAL_TIMEOUT};
}
