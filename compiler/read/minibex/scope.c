/* Names and what they mean. An inner scope may hide a name. */
#include "compiler/read/minibex/reader.h"

void mbx_bind(Reader *reader, BindingKind kind, const Syntax *name, Value value) {
    Arena *arena = &reader->model->arena;
    const uint32_t key = intern(arena, &reader->names, name->text.start, name->text.length);
    const uint32_t hidden = map_get(&reader->binding_of, key);
    if (hidden != NONE && hidden >= reader->scope)
        model_fail(reader->model, name->at, "'%.*s' is already declared", SHOWN(name->text));
    const Syntax *function = kind == BOUND_FUNCTION ? name : NULL;
    PUSH(arena, reader->bindings, (Binding){kind, function, value, name->text, key, hidden, false});
    map_put(arena, &reader->binding_of, key, LAST_INDEX(reader->bindings));
}

static bool is_visible(const Reader *reader, size_t binding) {
    return binding >= reader->first_local ||
           (binding < reader->callee && reader->bindings.items[binding].kind != BOUND_VARIABLE);
}

static uint32_t newest_binding(const Reader *reader, Text name) {
    return map_get(&reader->binding_of, interner_find(&reader->names, name.start, name.length));
}

Binding *mbx_find(Reader *reader, Text name) {
    uint32_t binding = newest_binding(reader, name);
    while (binding != NONE && !is_visible(reader, binding))
        binding = reader->bindings.items[binding].hidden;
    return binding == NONE ? NULL : &reader->bindings.items[binding];
}

noreturn void mbx_unknown_name(const Reader *reader, const Syntax *name) {
    if (newest_binding(reader, name->text) != NONE)
        model_fail(reader->model, name->at,
                   "'%.*s' is not visible here; a function sees only its own names, "
                   "the constants and earlier functions",
                   SHOWN(name->text));
    Nearest nearest = {.wanted = name->text};
    for (size_t i = reader->bindings.count; i--;)
        if (is_visible(reader, i)) nearest_consider(&nearest, reader->bindings.items[i].name);
    mbx_consider_built_ins(&nearest);
    nearest_consider(&nearest, text_of("pi"));
    model_fail(reader->model, name->at, "unknown name '%.*s'%s", SHOWN(name->text),
               text_is(name->text, "log")   ? "; did you mean 'ln'?"
               : text_is(name->text, "inf") ? "; did you mean 'oo'?"
                                            : nearest_hint(&nearest));
}

size_t mbx_open_scope(Reader *reader) {
    const size_t outer = reader->scope;
    reader->scope = reader->bindings.count;
    return outer;
}

/* An equation on a misspelt variable reads as a temporary, and would silently constrain nothing. */
static void warn_if_unused(Reader *reader, const Binding *binding) {
    if (binding->kind != BOUND_TEMPORARY || binding->used || reader->warned) return;
    model_warn(reader->model, binding->name.start,
               "this is not a variable, so the line only defines a name, which is never used");
    reader->warned = true;
}

void mbx_close_scope(Reader *reader, size_t outer) {
    for (size_t i = reader->scope; i < reader->bindings.count; i++) {
        const Binding *binding = &reader->bindings.items[i];
        warn_if_unused(reader, binding);
        map_put(&reader->model->arena, &reader->binding_of, binding->key, binding->hidden);
    }
    reader->bindings.count = reader->scope;
    reader->scope = outer;
}
