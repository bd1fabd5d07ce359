#include "compiler/read/si/tokens.h"

/* How deep brackets, signs, powers and loops may nest. It bounds the stack of the parser and of all
 * that walks its trees. */
enum { MOST_NESTING = 1000 };

void advance(Parser *parser) {
    parser->after_previous = parser->token.end;
    parser->token = next_token(parser->model, parser->token.end, parser->end);
}

Parser parser_start(Model *model, Text text) {
    Parser parser = {.model = model,
                     .arena = &model->scratch,
                     .end = text.start + text.length,
                     .token.end = text.start};
    advance(&parser);
    return parser;
}

Token peek(const Parser *parser) {
    return next_token(parser->model, parser->token.end, parser->end);
}

bool token_is(Token token, const char *spelling) {
    return token.kind != TOKEN_STRING && token.kind != TOKEN_END &&
           *token.text.start == *spelling && text_is(token.text, spelling);
}

bool looking_at(const Parser *parser, const char *spelling) {
    return token_is(parser->token, spelling);
}

bool accepts(Parser *parser, const char *spelling) {
    const bool found = looking_at(parser, spelling);
    if (found) advance(parser);
    return found;
}

static noreturn void expected_at(const Parser *parser, const char *at, const char *quote,
                                 const char *what) {
    if (looking_at(parser, "%"))
        model_fail(parser->model, parser->token.at,
                   "'%%' only follows the count of 'tolerate'; a remainder is written 'mod'");
    if (parser->token.kind == TOKEN_END)
        model_fail(parser->model, parser->after_previous, "expected %s%s%s before the end", quote,
                   what, quote);
    model_fail(parser->model, at, "expected %s%s%s before '%.*s'", quote, what, quote,
               SHOWN(parser->token.text));
}

noreturn void expected(const Parser *parser, const char *what) {
    expected_at(parser, parser->token.at, "", what);
}

void expect(Parser *parser, const char *spelling) {
    if (!accepts(parser, spelling)) expected_at(parser, parser->after_previous, "'", spelling);
}

Syntax *node_here(Parser *parser, SyntaxKind kind, Syntax *first) {
    Syntax *syntax = NEW(parser->arena, Syntax, 1);
    *syntax =
        (Syntax){kind, LINK_NONE, SUPINF_REAL, parser->token.at, parser->token.text, first, NULL};
    return syntax;
}

Syntax *take(Parser *parser, SyntaxKind kind, Syntax *first) {
    Syntax *syntax = node_here(parser, kind, first);
    advance(parser);
    return syntax;
}

Syntax *take_name(Parser *parser, SyntaxKind kind, Syntax *first) {
    if (parser->token.kind == TOKEN_KEYWORD)
        model_fail(parser->model, parser->token.at, "'%.*s' is a keyword and cannot be a name",
                   SHOWN(parser->token.text));
    if (parser->token.kind != TOKEN_NAME) expected(parser, "a name");
    return take(parser, kind, first);
}

void descend(Parser *parser) {
    if (++parser->depth > MOST_NESTING)
        model_fail(parser->model, parser->token.at, "this is nested more than %d deep",
                   MOST_NESTING);
}

Syntax *separated(Parser *parser, Rule *rule) {
    Syntax *first = rule(parser);
    for (Syntax *last = first; accepts(parser, ","); last = last->next) last->next = rule(parser);
    return first;
}

static Link accept_operator(Parser *parser, const Operator *operators) {
    for (; operators->spelling; operators++)
        if (accepts(parser, operators->spelling)) break;
    return operators->link;
}

Syntax *chain(Parser *parser, SyntaxKind kind, const Operator *operators, Rule *operand) {
    const char *at = parser->token.at;
    Syntax *first = operand(parser), *last = first;
    for (Link link; (link = accept_operator(parser, operators)) != LINK_NONE; last = last->next) {
        last->next = operand(parser);
        last->next->link = link;
    }
    if (last == first) return first;
    Syntax *whole = node_here(parser, kind, first);
    whole->at = at;
    return whole;
}
