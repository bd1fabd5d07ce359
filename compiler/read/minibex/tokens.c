#include "compiler/read/minibex/tokens.h"

#include <string.h>

#include "compiler/read/read.h"
#include "compiler/read/typography.h"

/* How deep brackets, signs, powers and loops may nest. It bounds the parser's stack. */
enum { MOST_NESTING = 1000 };

/* Each with all its spellings. */
static const char *const keywords[][3] = {{"constants", "Constants", "CONSTANTS"},
                                          {"variables", "Variables", "VARIABLES"},
                                          {"function", "Function", "FUNCTION"},
                                          {"return", "Return", "RETURN"},
                                          {"minimize", "Minimize", "MINIMIZE"},
                                          {"constraints", "Constraints", "CONSTRAINTS"},
                                          {"for", "For", "FOR"},
                                          {"end", "End", "END"},
                                          {"in"},
                                          {"oo"},
                                          {"pi"},
                                          {"sum"}};

/* Longer before shorter. */
static const char *const symbols[] = {"(", ")", "*", "+",  "-",  "^", ";", ",", "/",
                                      "[", "]", "=", "<=", ">=", "<", ">", ":", "'"};

static Token word(Text text) {
    for (size_t i = 0; i < LENGTH(keywords); i++)
        for (size_t k = 0; k < LENGTH(*keywords) && keywords[i][k]; k++)
            if (*text.start == *keywords[i][k] && text_is(text, keywords[i][k]))
                return (Token){TOKEN_KEYWORD, text, keywords[i][0]};
    return (Token){TOKEN_NAME, text, ""};
}

static Token hexadecimal(const Model *model, const char *at) {
    const size_t digits = strspn(at + 1, "0123456789abcdefABCDEF");
    if (digits == 0 || digits > 16)
        model_fail(model, at,
                   "'#' takes the bits of a double, as 1 to 16 hexadecimal digits; "
                   "a comment starts with '//'");
    return (Token){TOKEN_NUMBER, {at, digits + 1}, ""};
}

static Token token_at(const Model *model, const char *at, const char *end) {
    if (at == end) return (Token){TOKEN_END, {at, 0}, ""};
    const Text name = {at, name_at(at, end)};
    if (name.length) return word(name);
    if (*at == '#') return hexadecimal(model, at);

    const char *after = scan_number(model, at, end);
    if (after != at) return (Token){TOKEN_NUMBER, {at, (size_t)(after - at)}, ""};
    for (size_t i = 0; i < LENGTH(symbols); i++)
        if (*at == *symbols[i] && !strncmp(at, symbols[i], strlen(symbols[i])))
            return (Token){TOKEN_SYMBOL, {at, strlen(symbols[i])}, symbols[i]};
    const Lookalike other = lookalike_at(at, end);
    if (other.ascii) return (Token){TOKEN_SYMBOL, {at, other.length}, other.ascii};
    model_fail(model, at, "this character has no meaning here");
}

void mbx_advance(Parser *parser) {
    parser->after_previous = parser->token.text.start + parser->token.text.length;
    const char *at = skip_comments(parser->model, parser->after_previous, parser->end, false);
    parser->token = token_at(parser->model, at, parser->end);
}

Parser mbx_parser(Model *model, Text text) {
    Parser parser = {.model = model,
                     .arena = &model->scratch,
                     .token.text.start = text.start,
                     .end = text.start + text.length};
    mbx_advance(&parser);
    return parser;
}

bool mbx_looking_at(const Parser *parser, const char *spelling) {
    return *parser->token.spelling == *spelling && !strcmp(parser->token.spelling, spelling);
}

bool mbx_accepts(Parser *parser, const char *spelling) {
    const bool found = mbx_looking_at(parser, spelling);
    if (found) mbx_advance(parser);
    return found;
}

static noreturn void expected_at(const Parser *parser, const char *at, const char *quote,
                                 const char *what) {
    if (parser->token.kind == TOKEN_END)
        model_fail(parser->model, parser->after_previous, "expected %s%s%s before the text ends",
                   quote, what, quote);
    model_fail(parser->model, at, "expected %s%s%s before '%.*s'", quote, what, quote,
               SHOWN(parser->token.text));
}

noreturn void mbx_expected(const Parser *parser, const char *what) {
    expected_at(parser, parser->token.text.start, "", what);
}

void mbx_expect(Parser *parser, const char *spelling) {
    if (!mbx_accepts(parser, spelling)) expected_at(parser, parser->after_previous, "'", spelling);
}

void mbx_descend(Parser *parser) {
    if (++parser->depth > MOST_NESTING)
        model_fail(parser->model, parser->token.text.start, "this is nested more than %d deep",
                   MOST_NESTING);
}
