/* Parses .si text one statement at a time, into the model's scratch arena. A module's tree lasts as
 * long as the model. */
#pragma once

#include "compiler/read/si/lexer.h"
#include "compiler/read/si/syntax.h"

typedef struct {
    Model *model;
    Arena *arena;
    const char *end;
    Token token;
    const char *after_previous; /* where the token before it ended */
    unsigned depth;
} Parser;

Parser parser_start(Model *model, Text text);

/* NULL at the end of the text. */
Syntax *parse_statement(Parser *parser);
/* A term that is the whole text. */
Syntax *parse_lone_term(Parser *parser);
