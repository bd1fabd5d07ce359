/* Names and sorts. */
#include "compiler/read/smtlib/script.h"

/* A sort may have the name of a function. */
static uint32_t key_of(uint32_t name, bool is_sort) {
    return name == NONE ? NONE : 2 * name + is_sort;
}

const Symbol *find_symbol(const Script *script, Text name, bool is_sort) {
    uint32_t index =
        map_get(&script->symbol_of,
                key_of(interner_find(&script->names, name.start, name.length), is_sort));
    while (index != NONE && index >= script->visible && index < script->first_local)
        index = script->symbols.items[index].hidden;
    return index == NONE ? NULL : &script->symbols.items[index];
}

void add_symbol(Script *script, const Sexp *name, Symbol symbol) {
    Arena *arena = &script->model->arena;
    if (name->kind != SEXP_SYMBOL) REFUSE(script, name, "expected a name");
    symbol.written = name->written;
    symbol.name = key_of(intern(arena, &script->names, name->text.start, name->text.length),
                         symbol.kind == SYMBOL_SORT);
    symbol.hidden = map_get(&script->symbol_of, symbol.name);
    PUSH(arena, script->symbols, symbol);
    map_put(arena, &script->symbol_of, symbol.name, LAST_INDEX(script->symbols));
}

void drop_symbols(Script *script, size_t kept) {
    while (script->symbols.count > kept) {
        const Symbol *symbol = &script->symbols.items[--script->symbols.count];
        map_put(&script->model->arena, &script->symbol_of, symbol->name, symbol->hidden);
    }
}

supinf_type type_of_sort(Sort sort) {
    return sort == SORT_INT ? SUPINF_INT : sort == SORT_REAL ? SUPINF_REAL : SUPINF_BOOL;
}

Typed new_unknown(Script *script, Sort sort) {
    return (Typed){
        term_unknown(script->model, model_add_unknowns(script->model, 1, type_of_sort(sort))),
        sort};
}

Sort read_sort(const Script *script, const Sexp *sexp) {
    static const char *const names[] = {
        [SORT_INT] = "Int", [SORT_REAL] = "Real", [SORT_BOOL] = "Bool"};
    for (Sort sort = 0; sort < (Sort)LENGTH(names); sort++)
        if (sexp_is(sexp, names[sort])) return sort;
    const Symbol *alias = sexp->kind == SEXP_SYMBOL ? find_symbol(script, sexp->text, true) : NULL;
    if (!alias)
        REFUSE(script, sexp, "unsupported sort '%.*s'; the sorts are Int, Real and Bool",
               SHOWN(sexp->written));
    return alias->value.sort;
}

void check_count(const Script *script, const Sexp *list, uint32_t least, uint32_t most) {
    if (list->kind != SEXP_LIST || !list->first)
        REFUSE(script, list, "expected a list that is not empty");
    if (list->count - 1 < least || list->count - 1 > most)
        REFUSE(script, list, "'%.*s' takes %s%u argument%s, not %u", SHOWN(list->first->written),
               least == most          ? ""
               : list->count <= least ? "at least "
                                      : "at most ",
               list->count <= least ? least : most,
               (list->count <= least ? least : most) == 1 ? "" : "s", list->count - 1);
}
