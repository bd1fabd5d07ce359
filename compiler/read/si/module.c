/* Modules and functions. A call reads the module's body with its ports bound to the arguments. In a
 * loop that happens once for all rounds; and calls that are written out are gathered and read as a
 * loop too.
 */
#include <stdio.h>
#include <string.h>

#include "compiler/read/nearest.h"
#include "compiler/read/si/parser.h"
#include "compiler/read/si/reader.h"

/* Fewer calls are read one by one, which lets their constants fold. */
enum { FEWEST_GATHERED = 4 };

static Text name_of(const Reader *reader, size_t module) {
    return reader->modules.items[module].syntax->text;
}

static bool same_text(Text a, Text b) {
    return a.length == b.length && !memcmp(a.start, b.start, a.length);
}

/* A module sees itself and earlier ones. The user's hide the standard ones, but not from each
 * other. */
static uint32_t find_module(const Reader *reader, Text name, bool standard_only) {
    uint32_t standard = NONE;
    for (size_t i = reader->module == NONE ? reader->modules.count : reader->module + 1; i--;) {
        if (!same_text(name_of(reader, i), name)) continue;
        if (reader->modules.items[i].standard)
            standard = (uint32_t)i;
        else if (!standard_only)
            return (uint32_t)i;
    }
    return standard;
}

static bool is_function(const Reader *reader, uint32_t module) {
    return module != NONE && reader->modules.items[module].syntax->kind == SYNTAX_FUNCTION;
}

void declare_module(Reader *reader, const Syntax *syntax) {
    require_top_level(reader, syntax, syntax->kind == SYNTAX_MODULE ? "module" : "function");
    const uint32_t earlier = find_module(reader, syntax->text, reader->standard);
    if (earlier != NONE && reader->modules.items[earlier].standard == reader->standard)
        model_fail(reader->model, syntax->at, "the %s '%.*s' is already declared",
                   is_function(reader, earlier) ? "function" : "module", SHOWN(syntax->text));
    const size_t visible = reader->standard ? BUILT_IN_NAMES : reader->bindings.count;
    PUSH(&reader->model->arena, reader->modules, (Module){syntax, visible, reader->standard});
}

static uint32_t module_named(const Reader *reader, Text name, const char *at) {
    const uint32_t found = find_module(reader, name, in_standard_module(reader));
    if (found != NONE && !is_function(reader, found)) return found;
    Nearest nearest = {.wanted = name};
    for (size_t i = 0; i < reader->modules.count; i++)
        nearest_consider(&nearest, name_of(reader, i));
    model_fail(reader->model, at, "unknown module '%.*s'%s", SHOWN(name),
               reader->modules.count ? nearest_hint(&nearest)
                                     : "; the standard ones need 'use geometry;' or 'use vision;'");
}

static const Syntax *ports_of(const Reader *reader, uint32_t module) {
    return reader->modules.items[module].syntax->first->first;
}

/* `arguments` has a term for each field of each port. An angle stays one in a real port: `angles`
 * says for each port whether it has got one, and is NULL if none has. Returns a function's value.
 */
static Meaning instantiate(Reader *reader, uint32_t module, const TermId *arguments,
                           const bool *angles) {
    const Syntax *syntax = reader->modules.items[module].syntax;
    const uint32_t caller = reader->module;
    const size_t callers_first_local = reader->first_local, outer = scope_open(reader, syntax);
    reader->module = module;
    reader->first_local = reader->bindings.count;
    for (const Syntax *port = ports_of(reader, module); port;
         arguments += types[port->type].count, port = port->next)
        bind_name(reader, port,
                  angles && *angles++ ? means_term_or_angle(*arguments, true)
                                      : means_value(reader, port->type, arguments));
    if (syntax->first->next->kind == SYNTAX_STRING)
        syntax->first->next = parse_skipped_block(reader->model, syntax->first->next->text);
    Meaning result = means_formula(ALWAYS);
    if (is_function(reader, module))
        result = read_expression(reader, syntax->first->next);
    else
        read_statement(reader, syntax->first->next);
    scope_close(reader, outer);
    reader->module = caller;
    reader->first_local = callers_first_local;
    return result;
}

/* i / 2 will do where only the even rounds make the call, and anything where none does. */
static TermId whole_argument(Reader *reader, TermId term, const Syntax *call, const Syntax *port,
                             const Syntax *argument) {
    if (!term_has(reader->model, term, IS_WHOLE)) term = settled(reader, term);
    if (!term_has(reader->model, term, IS_WHOLE) && any_round_is_active(reader))
        model_fail(reader->model, argument->at, "'%.*s' takes an int for '%.*s'", SHOWN(call->text),
                   SHOWN(port->text));
    return term;
}

/* A standard module may have a twin, whose name ends in `_by_axis`, for a call that gives it a
 * point in place of a number. */
static uint32_t module_for(const Reader *reader, uint32_t module, const Meaning *meanings) {
    bool has_point = false;
    for (const Syntax *port = ports_of(reader, module); port; port = port->next, meanings++)
        has_point |= port->type == SUPINF_REAL && meanings->kind == MEANS_RECORD;
    if (!has_point || !reader->modules.items[module].standard) return module;
    char name[64];
    snprintf(name, sizeof name, "%.*s_by_axis", SHOWN(name_of(reader, module)));
    const uint32_t twin = find_module(reader, text_of(name), true);
    return twin == NONE ? module : twin;
}

/* A direction will do for a point, and so will a number in a twin. An angle port takes any term. */
static Indices read_arguments(Reader *reader, const Syntax *call, uint32_t *called, bool **angles) {
    size_t arity = 0;
    for (const Syntax *port = ports_of(reader, *called); port; port = port->next) arity++;
    check_arity(reader, call, arity, false);
    Meaning *meanings = NEW(&reader->model->scratch, Meaning, arity + 1), *next = meanings;
    const Syntax *argument = call->first;
    for (const Syntax *port = ports_of(reader, *called); port;
         port = port->next, argument = argument->next)
        *next++ = port->type == SUPINF_BOOL ? means_term(read_formula(reader, argument))
                                            : read_expression(reader, argument);
    const uint32_t module = module_for(reader, *called, meanings);
    const bool is_twin = module != *called;
    *called = module;
    Indices terms = {0};
    argument = call->first;
    size_t index = 0;
    for (const Syntax *port = ports_of(reader, module); port;
         port = port->next, argument = argument->next, index++) {
        if (port->type == SUPINF_BOOL) {
            PUSH(&reader->model->scratch, terms, meanings[index].term);
            continue;
        }
        Meaning meaning = meanings[index];
        if (is_twin && port->type == SUPINF_POINT && meaning.kind != MEANS_RECORD) {
            const TermId each = as_term(reader, meaning, argument);
            meaning = means_value(reader, SUPINF_POINT, (TermId[]){each, each, each});
        }
        if (types[port->type].count == 1) {
            const TermId term =
                (port->type == SUPINF_INT ? as_term : as_term_or_angle)(reader, meaning, argument);
            if (port->type == SUPINF_REAL && is_an_angle(meaning)) {
                if (!*angles) *angles = NEW(&reader->model->scratch, bool, arity);
                (*angles)[index] = true;
            }
            PUSH(&reader->model->scratch, terms,
                 port->type == SUPINF_INT ? whole_argument(reader, term, call, port, argument)
                                          : term);
            continue;
        }
        const bool fits = meaning.type == port->type ||
                          (meaning.type == SUPINF_DIRECTION && port->type == SUPINF_POINT);
        if (meaning.kind != MEANS_RECORD || !fits)
            model_fail(reader->model, argument->at, "'%.*s' takes a %s for '%.*s'",
                       SHOWN(call->text), types[port->type].name, SHOWN(port->text));
        for (uint32_t i = 0; i < types[port->type].count; i++)
            PUSH(&reader->model->scratch, terms, meaning.fields[i]);
    }
    return terms;
}

/* An argument that a column can stand for: an unknown, an angle, a number, or a number and a range.
 */
typedef struct {
    enum {
        PLAIN_NOT,
        PLAIN_UNKNOWN,
        PLAIN_WHOLE,
        PLAIN_ANGLE,
        PLAIN_NUMBER,
        PLAIN_MEASUREMENT,
        PLAIN_KINDS
    } kind;
    TermId leaves[3];
} Plain;

/* A range must have been written in this call, or something else may use it too. */
static Plain as_plain(const Model *model, TermId id, uint32_t earlier_ranges) {
    const Term *term = term_at(model, id);
    if (term->kind == TERM_UNKNOWN)
        return (Plain){term->contents & IS_WHOLE ? PLAIN_WHOLE : PLAIN_UNKNOWN, {id}};
    if (term->kind == TERM_NUMBER) return (Plain){PLAIN_NUMBER, {id}};
    if (term_applies(term, OP_WRAP) && is_angle(term_at(model, term->args[0])))
        return (Plain){PLAIN_ANGLE, {term->args[0]}};
    TermId centre = ZERO;
    if (term->kind == TERM_SUM && term->count == 2 && term->args[0] == ONE &&
        term->args[3] == ONE) {
        centre = term->args[2];
        term = term_at(model, term->args[1]);
    }
    if (term->kind == TERM_RANGE && term->payload > earlier_ranges &&
        term_is_number(model, term->args[0]) && term_is_number(model, term->args[1]))
        return (Plain){PLAIN_MEASUREMENT, {centre, term->args[0], term->args[1]}};
    return (Plain){PLAIN_NOT, {id}};
}

/* Says whether the call has been put off. A pose may be any term that all the calls share. */
static bool gather(Reader *reader, uint32_t module, const Indices *arguments,
                   uint32_t earlier_ranges) {
    Model *model = reader->model;
    if (reader->depth || reader->redundant ||
        (reader->noise.terms.count &&
         term_at(model, reader->noise.terms.items[reader->noise.terms.count - 1])->payload >
             earlier_ranges))
        return false;
    uint32_t *key = NEW(&model->scratch, uint32_t, arguments->count + 1);
    key[0] = module;
    size_t at = 0;
    for (const Syntax *port = ports_of(reader, module); port; port = port->next)
        for (uint32_t i = 0; i < types[port->type].count; i++) {
            const TermId term = arguments->items[at++];
            if ((key[at] = as_plain(model, term, earlier_ranges).kind) != PLAIN_NOT) continue;
            if (port->type != SUPINF_POSE || term_has(model, term, HAS_RANGE)) return false;
            key[at] = PLAIN_KINDS + term;
        }
    const uint32_t index =
        intern(&model->arena, &reader->call_keys, key, (arguments->count + 1) * sizeof *key);
    if (index == reader->calls.count) PUSH(&model->arena, reader->calls, (Calls){.module = module});
    Calls *calls = &reader->calls.items[index];
    for (size_t i = 0; i < arguments->count; i++)
        PUSH(&model->arena, calls->arguments, arguments->items[i]);
    calls->count++;
    return true;
}

/* A call that never runs is not read, which is how a recursion ends. */
void read_call(Reader *reader, const Syntax *call) {
    uint32_t module = module_named(reader, call->text, call->at);
    const uint32_t earlier_ranges = reader->model->fresh_ranges;
    bool *angles = NULL;
    const Indices arguments = read_arguments(reader, call, &module, &angles);
    if (!rounds_of(reader->model, reader->body) || reader->muted ||
        (!angles && gather(reader, module, &arguments, earlier_ranges)))
        return;
    instantiate(reader, module, arguments.items, angles);
}

bool calls_function(const Reader *reader, const Syntax *call) {
    return is_function(reader, find_module(reader, call->text, in_standard_module(reader)));
}

Meaning read_function_call(Reader *reader, const Syntax *call) {
    uint32_t function = find_module(reader, call->text, in_standard_module(reader));
    if (function == reader->module)
        model_fail(reader->model, call->at, "a function cannot call itself");
    bool *angles = NULL;
    const Indices arguments = read_arguments(reader, call, &function, &angles);
    return instantiate(reader, function, arguments.items, angles);
}

/* One of the leaves of one argument, over all the calls. */
static TermId leaf_column(Reader *reader, const Calls *calls, size_t argument, size_t leaf) {
    Model *model = reader->model;
    const size_t width = calls->arguments.count / calls->count;
    TermId *leaves = NEW(&model->scratch, TermId, calls->count);
    bool all_equal = true;
    for (size_t i = 0; i < calls->count; i++) {
        leaves[i] = as_plain(model, calls->arguments.items[i * width + argument], 0).leaves[leaf];
        all_equal &= leaves[i] == leaves[0];
    }
    if (all_equal) return leaves[0];
    Rational *cells =
        term_is_number(model, leaves[0]) ? NEW(&model->arena, Rational, calls->count) : NULL;
    uint32_t *unknowns = cells ? NULL : NEW(&model->arena, uint32_t, calls->count);
    for (size_t i = 0; i < calls->count; i++)
        if (cells)
            cells[i] = number_of(model, leaves[i]);
        else
            unknowns[i] = term_at(model, leaves[i])->payload;
    return term_column(model, (Column){reader->body, cells, unknowns});
}

static void read_as_loop(Reader *reader, const Calls *calls) {
    Model *model = reader->model;
    const size_t width = calls->arguments.count / calls->count;
    TermId *arguments = NEW(&model->scratch, TermId, width);
    reader->body = model_shared_body(model, TOP_LEVEL, &calls->count, calls->count);
    for (size_t i = 0; i < width; i++) {
        const Plain first = as_plain(model, calls->arguments.items[i], 0);
        arguments[i] = leaf_column(reader, calls, i, 0);
        if (first.kind == PLAIN_ANGLE) arguments[i] = term_call(model, OP_WRAP, arguments[i], NONE);
        if (first.kind != PLAIN_MEASUREMENT) continue;
        const TermId lo = leaf_column(reader, calls, i, 1), hi = leaf_column(reader, calls, i, 2);
        arguments[i] = term_add(model, arguments[i], term_fresh_range(model, reader->body, lo, hi));
    }
    instantiate(reader, calls->module, arguments, NULL);
    reader->body = TOP_LEVEL;
}

/* An array's size must be the same in every round, and an argument might set it. */
static bool declares_array(const Syntax *syntax) {
    return syntax->kind == SYNTAX_UNKNOWN && syntax->first && syntax->first->first;
}

/* Results list each claim and each tolerated round, however often they are repeated. */
static bool is_listed_in_results(const Syntax *syntax) {
    return syntax->kind == SYNTAX_CLAIM || syntax->kind == SYNTAX_TOLERATE;
}

typedef bool SyntaxTest(const Syntax *syntax);

static bool contains(const Syntax *syntax, SyntaxTest *test) {
    if (test(syntax)) return true;
    for (const Syntax *child = syntax->first; child; child = child->next)
        if (contains(child, test)) return true;
    return false;
}

/* Looks in the module and in all that it could call. No standard module passes either test. */
static bool may_contain(const Reader *reader, uint32_t module, SyntaxTest *test) {
    for (uint32_t i = 0; !reader->modules.items[module].standard && i <= module; i++)
        if (contains(reader->modules.items[i].syntax, test)) return true;
    return false;
}

/* As rounds of one loop, repeated calls would be past the reach of `drop_duplicates`. A
 * measurement's range is its call's own, so only its ends are compared. */
static void drop_repeated_calls(Model *model, Calls *calls) {
    const size_t width = calls->arguments.count / calls->count;
    Plain *key = NEW(&model->scratch, Plain, width + 1);
    Interner seen = {0};
    uint32_t kept = 0;
    for (size_t call = 0; call < calls->count; call++) {
        for (size_t i = 0; i < width; i++)
            key[i] = as_plain(model, calls->arguments.items[call * width + i], 0);
        if (intern(&model->scratch, &seen, key, width * sizeof *key) < kept) continue;
        for (size_t i = 0; i < width; i++)
            calls->arguments.items[kept * width + i] = calls->arguments.items[call * width + i];
        kept++;
    }
    calls->count = kept;
    calls->arguments.count = kept * width;
}

void read_gathered_calls(Reader *reader, bool clears_scratch) {
    const char *statement = reader->model->statement;
    reader->model->statement = NULL;
    for (size_t i = 0; i < reader->calls.count; i++) {
        Calls *calls = &reader->calls.items[i];
        if (!calls->count) continue;
        if (!may_contain(reader, calls->module, is_listed_in_results))
            drop_repeated_calls(reader->model, calls);
        const bool as_loop =
            calls->count >= FEWEST_GATHERED && !may_contain(reader, calls->module, declares_array);
        if (as_loop) read_as_loop(reader, calls);
        for (size_t k = 0; !as_loop && k < calls->count; k++) {
            const size_t width = calls->arguments.count / calls->count;
            instantiate(reader, calls->module, width ? &calls->arguments.items[k * width] : NULL,
                        NULL);
            if (clears_scratch) arena_clear(&reader->model->scratch);
        }
        if (clears_scratch) arena_clear(&reader->model->scratch);
        calls->count = 0;
        calls->arguments.count = 0;
    }
    reader->model->statement = statement;
}

void read_lone_instance(Reader *reader, const char *name) {
    Model *model = reader->model;
    const uint32_t module = module_named(reader, text_of(name), NULL);
    if (model->params.count)
        model_fail(model, NULL, "a module that is loaded alone cannot use params");
    model->named.count = 0;
    reader->scope = reader->bindings.count; /* the ports may have any names */
    Indices arguments = {0};
    for (const Syntax *port = ports_of(reader, module); port; port = port->next) {
        const Meaning meaning = read_unknown(reader, port);
        for (uint32_t i = 0; i < types[port->type].count; i++)
            PUSH(&model->scratch, arguments,
                 meaning.kind == MEANS_RECORD ? meaning.fields[i] : meaning.term);
    }
    instantiate(reader, module, arguments.items, NULL);
}
