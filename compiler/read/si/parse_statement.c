/* The grammar of statements. */
#include <string.h>

#include "compiler/read/nearest.h"
#include "compiler/read/si/tokens.h"
#include "engine/network/names.h"

static Rule statement;

/* definition = name "=" expression */
static Syntax *definition(Parser *parser, SyntaxKind kind) {
    Syntax *whole = take_name(parser, kind, NULL);
    expect(parser, "=");
    whole->first = parse_expression(parser);
    return whole;
}

static Syntax *const_definition(Parser *parser) {
    return definition(parser, SYNTAX_CONST);
}

static Syntax *let_definition(Parser *parser) {
    return definition(parser, SYNTAX_LET);
}

static Syntax *report_definition(Parser *parser) {
    return definition(parser, SYNTAX_REPORT);
}

/* guess = term "=" term */
static Syntax *guess(Parser *parser) {
    Syntax *whole = node_here(parser, SYNTAX_GUESS, NULL);
    whole->first = parse_term(parser);
    expect(parser, "=");
    whole->first->next = parse_term(parser);
    return whole;
}

/* param = name */
static Syntax *param(Parser *parser) {
    return take_name(parser, SYNTAX_PARAM, NULL);
}

/* table = name ["=" string] */
static Syntax *table(Parser *parser) {
    Syntax *whole = take_name(parser, SYNTAX_TABLE, NULL);
    if (looking_at(parser, ";") || looking_at(parser, ",")) return whole;
    expect(parser, "=");
    if (parser->token.kind != TOKEN_STRING) expected(parser, "a file name in double quotes");
    whole->first = take(parser, SYNTAX_STRING, NULL);
    return whole;
}

/* unknown = name {"[" term "]"} ["in" term] */
static Syntax *unknown(Parser *parser) {
    Syntax *whole = take_name(parser, SYNTAX_UNKNOWN, node_here(parser, SYNTAX_LIST, NULL));
    for (Syntax **size = &whole->first->first; accepts(parser, "["); size = &(*size)->next) {
        *size = parse_term(parser);
        expect(parser, "]");
    }
    if (accepts(parser, "in")) whole->first->next = parse_term(parser);
    return whole;
}

/* block = "{" {statement} "}" */
static Syntax *block(Parser *parser) {
    descend(parser);
    Syntax *list = node_here(parser, SYNTAX_LIST, NULL);
    expect(parser, "{");
    for (Syntax **next = &list->first; !accepts(parser, "}"); next = &(*next)->next) {
        if (parser->token.kind == TOKEN_END)
            model_fail(parser->model, list->at, "this brace is never closed");
        *next = statement(parser);
    }
    parser->depth--;
    return list;
}

/* loop = name "in" term [".." term] block */
static Syntax *loop(Parser *parser) {
    Syntax *whole = take_name(parser, SYNTAX_FOR, node_here(parser, SYNTAX_LIST, NULL));
    expect(parser, "in");
    Syntax *over = whole->first;
    over->first = parse_term(parser);
    if (accepts(parser, "..")) over->first->next = parse_term(parser);
    over->next = block(parser);
    return whole;
}

/* conditional = "if" expression block ["else" (block | conditional)]
 * NULL, with the parser where it was, if the `if` starts a term instead. */
static Syntax *conditional(Parser *parser) {
    const Parser start = *parser;
    descend(parser);
    Syntax *whole = take(parser, SYNTAX_IF, NULL);
    Syntax *test = whole->first = parse_expression(parser);
    if (looking_at(parser, "then")) {
        *parser = start;
        return NULL;
    }
    test->next = block(parser);
    if (accepts(parser, "else")) {
        test->next->next = looking_at(parser, "if") ? conditional(parser) : NULL;
        if (!test->next->next) test->next->next = block(parser);
    }
    parser->depth--;
    return whole;
}

/* guard = "guard" expression block */
static Syntax *guard(Parser *parser) {
    Syntax *whole = take(parser, SYNTAX_GUARD, NULL);
    whole->first = parse_expression(parser);
    whole->first->next = block(parser);
    return whole;
}

/* Consumes the name of a type, if one is next. */
static bool accepts_type(Parser *parser, supinf_type *type) {
    for (*type = 0; *type < (supinf_type)TYPE_COUNT; ++*type)
        if (accepts(parser, types[*type].name)) return true;
    return false;
}

/* port = type name */
static Syntax *port(Parser *parser) {
    supinf_type type;
    if (!accepts_type(parser, &type))
        expected(parser, "real, int, bool, angle, point, direction or pose");
    Syntax *whole = take_name(parser, SYNTAX_UNKNOWN, node_here(parser, SYNTAX_LIST, NULL));
    whole->type = type;
    return whole;
}

static Syntax *skipped_block(Parser *parser) {
    Syntax *text = node_here(parser, SYNTAX_STRING, NULL);
    const char *close = strstr(text->at, "\n}");
    assert(close);
    parser->token.end = close + 2;
    text->text = (Text){text->at, (size_t)(parser->token.end - text->at)};
    advance(parser);
    return text;
}

Syntax *parse_skipped_block(Model *model, Text text) {
    Parser parser = parser_start(model, text);
    parser.arena = &model->arena;
    return block(&parser);
}

/* module = "module" name "(" [port {"," port}] ")" block
 * function = "function" name "(" [port {"," port}] ")" "=" expression ";" */
static Syntax *module(Parser *parser) {
    Arena *outer = parser->arena;
    parser->arena = &parser->model->arena;
    const SyntaxKind kind = looking_at(parser, "module") ? SYNTAX_MODULE : SYNTAX_FUNCTION;
    advance(parser);
    Syntax *ports = node_here(parser, SYNTAX_LIST, NULL), *whole = take_name(parser, kind, ports);
    expect(parser, "(");
    if (!looking_at(parser, ")")) ports->first = separated(parser, port);
    expect(parser, ")");
    if (kind == SYNTAX_FUNCTION) {
        expect(parser, "=");
        ports->next = parse_expression(parser);
        expect(parser, ";");
    } else {
        ports->next = parser->skips_modules ? skipped_block(parser) : block(parser);
    }
    parser->arena = outer;
    return whole;
}

/* use = name | string */
static Syntax *use(Parser *parser) {
    Syntax *whole = node_here(parser, SYNTAX_USE, NULL);
    whole->first = parser->token.kind == TOKEN_STRING ? take(parser, SYNTAX_STRING, NULL)
                                                      : take_name(parser, SYNTAX_NAME, NULL);
    return whole;
}

static const struct {
    const char *word;
    Rule *item;
} declarations[] = {{"const", const_definition},
                    {"let", let_definition},
                    {"param", param},
                    {"report", report_definition},
                    {"table", table},
                    {"use", use},
                    {"guess", guess}};

/* No expression has a name and then a name, number or string. So words such as `table` and `angle`
 * start a statement only then, and remain free as names. */
static bool starts_with_word(const Parser *parser) {
    if (parser->token.kind != TOKEN_NAME)
        return looking_at(parser, "const") || looking_at(parser, "let") ||
               looking_at(parser, "param") || looking_at(parser, "real");
    const Token next = peek(parser);
    return next.kind == TOKEN_NAME || next.kind == TOKEN_NUMBER || next.kind == TOKEN_STRING ||
           (looking_at(parser, "guard") && (token_is(next, "(") || token_is(next, "not") ||
                                            token_is(next, "true") || token_is(next, "false")));
}

static noreturn void refuse_word(const Parser *parser) {
    static const char *const others[] = {"claim",  "confidence", "function", "for",
                                         "guard",  "if",         "maximize", "minimize",
                                         "module", "redundant",  "tolerate"};
    Nearest nearest = {.wanted = parser->token.text};
    for (size_t i = 0; i < TYPE_COUNT; i++) nearest_consider(&nearest, text_of(types[i].name));
    for (size_t i = 0; i < LENGTH(others); i++) nearest_consider(&nearest, text_of(others[i]));
    for (size_t i = 0; i < LENGTH(declarations); i++)
        nearest_consider(&nearest, text_of(declarations[i].word));
    model_fail(parser->model, parser->token.at,
               "'%.*s' does not begin a statement, and no operator follows it%s",
               SHOWN(parser->token.text), nearest_hint(&nearest));
}

/* declaration = type unknown {"," unknown} | word item {"," item} */
static Syntax *declaration(Parser *parser) {
    Syntax *list = node_here(parser, SYNTAX_LIST, NULL);
    supinf_type type;
    if (accepts_type(parser, &type)) {
        list->first = separated(parser, unknown);
        for (Syntax *item = list->first; item; item = item->next) item->type = type;
        return list;
    }
    for (size_t i = 0; i < LENGTH(declarations); i++) {
        if (!looking_at(parser, declarations[i].word)) continue;
        advance(parser);
        list->first = separated(parser, declarations[i].item);
        return list;
    }
    refuse_word(parser);
}

/* A word that an expression follows is a name only where a relation or a binary operator shows it.
 */
static bool leads_expression(const Parser *parser, const char *word) {
    static const char *const infix[] = {"and", "div", "implies", "in", "mod", "or"};
    if (!looking_at(parser, word)) return false;
    const Token next = peek(parser);
    for (size_t i = 0; i < LENGTH(infix); i++)
        if (token_is(next, infix[i])) return false;
    return next.kind != TOKEN_SYMBOL || token_is(next, "(") || token_is(next, "-") ||
           token_is(next, "+");
}

/* tolerate = "tolerate" term ["%"] "for" loop */
static Syntax *tolerate(Parser *parser) {
    Syntax *whole = take(parser, SYNTAX_TOLERATE, NULL);
    whole->first = parse_term(parser);
    if (looking_at(parser, "%")) whole->first = take(parser, SYNTAX_PERCENT, whole->first);
    expect(parser, "for");
    whole->first->next = loop(parser);
    return whole;
}

/* claim = "claim" expression */
static Syntax *claim(Parser *parser) {
    Syntax *whole = take(parser, SYNTAX_CLAIM, NULL);
    whole->first = parse_expression(parser);
    return whole;
}

/* objective = ("minimize" | "maximize") term */
static Syntax *objective(Parser *parser) {
    Syntax *whole = take(parser, SYNTAX_OBJECTIVE, NULL);
    whole->first = parse_term(parser);
    return whole;
}

/* confidence = "confidence" term ["%"] */
static Syntax *confidence(Parser *parser) {
    Syntax *whole = take(parser, SYNTAX_CONFIDENCE, NULL);
    whole->first = parse_term(parser);
    if (looking_at(parser, "%")) whole->first = take(parser, SYNTAX_PERCENT, whole->first);
    return whole;
}

/* redundant = "redundant" (block | statement) */
static Syntax *redundant(Parser *parser) {
    descend(parser);
    Syntax *whole = take(parser, SYNTAX_REDUNDANT, NULL);
    whole->text = parser->token.text;
    whole->first = looking_at(parser, "{") ? block(parser) : statement(parser);
    parser->depth--;
    return whole;
}

/* statement = "for" loop | tolerate | redundant | conditional | guard | module | function
 *           | [objective | claim | confidence | declaration | expression] ";" */
static Syntax *statement(Parser *parser) {
    if (accepts(parser, "for")) return loop(parser);
    if (leads_expression(parser, "tolerate")) return tolerate(parser);
    if (looking_at(parser, "redundant")) return redundant(parser);
    Syntax *whole = looking_at(parser, "if") ? conditional(parser) : NULL;
    if (whole) return whole;
    const bool word = starts_with_word(parser);
    if (word && looking_at(parser, "guard")) return guard(parser);
    if (word && (looking_at(parser, "module") || looking_at(parser, "function")))
        return module(parser);
    whole = looking_at(parser, ";") ? node_here(parser, SYNTAX_LIST, NULL)
            : leads_expression(parser, "minimize") || leads_expression(parser, "maximize")
                ? objective(parser)
            : leads_expression(parser, "claim")        ? claim(parser)
            : word && looking_at(parser, "confidence") ? confidence(parser)
            : word                                     ? declaration(parser)
                                                       : parse_expression(parser);
    expect(parser, ";");
    return whole;
}

Syntax *parse_statement(Parser *parser) {
    return parser->token.kind == TOKEN_END ? NULL : statement(parser);
}
