/* The syntax tree of the .si language. Sums, products and chains are flat lists, so a tree is only
 * as deep as its brackets. */
#pragma once

#include "compiler/model/model.h"

typedef enum {
    /* Terms. The comments list the children. */
    SYNTAX_NUMBER,
    SYNTAX_STRING,
    SYNTAX_NAME,
    SYNTAX_CALL,      /* arguments; `text` is the function */
    SYNTAX_INDEX,     /* array, index */
    SYNTAX_FIELD,     /* record; `text` is the field */
    SYNTAX_RANGE,     /* lo, hi */
    SYNTAX_TOLERANCE, /* centre, radius */
    SYNTAX_NEGATE,    /* operand */
    SYNTAX_POWER,     /* base, exponent */
    SYNTAX_PRODUCT,   /* operands, each after the first with its `link` */
    SYNTAX_SUM,       /* operands, each after the first with its `link` */
    SYNTAX_CHOICE,    /* test, term, term */
    SYNTAX_SERIES,    /* a list of a table or two ends, a term; `text` is the counter */
    SYNTAX_PERCENT,   /* term; only as the count of `tolerate`, or as a confidence */

    /* Formulas. Any expression can also be a statement. */
    SYNTAX_TRUTH,      /* `text` is true or false */
    SYNTAX_COMPARISON, /* operands, each after the first with its `link` */
    SYNTAX_NOT,        /* operand */
    SYNTAX_AND,        /* operands */
    SYNTAX_OR,         /* operands */
    SYNTAX_QUANTIFIER, /* a list of unknowns, a formula; `text` is forall or exists */
    SYNTAX_IMPLIES,    /* operands, grouped from the right */

    /* Statements. In a declaration `text` is the name. */
    SYNTAX_CONST,  /* value */
    SYNTAX_LET,    /* value */
    SYNTAX_REPORT, /* value */
    SYNTAX_GUESS,  /* unknown, value */
    SYNTAX_PARAM,
    SYNTAX_TABLE,      /* file */
    SYNTAX_UNKNOWN,    /* a list of sizes, and perhaps a range; it has a `type` */
    SYNTAX_FOR,        /* a list of a table or two ends, a list of statements */
    SYNTAX_TOLERATE,   /* a count, a SYNTAX_FOR */
    SYNTAX_CLAIM,      /* formula */
    SYNTAX_IF,         /* test, a list of statements, and perhaps a statement for `else` */
    SYNTAX_GUARD,      /* test, a list of statements */
    SYNTAX_REDUNDANT,  /* a statement, or a list of them if `text` is a brace */
    SYNTAX_MODULE,     /* a list of unknowns, a list of statements */
    SYNTAX_FUNCTION,   /* a list of unknowns, a term */
    SYNTAX_CONFIDENCE, /* term */
    SYNTAX_OBJECTIVE,  /* term; `text` is minimize or maximize */
    SYNTAX_USE,        /* a name or a string */
    SYNTAX_LIST
} SyntaxKind;

/* The operator between an operand and the one before it. */
typedef enum {
    LINK_NONE,
    LINK_LOGIC, /* the word that its node is named after */
    LINK_PLUS,
    LINK_MINUS,
    LINK_TIMES,
    LINK_OVER,
    LINK_DIV,
    LINK_MOD,
    LINK_EQUAL,
    LINK_UNEQUAL,
    LINK_IN,
    LINK_LESS,
    LINK_AT_MOST,
    LINK_GREATER,
    LINK_AT_LEAST
} Link;

typedef struct Syntax Syntax;
struct Syntax {
    SyntaxKind kind;
    Link link;
    supinf_type type;
    const char *at;
    Text text;
    Syntax *first, *next; /* child and sibling */
};
