#include "compiler/read/si/lexer.h"

#include <string.h>

#include "compiler/read/read.h"

static const char *const keywords[] = {
    "and", "const", "div", "else", "exists", "false", "for",  "forall", "if",  "implies",
    "in",  "let",   "mod", "not",  "or",     "param", "real", "then",   "true"};

/* Symbols of several bytes, and what each stands for. The last are what word processors type. */
static const char *const long_symbols[][2] = {
    {"+/-", "+/-"},  {"**", "^"},      {"<=", "<="},      {">=", ">="},    {"==", "="},
    {"!=", "!="},    {"..", ".."},     {"\u00b1", "+/-"}, {"\u2212", "-"}, {"\u00d7", "*"},
    {"\u00b7", "*"}, {"\u2264", "<="}, {"\u2265", ">="},  {"\u2260", "!="}};

static bool starts_with(const char *at, const char *prefix) {
    return *at == *prefix && !strncmp(at, prefix, strlen(prefix));
}

static const char *const *long_symbol(const char *at) {
    for (size_t i = 0; i < LENGTH(long_symbols); i++)
        if (starts_with(at, long_symbols[i][0])) return long_symbols[i];
    return NULL;
}

static size_t space_length(const char *at) {
    if (*at == ' ' || (*at >= '\t' && *at <= '\r')) return 1;
    return starts_with(at, "\u00a0") ? 2 : 0;
}

static const char *skip_space_and_comments(const Model *model, const char *at) {
    for (;;) {
        if (space_length(at)) {
            at += space_length(at);
        } else if (*at == '#' || starts_with(at, "//")) {
            at += strcspn(at, "\r\n");
        } else if (starts_with(at, "/*")) {
            const char *close = strstr(at + 2, "*/");
            if (!close) model_fail(model, at, "this comment is never closed");
            at = close + 2;
        } else {
            return at;
        }
    }
}

/* Any character beyond ASCII that is no symbol or space counts as a letter. */
static bool is_letter(const char *at) {
    if ((unsigned char)*at >= 0x80) return !long_symbol(at) && !space_length(at);
    return *at == '_' || ((*at | 0x20) >= 'a' && (*at | 0x20) <= 'z');
}

static Token spanning(TokenKind kind, const char *at, const char *end) {
    return (Token){kind, {at, (size_t)(end - at)}, at, end};
}

static Token word(const char *at) {
    const char *end = at;
    while (is_letter(end) || (*end >= '0' && *end <= '9')) end++;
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
    at = skip_space_and_comments(model, at);
    if (at == end) return spanning(TOKEN_END, at, at);
    if (is_letter(at)) return word(at);
    if (*at == '"') return string(model, at);

    const char *after = scan_number(model, at, end);
    if (after != at) return spanning(TOKEN_NUMBER, at, after);
    const char *const *symbol = long_symbol(at);
    if (symbol) return (Token){TOKEN_SYMBOL, text_of(symbol[1]), at, at + strlen(symbol[0])};
    if (!strchr("+-*/^=<>()[]{},;.:", *at))
        model_fail(model, at, "this character has no meaning here");
    return spanning(TOKEN_SYMBOL, at, at + 1);
}
