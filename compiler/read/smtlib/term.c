/* Terms, but for the operators: names, numbers, binders, annotations and defined functions. */
#include <string.h>

#include "compiler/read/decimal.h"
#include "compiler/read/nearest.h"
#include "compiler/read/smtlib/script.h"

/* A chain of `let`s does not count. */
enum { DEEPEST = 4000 };

/* The symbol of a bool is its unknown, and the value of that is a formula. */
static Typed value_of(Script *script, Typed own, bool is_unknown) {
    return is_unknown && own.sort == SORT_BOOL
               ? (Typed){formula_bool(script->model, own.term, true), SORT_BOOL}
               : own;
}

static Typed read_name(Script *script, const Sexp *name) {
    const Symbol *symbol = find_symbol(script, name->text, false);
    if (symbol && symbol->kind == SYMBOL_FUNCTION)
        REFUSE(script, name, "'%.*s' takes arguments", SHOWN(name->text));
    if (symbol) return value_of(script, symbol->value, symbol->kind == SYMBOL_DECLARED);
    for (size_t i = 0; i < script->named.count; i++) {
        const Text own = script->named.items[i].parameters->text;
        if (own.length == name->text.length && !memcmp(own.start, name->text.start, own.length))
            return script->named.items[i].value;
    }
    if (sexp_is(name, "true") || sexp_is(name, "false"))
        return (Typed){sexp_is(name, "true") ? ALWAYS : NEVER, SORT_BOOL};
    if (sexp_is(name, "real.pi") || sexp_is(name, "pi")) return (Typed){PI, SORT_REAL};
    if (*name->written.start == '#') REFUSE(script, name, "unsupported: bit vectors");
    Nearest nearest = {.wanted = name->text};
    for (size_t i = 0; i < script->names.keys.count; i++) {
        const Text known = {script->names.keys.items[i].bytes, script->names.keys.items[i].size};
        if (find_symbol(script, known, false)) nearest_consider(&nearest, known);
    }
    REFUSE(script, name, "unknown name '%.*s'%s", SHOWN(name->text), nearest_hint(&nearest));
}

static Typed read_number(Script *script, const Sexp *sexp) {
    Rational value;
    if (!decimal_exact(&script->model->scratch, sexp->text, '.', &value))
        REFUSE(script, sexp, "this is no number, or has more than %d digits", MOST_DIGITS);
    const bool whole = !script->only_reals && rational_is_integer(value) &&
                       !memchr(sexp->text.start, '.', sexp->text.length);
    return (Typed){term_number(script->model, value), whole ? SORT_INT : SORT_REAL};
}

static const Sexp *pairs_of(const Script *script, const Sexp *binder, uint32_t longest) {
    check_count(script, binder, 2, 2);
    const Sexp *list = binder->first->next;
    if (list->kind != SEXP_LIST) REFUSE(script, list, "expected a list of pairs");
    for (const Sexp *pair = list->first; pair; pair = pair->next)
        check_count(script, pair, 1, longest);
    return list;
}

/* All the values are read before any name is bound. Returns the body. */
static const Sexp *bind_let(Script *script, const Sexp *let) {
    const Sexp *list = pairs_of(script, let, 1);
    Typed *values = NEW(&script->model->scratch, Typed, list->count), *next = values;
    for (const Sexp *pair = list->first; pair; pair = pair->next)
        *next++ = read_typed(script, pair->first->next);
    for (const Sexp *pair = list->first; pair; pair = pair->next)
        add_symbol(script, pair->first, (Symbol){SYMBOL_VALUE, .value = *values++});
    return list->next;
}

static bool is_linear(const Term *term) {
    return term->kind == TERM_APPLY
               ? term->op == OP_FLOOR || term->op == OP_CEIL || term->op == OP_ABS ||
                     term->op == OP_MIN || term->op == OP_MAX || term->op == OP_SIGN
               : term->kind != TERM_PI;
}

static void require_linear(Script *script, const Sexp *quantifier, TermId body) {
    Indices under = {0};
    terms_under(script->model, &script->model->scratch, body, NULL, &script->linear, &under);
    for (size_t i = 0; i < under.count; i++)
        if (!is_linear(term_at(script->model, under.items[i])))
            REFUSE(script, quantifier,
                   "unsupported: a term that is not linear, under a quantifier");
}

static Typed read_quantifier(Script *script, const Sexp *sexp) {
    Model *model = script->model;
    const Sexp *list = pairs_of(script, sexp, NONE);
    const bool exists = sexp_is(sexp->first, "exists");
    TermId *args = NEW(&model->scratch, TermId, list->count + 1), *next = args + 1, ranges = ALWAYS;
    for (const Sexp *pair = list->first; pair; pair = pair->next) {
        const Typed unknown = new_unknown(script, read_sort(script, pair->first->next));
        add_symbol(script, pair->first,
                   (Symbol){SYMBOL_VALUE, .value = value_of(script, unknown, true)});
        map_put(&model->arena, &script->bound, *next++ = unknown.term, true);
        ranges = formula_and(model, ranges, read_range(script, pair->first->next->next, unknown));
    }
    script->quantifiers++;
    const TermId body = read_as(script, list->next, SORT_BOOL);
    script->quantifiers--;
    require_linear(script, sexp, body);
    args[0] = exists ? formula_and(model, ranges, body)
                     : formula_or(model, formula_not(model, ranges), body);
    return (Typed){formula_quantify(model, exists, args, list->count + 1), SORT_BOOL};
}

/* A name becomes a symbol when the command is done. Other attributes mean nothing here. */
static Typed read_annotated(Script *script, const Sexp *sexp) {
    check_count(script, sexp, 1, NONE);
    const Typed value = read_typed(script, sexp->first->next);
    for (const Sexp *item = sexp->first->next->next; item; item = item->next)
        if (sexp_is(item, ":named") && item->next && !script->quantifiers)
            PUSH(&script->model->arena, script->named,
                 (Symbol){SYMBOL_VALUE, value, .parameters = item->next});
    return value;
}

/* The body is read again for each new list of arguments, so that each copy binds its own variables.
 */
static Typed read_call(Script *script, const Sexp *call, uint32_t function) {
    const Symbol symbol = script->symbols.items[function];
    const uint32_t count = symbol.parameters->count;
    check_count(script, call, count, count);
    uint32_t *key = NEW(&script->model->scratch, uint32_t, count + 1), *next = key;
    const Sexp *argument = call->first->next;
    for (const Sexp *pair = symbol.parameters->first; pair;
         pair = pair->next, argument = argument->next)
        *next++ = read_as(script, argument, read_sort(script, pair->first->next));
    *next = function;
    const uint32_t known =
        intern(&script->model->arena, &script->call_keys, key, (count + 1) * sizeof *key);
    if (known == script->call_results.count)
        PUSH(&script->model->arena, script->call_results, NONE);
    if (script->call_results.items[known] != NONE)
        return (Typed){script->call_results.items[known], symbol.value.sort};

    const size_t visible = script->visible, first_local = script->first_local;
    script->visible = function;
    script->first_local = script->symbols.count;
    for (const Sexp *pair = symbol.parameters->first; pair; pair = pair->next)
        add_symbol(script, pair->first,
                   (Symbol){SYMBOL_VALUE, .value = {*key++, read_sort(script, pair->first->next)}});
    const TermId result = read_as(script, symbol.parameters->next->next, symbol.value.sort);
    script->visible = visible;
    script->first_local = first_local;
    return (Typed){script->call_results.items[known] = result, symbol.value.sort};
}

static Typed read_list(Script *script, const Sexp *list) {
    check_count(script, list, 0, NONE);
    const Sexp *head = list->first;
    if (sexp_is_reserved(head, "forall") || sexp_is_reserved(head, "exists"))
        return read_quantifier(script, list);
    if (sexp_is_reserved(head, "!")) return read_annotated(script, list);
    if (sexp_is_reserved(head, "as")) {
        check_count(script, list, 2, 2);
        const Sort sort = read_sort(script, head->next->next);
        return (Typed){read_as(script, head->next, sort), sort};
    }
    if (head->count == 3 && sexp_is_reserved(head->first, "as")) {
        Sexp name = *head->first->next, call = *list;
        name.next = head->next;
        call.first = &name;
        const Sort sort = read_sort(script, head->first->next->next);
        return (Typed){read_as(script, &call, sort), sort};
    }
    if (head->count == 3 && sexp_is(head->first, "_") && sexp_is(head->first->next, "divisible")) {
        check_count(script, list, 1, 1);
        return (Typed){divisible(script, head->next, head->first->next->next), SORT_BOOL};
    }
    const Symbol *symbol =
        head->kind == SEXP_SYMBOL ? find_symbol(script, head->text, false) : NULL;
    if (symbol && symbol->kind == SYMBOL_FUNCTION)
        return read_call(script, list, (uint32_t)(symbol - script->symbols.items));
    return read_operation(script, list);
}

/* Ciceri writes divisibility as (div t k), which can mean nothing else where a formula is expected.
 */
static Typed read_expecting(Script *script, const Sexp *sexp, bool formula) {
    const size_t symbols = script->symbols.count;
    if (++script->depth > DEEPEST)
        REFUSE(script, sexp, "terms are nested more than %d deep here", DEEPEST);
    while (sexp_is_reserved(sexp->first, "let")) sexp = bind_let(script, sexp);
    script->model->at = sexp->written.start;
    model_spend(script->model, 1);
    if (sexp->kind == SEXP_KEYWORD || sexp->kind == SEXP_STRING)
        REFUSE(script, sexp, "expected a term");
    const Typed result =
        formula && sexp->count == 3 && sexp_is(sexp->first, "div")
            ? (Typed){divisible(script, sexp->first->next, sexp->first->next->next), SORT_BOOL}
        : sexp->kind == SEXP_LIST   ? read_list(script, sexp)
        : sexp->kind == SEXP_NUMBER ? read_number(script, sexp)
                                    : read_name(script, sexp);
    drop_symbols(script, symbols);
    script->depth--;
    return result;
}

Typed read_typed(Script *script, const Sexp *sexp) {
    return read_expecting(script, sexp, false);
}

/* An Int will do for a Real. */
TermId read_as(Script *script, const Sexp *sexp, Sort sort) {
    static const char *const names[] = {
        [SORT_INT] = "an Int", [SORT_REAL] = "a Real", [SORT_BOOL] = "a Bool"};
    const Typed value = read_expecting(script, sexp, sort == SORT_BOOL);
    const bool whole = value.sort == SORT_REAL && term_has(script->model, value.term, IS_WHOLE) &&
                       script->only_reals;
    if (value.sort != sort && !(sort == SORT_REAL && value.sort == SORT_INT) &&
        !(sort == SORT_INT && whole))
        REFUSE(script, sexp, "expected %s, and this is %s", names[sort], names[value.sort]);
    return value.term;
}
