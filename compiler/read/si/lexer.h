/* Cuts .si text into tokens. */
#pragma once

#include "compiler/model/model.h"

typedef enum {
    TOKEN_END,
    TOKEN_NAME,
    TOKEN_KEYWORD, /* a word that can never be a name */
    TOKEN_NUMBER,
    TOKEN_STRING, /* its text is between the quotes */
    TOKEN_SYMBOL
} TokenKind;

typedef struct {
    TokenKind kind;
    Text text;      /* for a symbol, its usual spelling: "^" also stands for "**" */
    const char *at; /* in the source */
    const char *end;
} Token;

/* The first token at or after `at`. The text up to `end` is followed by a zero byte. */
Token next_token(const Model *model, const char *at, const char *end);
