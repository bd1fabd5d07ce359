/* What the rules of the parser are made of: looking at tokens, and making nodes. The rules are in
 * parse_expression.c and parse_statement.c, each function named after the rule that stands above
 * it. */
#pragma once

#include "compiler/read/si/parser.h"

typedef Syntax *Rule(Parser *parser);

/* A list of these ends with a zeroed one. */
typedef struct {
    const char *spelling;
    Link link;
} Operator;

void advance(Parser *parser);
Token peek(const Parser *parser);
bool token_is(Token token, const char *spelling);
bool looking_at(const Parser *parser, const char *spelling);
bool accepts(Parser *parser, const char *spelling);
/* A forgotten symbol is shown where it belongs, which may be on an earlier line. */
void expect(Parser *parser, const char *spelling);
noreturn void expected(const Parser *parser, const char *what);
/* Counts a level of nesting, which the caller takes off `depth` again. */
void descend(Parser *parser);

/* A node at the current token. The other two consume it. */
Syntax *node_here(Parser *parser, SyntaxKind kind, Syntax *first);
Syntax *take(Parser *parser, SyntaxKind kind, Syntax *first);
Syntax *take_name(Parser *parser, SyntaxKind kind, Syntax *first);

/* rule {"," rule} */
Syntax *separated(Parser *parser, Rule *rule);
/* operand {operator operand}; a lone operand stands for itself. */
Syntax *chain(Parser *parser, SyntaxKind kind, const Operator *operators, Rule *operand);

Rule parse_term, parse_expression;
