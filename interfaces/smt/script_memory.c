/* A model's terms are never freed, so a long script would grow without end. Now and then the
 * commands that are still in force are therefore read again, into a new model. */
#include <string.h>

#include "interfaces/smt/script.h"

enum { LEAST_GROWTH = 1 << 20 }; /* bytes */

Text keep_source(supinf_script *script, Source source) {
    Model *model = &script->model;
    source.text.start = arena_string(&model->arena, source.text.start, source.text.length);
    PUSH(&model->arena, model->sources, source);
    model->steps_left = LEAST_STEPS;
    model_allow(model, source.text.length);
    return source.text;
}

void note_command(supinf_script *script, const Sexp *command) {
    const Model *model = &script->model;
    const Sexp *head = command->first;
    const size_t level = script->script.frames.count;
    if (sexp_is(head, "reset") || sexp_is(head, "reset-assertions")) {
        script->standing.count = 0;
        script->has_unnoted = false;
    } else if (sexp_is(head, "pop")) {
        while (script->standing.count &&
               script->standing.items[script->standing.count - 1].level > level)
            script->standing.count--;
    } else if (!sexp_is(head, "push") && !sexp_is(head, "set-logic")) {
        PUSH(&script->model.arena, script->standing,
             (Standing){model->sources.items[model->sources.count - 1], level,
                        script->script.only_reals});
    }
}

bool has_outgrown_model(const supinf_script *script) {
    return !script->has_unnoted &&
           script->model.arena.bytes > 2 * script->renewed_bytes + LEAST_GROWTH;
}

typedef struct {
    supinf_script *script;
    Model model;
    Script read;
    Standings standing;
} Renewal;

static void push_up_to(Script *script, const Script *old, size_t level) {
    while (script->frames.count < level) {
        script->harm = old->frames.items[script->frames.count].harm;
        const Frame frame = present_frame(script);
        PUSH(&script->model->arena, script->frames, frame);
    }
}

static void read_again(void *context) {
    const Renewal *old = context;
    supinf_script *script = old->script;
    Model *model = &script->model;
    model_init(model, &script->failure);
    for (size_t i = 0; i < old->standing.count; i++, arena_clear(&model->scratch)) {
        const Standing next = old->standing.items[i];
        push_up_to(&script->script, &old->read, next.level);
        script->script.only_reals = next.only_reals;
        Text text = keep_source(script, next.source);
        const Sexp *command = sexp_parse(model, &model->scratch, &text);
        read_command(&script->script, command);
        note_command(script, command);
    }
    push_up_to(&script->script, &old->read, old->read.frames.count);
    script->script.harm = old->read.harm;
    script->script.wants_global_names = old->read.wants_global_names;
    script->script.only_reals = old->read.only_reals;
}

/* If that fails, the old model stays. */
void renew_model(supinf_script *script) {
    Renewal old = {script, script->model, script->script, script->standing};
    script->model = (Model){0};
    script->script = (Script){.model = &script->model};
    script->standing = (Standings){0};
    if (attempt(&script->failure, read_again, &old, NULL) == SUPINF_OK) {
        model_free(&old.model);
    } else {
        model_free(&script->model);
        script->model = old.model, script->script = old.read, script->standing = old.standing;
    }
    script->renewed_bytes = script->model.arena.bytes;
    script->reply = (Characters){0};
    script->last = (Check){.reason = script->last.reason};
}
