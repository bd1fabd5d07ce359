/* Recursive descent. Each function is named after its rule, which stands above it. */
#include "compiler/read/si/parser.h"

#include "compiler/read/nearest.h"

/* Of brackets, signs, powers and loops. It bounds the stack of the parser and of all that walks
 * its trees. */
enum { MOST_NESTING = 1000 };

typedef Syntax *Rule(Parser *parser);

static void advance(Parser *parser) {
    parser->after_previous = parser->token.end;
    parser->token = next_token(parser->model, parser->token.end, parser->end);
}

Parser parser_start(Model *model, Text text) {
    Parser parser = {.model = model, .end = text.start + text.length, .token.end = text.start};
    advance(&parser);
    return parser;
}

static Token peek(const Parser *parser) {
    return next_token(parser->model, parser->token.end, parser->end);
}

static bool token_is(Token token, const char *spelling) {
    return token.kind != TOKEN_STRING && token.kind != TOKEN_END &&
           *token.text.start == *spelling && text_is(token.text, spelling);
}

static bool looking_at(const Parser *parser, const char *spelling) {
    return token_is(parser->token, spelling);
}

static bool accept(Parser *parser, const char *spelling) {
    const bool found = looking_at(parser, spelling);
    if (found) advance(parser);
    return found;
}

/* The words of the language's logic, which are kept free for it. */
static bool is_reserved(Token token) {
    static const char *const reserved[] = {"!=",      "and", "else", "exists", "false", "forall",
                                           "implies", "if",  "not",  "or",     "then",  "true"};
    for (size_t i = 0; i < LENGTH(reserved); i++)
        if (token_is(token, reserved[i])) return true;
    return false;
}

static noreturn void unsupported(const Parser *parser) {
    model_fail(parser->model, parser->token.at, "'%.*s' is not supported by this version",
               SHOWN(parser->token.text));
}

static noreturn void expected_at(const Parser *parser, const char *at, const char *quote,
                                 const char *what) {
    if (is_reserved(parser->token)) unsupported(parser);
    if (parser->token.kind == TOKEN_END)
        model_fail(parser->model, parser->after_previous, "expected %s%s%s before the end", quote,
                   what, quote);
    model_fail(parser->model, at, "expected %s%s%s before '%.*s'", quote, what, quote,
               SHOWN(parser->token.text));
}

static noreturn void expected(const Parser *parser, const char *what) {
    expected_at(parser, parser->token.at, "", what);
}

/* A forgotten symbol is shown where it belongs, which may be on an earlier line. */
static void expect(Parser *parser, const char *spelling) {
    if (!accept(parser, spelling)) expected_at(parser, parser->after_previous, "'", spelling);
}

/* A node at the current token. */
static Syntax *node(Parser *parser, SyntaxKind kind, Syntax *first) {
    Syntax *syntax = NEW(&parser->model->scratch, Syntax, 1);
    *syntax = (Syntax){kind, LINK_NONE, parser->token.at, parser->token.text, first, NULL};
    return syntax;
}

/* A node at the current token, which it consumes. */
static Syntax *take(Parser *parser, SyntaxKind kind, Syntax *first) {
    Syntax *syntax = node(parser, kind, first);
    advance(parser);
    return syntax;
}

static Syntax *take_name(Parser *parser, SyntaxKind kind, Syntax *first) {
    if (parser->token.kind == TOKEN_KEYWORD)
        model_fail(parser->model, parser->token.at, "'%.*s' is a keyword and cannot be a name",
                   SHOWN(parser->token.text));
    if (parser->token.kind != TOKEN_NAME) expected(parser, "a name");
    return take(parser, kind, first);
}

static void descend(Parser *parser) {
    if (++parser->depth > MOST_NESTING)
        model_fail(parser->model, parser->token.at, "this is nested more than %d deep",
                   MOST_NESTING);
}

/* rule {"," rule} */
static Syntax *separated(Parser *parser, Rule *rule) {
    Syntax *first = rule(parser);
    for (Syntax *last = first; accept(parser, ","); last = last->next) last->next = rule(parser);
    return first;
}

typedef struct {
    const char *spelling;
    Link link;
} Operator;

static Link accept_operator(Parser *parser, const Operator *operators) {
    for (; operators->spelling; operators++)
        if (accept(parser, operators->spelling)) break;
    return operators->link;
}

/* operand {operator operand}; a lone operand stands for itself. */
static Syntax *chain(Parser *parser, SyntaxKind kind, const Operator *operators, Rule *operand) {
    const char *at = parser->token.at;
    Syntax *first = operand(parser), *last = first;
    for (Link link; (link = accept_operator(parser, operators)) != LINK_NONE; last = last->next) {
        last->next = operand(parser);
        last->next->link = link;
    }
    if (last == first) return first;
    Syntax *whole = node(parser, kind, first);
    whole->at = at;
    return whole;
}

static Rule term, unary, statement;

/* primary = number | name | name "(" term {"," term} ")" | "(" term ")" | "[" term "," term "]" */
static Syntax *primary(Parser *parser) {
    if (parser->token.kind == TOKEN_NUMBER) return take(parser, SYNTAX_NUMBER, NULL);
    if (accept(parser, "(")) {
        Syntax *inner = term(parser);
        expect(parser, ")");
        return inner;
    }
    if (looking_at(parser, "[")) {
        Syntax *range = take(parser, SYNTAX_RANGE, NULL);
        range->first = term(parser);
        expect(parser, ",");
        range->first->next = term(parser);
        expect(parser, "]");
        return range;
    }
    if (parser->token.kind != TOKEN_NAME) expected(parser, "a term");
    Syntax *name = take(parser, SYNTAX_NAME, NULL);
    if (accept(parser, "(")) {
        name->kind = SYNTAX_CALL;
        name->first = looking_at(parser, ")") ? NULL : separated(parser, term);
        expect(parser, ")");
    }
    return name;
}

/* postfix = primary {"[" term "]" | "." word} */
static Syntax *postfix(Parser *parser) {
    const unsigned depth = parser->depth;
    Syntax *whole = primary(parser);
    for (;; descend(parser)) {
        if (accept(parser, "[")) {
            Syntax *element = node(parser, SYNTAX_INDEX, whole);
            element->at = whole->at;
            whole->next = term(parser);
            whole = element;
            expect(parser, "]");
        } else if (accept(parser, ".")) {
            if (parser->token.kind == TOKEN_KEYWORD) parser->token.kind = TOKEN_NAME;
            whole = take_name(parser, SYNTAX_FIELD, whole);
        } else {
            parser->depth = depth;
            return whole;
        }
    }
}

/* power = postfix ["^" unary] */
static Syntax *power(Parser *parser) {
    Syntax *base = postfix(parser);
    if (!looking_at(parser, "^")) return base;
    Syntax *whole = take(parser, SYNTAX_POWER, base);
    base->next = unary(parser);
    return whole;
}

/* unary = ("-" | "+") unary | power */
static Syntax *unary(Parser *parser) {
    descend(parser);
    Syntax *whole;
    if (looking_at(parser, "-")) {
        whole = take(parser, SYNTAX_NEGATE, NULL);
        whole->first = unary(parser);
    } else {
        whole = accept(parser, "+") ? unary(parser) : power(parser);
    }
    parser->depth--;
    return whole;
}

/* product = unary {("*" | "/" | "div" | "mod") unary} */
static Syntax *product(Parser *parser) {
    static const Operator operators[] = {
        {"*", LINK_TIMES}, {"/", LINK_OVER}, {"div", LINK_DIV}, {"mod", LINK_MOD}, {0}};
    return chain(parser, SYNTAX_PRODUCT, operators, unary);
}

/* sum = product {("+" | "-") product} */
static Syntax *sum(Parser *parser) {
    static const Operator operators[] = {{"+", LINK_PLUS}, {"-", LINK_MINUS}, {0}};
    return chain(parser, SYNTAX_SUM, operators, product);
}

/* term = sum ["+/-" sum] */
static Syntax *term(Parser *parser) {
    Syntax *centre = sum(parser);
    if (!looking_at(parser, "+/-")) return centre;
    Syntax *whole = take(parser, SYNTAX_TOLERANCE, centre);
    centre->next = sum(parser);
    return whole;
}

/* comparison = term relation term {relation term} */
static Syntax *comparison(Parser *parser) {
    static const Operator relations[] = {{"=", LINK_EQUAL},
                                         {"in", LINK_IN},
                                         {"<", LINK_LESS},
                                         {"<=", LINK_AT_MOST},
                                         {">", LINK_GREATER},
                                         {">=", LINK_AT_LEAST},
                                         {0}};
    Syntax *whole = chain(parser, SYNTAX_COMPARISON, relations, term);
    if (whole->kind != SYNTAX_COMPARISON)
        expected(parser, "an operator, or a relation such as '='");
    return whole;
}

/* definition = name "=" term */
static Syntax *definition(Parser *parser, SyntaxKind kind) {
    Syntax *whole = take_name(parser, kind, NULL);
    expect(parser, "=");
    whole->first = term(parser);
    return whole;
}

static Syntax *const_definition(Parser *parser) {
    return definition(parser, SYNTAX_CONST);
}

static Syntax *let_definition(Parser *parser) {
    return definition(parser, SYNTAX_LET);
}

/* param = name */
static Syntax *param(Parser *parser) {
    return take_name(parser, SYNTAX_PARAM, NULL);
}

/* table = name "=" string */
static Syntax *table(Parser *parser) {
    Syntax *whole = take_name(parser, SYNTAX_TABLE, NULL);
    expect(parser, "=");
    if (parser->token.kind != TOKEN_STRING) expected(parser, "a file name in double quotes");
    whole->first = take(parser, SYNTAX_STRING, NULL);
    return whole;
}

/* real = name {"[" term "]"} ["in" term] */
static Syntax *real(Parser *parser) {
    Syntax *whole = take_name(parser, SYNTAX_REAL, node(parser, SYNTAX_LIST, NULL));
    for (Syntax **size = &whole->first->first; accept(parser, "["); size = &(*size)->next) {
        *size = term(parser);
        expect(parser, "]");
    }
    if (accept(parser, "in")) whole->first->next = term(parser);
    return whole;
}

/* block = "{" {statement} "}" */
static Syntax *block(Parser *parser) {
    descend(parser);
    Syntax *list = node(parser, SYNTAX_LIST, NULL);
    expect(parser, "{");
    for (Syntax **next = &list->first; !accept(parser, "}"); next = &(*next)->next) {
        if (parser->token.kind == TOKEN_END)
            model_fail(parser->model, list->at, "this brace is never closed");
        *next = statement(parser);
    }
    parser->depth--;
    return list;
}

/* loop = name "in" term [".." term] block */
static Syntax *loop(Parser *parser) {
    Syntax *whole = take_name(parser, SYNTAX_FOR, node(parser, SYNTAX_LIST, NULL));
    expect(parser, "in");
    Syntax *over = whole->first;
    over->first = term(parser);
    if (accept(parser, "..")) over->first->next = term(parser);
    over->next = block(parser);
    return whole;
}

static const struct {
    const char *word;
    Rule *item; /* NULL for a statement that this version lacks */
} declarations[] = {{"const", const_definition},
                    {"let", let_definition},
                    {"param", param},
                    {"real", real},
                    {"table", table},
                    {"angle", NULL},
                    {"bool", NULL},
                    {"claim", NULL},
                    {"direction", NULL},
                    {"guard", NULL},
                    {"int", NULL},
                    {"maximize", NULL},
                    {"minimize", NULL},
                    {"module", NULL},
                    {"point", NULL},
                    {"pose", NULL},
                    {"tolerate", NULL},
                    {"use", NULL}};

/* No term has a name and then a name, number or string. So words such as `table` and `angle` start
 * a statement only then, and remain free as names. */
static bool starts_declaration(const Parser *parser) {
    if (parser->token.kind != TOKEN_NAME)
        return parser->token.kind == TOKEN_KEYWORD && !is_reserved(parser->token);
    const TokenKind next = peek(parser).kind;
    return next == TOKEN_NAME || next == TOKEN_NUMBER || next == TOKEN_STRING;
}

/* declaration = word item {"," item} */
static Syntax *declaration(Parser *parser) {
    Nearest nearest = {.wanted = parser->token.text};
    for (size_t i = 0; i < LENGTH(declarations); i++) {
        if (!looking_at(parser, declarations[i].word)) continue;
        if (!declarations[i].item) unsupported(parser);
        Syntax *list = take(parser, SYNTAX_LIST, NULL);
        list->first = separated(parser, declarations[i].item);
        return list;
    }
    nearest_consider(&nearest, text_of("for"));
    for (size_t i = 0; i < LENGTH(declarations); i++)
        nearest_consider(&nearest, text_of(declarations[i].word));
    model_fail(parser->model, parser->token.at,
               "'%.*s' does not begin a statement, and no operator follows it%s",
               SHOWN(parser->token.text), nearest_hint(&nearest));
}

/* statement = "for" loop | [declaration | comparison] ";" */
static Syntax *statement(Parser *parser) {
    if (accept(parser, "for")) return loop(parser);
    Syntax *whole = looking_at(parser, ";")      ? node(parser, SYNTAX_LIST, NULL)
                    : starts_declaration(parser) ? declaration(parser)
                                                 : comparison(parser);
    expect(parser, ";");
    return whole;
}

Syntax *parse_statement(Parser *parser) {
    return parser->token.kind == TOKEN_END ? NULL : statement(parser);
}

Syntax *parse_lone_term(Parser *parser) {
    Syntax *whole = term(parser);
    if (parser->token.kind != TOKEN_END) expected(parser, "an operator");
    return whole;
}
