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
    /* A module's body is then a SYNTAX_STRING of its text, which ends with a brace at the start of
     * a line. Parsing all the standard modules would take longer than compiling most models. */
    bool skips_modules;
} Parser;

Parser parser_start(Model *model, Text text);

/* NULL at the end of the text. */
Syntax *parse_statement(Parser *parser);
/* A term that is the whole text. */
Syntax *parse_lone_term(Parser *parser);
/* Such a body, in the model's arena. */
Syntax *parse_skipped_block(Model *model, Text text);
