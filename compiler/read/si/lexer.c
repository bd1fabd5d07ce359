#include "compiler/read/si/lexer.h"

#include <string.h>

#include "compiler/read/read.h"
#include "compiler/read/typography.h"

static const char *const keywords[] = {
    "and", "const", "div", "else", "exists", "false", "for",  "forall",    "if",   "implies",
    "in",  "let",   "mod", "not",  "or",     "param", "real", "redundant", "then", "true"};

/* Symbols of several characters, and what each stands for. */
static const char *const long_symbols[][2] = {{"+/-", "+/-"}, {"**", "^"}, {"<=", "<="},
                                              {">=", ">="},   {"==", "="}, {"!=", "!="},
                                              {"..", ".."}};

static Lookalike symbol_at(const char *at, const char *end) {
    for (size_t i = 0; i < LENGTH(long_symbols); i++)
        if (*at == *long_symbols[i][0] &&
            !strncmp(at, long_symbols[i][0], strlen(long_symbols[i][0])))
            return (Lookalike){long_symbols[i][1], strlen(long_symbols[i][0])};
    if (*at == '+' && at[1] == '/' && minus_at(at + 2, end))
        return (Lookalike){"+/-", 2 + minus_at(at + 2, end)};
    return lookalike_at(at, end);
}

static Token spanning(TokenKind kind, const char *at, const char *end) {
    return (Token){kind, {at, (size_t)(end - at)}, at, end};
}

static Token word(const char *at, const char *end) {
    Token token = spanning(TOKEN_NAME, at, end);
    for (size_t i = 0; i < LENGTH(keywords); i++)
        if (*at == *keywords[i] && text_is(token.text, keywords[i])) token.kind = TOKEN_KEYWORD;
    return token;
}

static Token string(const Model *model, const char *at) {
    const size_t length = strcspn(at + 1, "\"\r\n");
    if (at[1 + length] != '"') model_fail(model, at, "this string is never closed");
    return (Token){TOKEN_STRING, {at + 1, length}, at, at + length + 2};
}

Token next_token(const Model *model, const char *at, const char *end) {
    at = skip_comments(model, at, end, true);
    if (at == end) return spanning(TOKEN_END, at, at);
    const size_t name = name_at(at, end);
    if (name) return word(at, at + name);
    if (*at == '"') return string(model, at);

    const char *after = scan_number(model, at, end);
    if (after != at) return spanning(TOKEN_NUMBER, at, after);
    if (*at == '+' && minus_at(at + 1, end))
        model_fail(model, at,
                   "'+-' can be read in two ways; write '+/-' for a tolerance, or '+ -' to add a "
                   "negative number");
    const size_t minus = minus_at(at, end);
    if (minus && at + minus < end && at[minus] == '+')
        model_fail(model, at,
                   "'-+' can be read in two ways; write '+/-' for a tolerance, or '-' to subtract");
    const Lookalike symbol = symbol_at(at, end);
    if (symbol.ascii) return (Token){TOKEN_SYMBOL, text_of(symbol.ascii), at, at + symbol.length};
    if (!strchr("+-*/^=<>()[]{},;.:%", *at))
        model_fail(model, at, "this character has no meaning here");
    return spanning(TOKEN_SYMBOL, at, at + 1);
}
