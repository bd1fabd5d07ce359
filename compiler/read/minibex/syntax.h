/* The syntax tree of Minibex, and the rules that make it. Sums and products are flat lists, so a
 * tree is only as deep as its brackets. */
#pragma once

#include "compiler/read/minibex/tokens.h"

typedef enum {
    /* Expressions. The comments list the children. */
    SYNTAX_NUMBER,
    SYNTAX_PI,
    SYNTAX_INFINITY,
    SYNTAX_NAME,
    SYNTAX_APPLY,     /* a function and its arguments, or a value and indices that count from 1 */
    SYNTAX_OFFSET,    /* a value and indices that count from 0 */
    SYNTAX_SLICE,     /* first and last index, or nothing for all */
    SYNTAX_INTERVAL,  /* lo, hi */
    SYNTAX_BALL,      /* centre, radius */
    SYNTAX_ROW,       /* parts, side by side */
    SYNTAX_COLUMN,    /* parts, one above another */
    SYNTAX_NEGATE,    /* operand */
    SYNTAX_TRANSPOSE, /* operand */
    SYNTAX_POWER,     /* base, exponent */
    SYNTAX_PRODUCT,   /* operands, of which a divisor is `inverse` */
    SYNTAX_SUM,       /* operands, of which a subtracted one is `inverse` */
    SYNTAX_SERIES,    /* first, last, addend; `text` is the counter */

    /* Statements. Where they declare a name, it is `text`. */
    SYNTAX_RELATION,    /* left, right; `text` is the operator */
    SYNTAX_FOR,         /* first, last, statements */
    SYNTAX_DECLARATION, /* a list of sizes, and perhaps a value or domain */
    SYNTAX_ASSIGNMENT,  /* value */
    SYNTAX_FUNCTION,    /* a list of declarations, assignments, the result */
    SYNTAX_LIST
} SyntaxKind;

typedef struct Syntax Syntax;
struct Syntax {
    SyntaxKind kind;
    bool inverse;
    bool has_comma; /* after it, for a variable */
    const char *at;
    Text text;
    Syntax *first, *next; /* child and sibling */
};

static inline size_t count_from(const Syntax *syntax) {
    size_t count = 0;
    for (; syntax; syntax = syntax->next) count++;
    return count;
}

typedef Syntax *Rule(Parser *parser);

/* ---- parse_expression.c */

/* A node at the current token. The second consumes it, and it must be a name. */
Syntax *mbx_node(Parser *parser, SyntaxKind kind, Syntax *first);
Syntax *mbx_take_name(Parser *parser, SyntaxKind kind);
Syntax *mbx_parse_counter(Parser *parser, SyntaxKind kind);
Rule mbx_parse_expression, mbx_parse_relation;

/* ---- parse_statement.c */

Rule mbx_parse_constant, mbx_parse_variable, mbx_parse_function, mbx_parse_statement;
