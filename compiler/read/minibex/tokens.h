/* The tokens of Minibex, and the parser's ways of looking at them. */
#pragma once

#include "compiler/model/model.h"

typedef enum { TOKEN_END, TOKEN_NAME, TOKEN_NUMBER, TOKEN_KEYWORD, TOKEN_SYMBOL } TokenKind;

typedef struct {
    TokenKind kind;
    Text text; /* as written */
    /* The one spelling by which the rules know a keyword or symbol. Otherwise empty. */
    const char *spelling;
} Token;

typedef struct {
    Model *model;
    Arena *arena; /* for the syntax */
    Token token;
    const char *after_previous, *end;
    unsigned depth;
    bool warned; /* about grouping, which is done once */
} Parser;

/* The text has a zero byte after it, and none in it. */
Parser mbx_parser(Model *model, Text text);
void mbx_advance(Parser *parser);

bool mbx_looking_at(const Parser *parser, const char *spelling);
bool mbx_accepts(Parser *parser, const char *spelling);
/* A forgotten symbol is shown where it belongs, which may be on an earlier line. */
void mbx_expect(Parser *parser, const char *spelling);
noreturn void mbx_expected(const Parser *parser, const char *what);
/* Counts a level of nesting, which the caller takes off `depth` again. */
void mbx_descend(Parser *parser);
