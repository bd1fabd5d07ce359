/* Names and what they mean. An inner scope may hide a name; the built-in ones are outermost. */
#include "compiler/read/nearest.h"
#include "compiler/read/si/reader.h"

void bind_name(Reader *reader, const Syntax *name, Meaning meaning) {
    if (reader->model->is_drawn && name->kind == SYNTAX_LET && meaning.kind == MEANS_TERM)
        PUSH(&reader->model->arena, reader->model->aliases, (Alias){meaning.term, name->text});
    Arena *arena = &reader->model->arena;
    const uint32_t index = intern(arena, &reader->names, name->text.start, name->text.length);
    const uint32_t hidden = map_get(&reader->binding_of, index);
    if (hidden != NONE && hidden >= reader->scope)
        model_fail(reader->model, name->at, "'%.*s' is already declared", SHOWN(name->text));
    PUSH(arena, reader->bindings, (Binding){meaning, index, hidden});
    map_put(arena, &reader->binding_of, index, LAST_INDEX(reader->bindings));
}

static bool is_visible(const Reader *reader, size_t binding) {
    return reader->module == NONE || binding >= reader->first_local ||
           binding < reader->modules.items[reader->module].visible;
}

Meaning look_up(Reader *reader, const Syntax *name) {
    const uint32_t index = interner_find(&reader->names, name->text.start, name->text.length);
    uint32_t binding = map_get(&reader->binding_of, index);
    while (binding != NONE && !is_visible(reader, binding))
        binding = reader->bindings.items[binding].hidden;
    if (binding != NONE) return reader->bindings.items[binding].meaning;
    Nearest nearest = {.wanted = name->text};
    for (size_t i = reader->bindings.count; i--;)
        if (is_visible(reader, i))
            nearest_consider(
                &nearest, text_of(reader->names.keys.items[reader->bindings.items[i].name].bytes));
    model_fail(reader->model, name->at, "unknown name '%.*s'%s", SHOWN(name->text),
               nearest_hint(&nearest));
}

size_t scope_open(Reader *reader, const Syntax *syntax) {
    enum { DEEPEST = 1000 };
    if (++reader->depth > DEEPEST)
        model_fail(reader->model, syntax->at,
                   "blocks and module calls are nested more than %d deep here", DEEPEST);
    const size_t outer = reader->scope;
    reader->scope = reader->bindings.count;
    return outer;
}

void scope_close(Reader *reader, size_t outer) {
    while (reader->bindings.count > reader->scope) {
        const Binding *binding = &reader->bindings.items[--reader->bindings.count];
        map_put(&reader->model->arena, &reader->binding_of, binding->name, binding->hidden);
    }
    reader->scope = outer;
    reader->depth--;
}
