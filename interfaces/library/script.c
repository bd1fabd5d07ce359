/* SMT-LIB scripts, and quantifier elimination. */
#include "interfaces/smt/script.h"

#include <stdlib.h>

#include "interfaces/library/handles.h"

static void start(void *script) {
    script_start(script);
}

supinf_status supinf_script_new(const char *name, supinf_writer *write, void *context,
                                supinf_script **script, supinf_error *error) {
    if (script) *script = NULL;
    if (!script || !write) return null_argument(error);
    supinf_script *fresh = calloc(1, sizeof *fresh);
    if (!fresh) return no_memory(error);
    *fresh = (supinf_script){.name = name ? name : "script", .write = write, .context = context};
    const supinf_status status = enter(&fresh->failure, start, fresh, error);
    if (status == SUPINF_OK)
        *script = fresh;
    else
        supinf_script_free(fresh);
    return status;
}

void supinf_script_free(supinf_script *script) {
    if (script) model_free(&script->model), arena_free(&script->arena);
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

/* `attempt`, in our floating-point mode, for a call that can be cancelled. */
static supinf_status script_enter(supinf_script *script, void (*work)(void *context), void *context,
                                  supinf_error *error) {
    script->callers_mode = float_mode_enter();
    supinf_status status = attempt(&script->failure, work, context, error);
    float_mode_leave(script->callers_mode);
    if (status == SUPINF_OK && script->control.cancelled) status = SUPINF_STOPPED;
    script->control.cancelled = false;
    return status;
}

typedef struct {
    supinf_script *script;
    Text text;
} Piece;

static void take_text(void *context) {
    const Piece *piece = context;
    script_take_text(piece->script, piece->text);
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

typedef struct {
    supinf_script *script;
    const char *text;
    const char *name; /* of the text, a file or a variable */
} Elimination;

static void from_assertions(void *context) {
    const Elimination *elimination = context;
    eliminate_assertions(elimination->script, elimination->name, elimination->text);
}

static void from_formula(void *context) {
    const Elimination *elimination = context;
    eliminate_variable(elimination->script, elimination->text, elimination->name);
}

supinf_status supinf_eliminate_text(supinf_script *script, const char *text, supinf_error *error) {
    return script && text ? script_enter(script, from_assertions,
                                         &(Elimination){script, text, script->name}, error)
                          : null_argument(error);
}

supinf_status supinf_eliminate_file(supinf_script *script, const char *path, supinf_error *error) {
    return script && path
               ? script_enter(script, from_assertions, &(Elimination){script, NULL, path}, error)
               : null_argument(error);
}

supinf_status supinf_cooper(const char *formula, const char *variable, supinf_writer *write,
                            void *context, supinf_error *error) {
    if (!formula || !variable) return null_argument(error);
    supinf_script *script;
    supinf_status status = supinf_script_new(NULL, write, context, &script, error);
    if (script)
        status =
            script_enter(script, from_formula, &(Elimination){script, formula, variable}, error);
    supinf_script_free(script);
    return status;
}
