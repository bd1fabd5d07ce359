/* The grammar of expressions, from the tightest binding to the loosest. */
#include "compiler/read/minibex/syntax.h"

static Rule product;

Syntax *mbx_node(Parser *parser, SyntaxKind kind, Syntax *first) {
    Syntax *syntax = NEW(parser->arena, Syntax, 1);
    *syntax =
        (Syntax){kind, false, false, parser->token.text.start, parser->token.text, first, NULL};
    return syntax;
}

static Syntax *take(Parser *parser, SyntaxKind kind, Syntax *first) {
    Syntax *syntax = mbx_node(parser, kind, first);
    mbx_advance(parser);
    return syntax;
}

Syntax *mbx_take_name(Parser *parser, SyntaxKind kind) {
    if (parser->token.kind == TOKEN_KEYWORD)
        model_fail(parser->model, parser->token.text.start,
                   "'%.*s' is a keyword and cannot be a name", SHOWN(parser->token.text));
    if (parser->token.kind != TOKEN_NAME) mbx_expected(parser, "a name");
    return take(parser, kind, NULL);
}

/* counter = name "=" expression ":" expression */
Syntax *mbx_parse_counter(Parser *parser, SyntaxKind kind) {
    Syntax *whole = mbx_take_name(parser, kind);
    mbx_expect(parser, "=");
    whole->first = mbx_parse_expression(parser);
    mbx_expect(parser, ":");
    whole->first->next = mbx_parse_expression(parser);
    return whole;
}

/* series = "sum" "(" counter "," expression ")" */
static Syntax *series(Parser *parser) {
    mbx_expect(parser, "sum");
    mbx_expect(parser, "(");
    Syntax *whole = mbx_parse_counter(parser, SYNTAX_SERIES);
    mbx_expect(parser, ",");
    whole->first->next->next = mbx_parse_expression(parser);
    mbx_expect(parser, ")");
    return whole;
}

/* pair = "[" expression "," expression "]" | "<" expression "," expression ">" */
static Syntax *pair(Parser *parser, SyntaxKind kind, const char *close) {
    Syntax *whole = take(parser, kind, NULL);
    whole->first = mbx_parse_expression(parser);
    mbx_expect(parser, ",");
    whole->first->next = mbx_parse_expression(parser);
    mbx_expect(parser, close);
    return whole;
}

/* group = "(" relation ({"," expression} | {";" expression}) ")" */
static Syntax *group(Parser *parser) {
    Syntax *whole = take(parser, SYNTAX_ROW, NULL);
    Syntax *last = whole->first = mbx_parse_relation(parser);
    if (mbx_looking_at(parser, ";")) whole->kind = SYNTAX_COLUMN;
    for (; mbx_accepts(parser, whole->kind == SYNTAX_ROW ? "," : ";"); last = last->next)
        last->next = mbx_parse_expression(parser);
    mbx_expect(parser, ")");
    return last == whole->first ? last : whole;
}

/* primary = number | name | "pi" | "oo" | series | pair | group */
static Syntax *primary(Parser *parser) {
    if (parser->token.kind == TOKEN_NUMBER) return take(parser, SYNTAX_NUMBER, NULL);
    if (parser->token.kind == TOKEN_NAME) return take(parser, SYNTAX_NAME, NULL);
    if (mbx_looking_at(parser, "(")) return group(parser);
    if (mbx_looking_at(parser, "[")) return pair(parser, SYNTAX_INTERVAL, "]");
    if (mbx_looking_at(parser, "<")) return pair(parser, SYNTAX_BALL, ">");
    if (mbx_looking_at(parser, "pi")) return take(parser, SYNTAX_PI, NULL);
    if (mbx_looking_at(parser, "oo")) return take(parser, SYNTAX_INFINITY, NULL);
    if (mbx_looking_at(parser, "sum")) return series(parser);
    mbx_expected(parser, "an expression");
}

/* argument = ":" | expression [":" expression] */
static Syntax *argument(Parser *parser) {
    if (mbx_looking_at(parser, ":")) return take(parser, SYNTAX_SLICE, NULL);
    Syntax *first = mbx_parse_expression(parser);
    if (!mbx_looking_at(parser, ":")) return first;
    Syntax *whole = take(parser, SYNTAX_SLICE, first);
    first->next = mbx_parse_expression(parser);
    return whole;
}

/* subscripts = {"(" argument {"," argument} ")" | "[" argument {"," argument} "]"} */
static Syntax *subscripts(Parser *parser, Syntax *whole) {
    for (;; mbx_descend(parser)) {
        const bool round = mbx_looking_at(parser, "(");
        if (!round && !mbx_looking_at(parser, "[")) return whole;
        Syntax *last = whole;
        whole = take(parser, round ? SYNTAX_APPLY : SYNTAX_OFFSET, last);
        whole->at = last->at;
        do last = last->next = argument(parser);
        while (mbx_accepts(parser, ","));
        mbx_expect(parser, round ? ")" : "]");
    }
}

/* IBEX's grouping is kept, since a file must mean here what it means there. */
static void warn_of_grouping(Parser *parser, const char *at, const char *message) {
    if (!parser->warned) model_warn(parser->model, at, message);
    parser->warned = true;
}

static bool at_sign(const Parser *parser) {
    return mbx_looking_at(parser, "-") || mbx_looking_at(parser, "+");
}

/* operand = ("-" | "+") product | primary subscripts
 * A sign binds no tighter than a sum, which shows where the operand is a divisor or exponent. */
static Syntax *operand(Parser *parser, bool grouping_matters) {
    mbx_descend(parser);
    if (!at_sign(parser)) return subscripts(parser, primary(parser));
    const bool minus = mbx_looking_at(parser, "-");
    Syntax *sign = take(parser, SYNTAX_NEGATE, NULL);
    const char *start = parser->token.text.start;
    sign->first = product(parser);
    if (grouping_matters && sign->first->kind == SYNTAX_PRODUCT && sign->first->at == start)
        warn_of_grouping(parser, sign->at,
                         "as in IBEX, this sign takes the whole product after it: "
                         "a^-b*c is a^(-b*c), and a/-b*c is a/(-b*c)");
    return minus ? sign : sign->first;
}

/* power = operand {"^" operand | "'" subscripts} */
static Syntax *power(Parser *parser, bool divides) {
    const unsigned depth = parser->depth;
    Syntax *whole = operand(parser, divides);
    for (bool raised = false;;) {
        if (mbx_looking_at(parser, "^")) {
            whole = take(parser, SYNTAX_POWER, whole);
            if (raised) warn_of_grouping(parser, whole->at, "as in IBEX, a^b^c is (a^b)^c");
            whole->first->next = operand(parser, true);
            raised = true;
        } else if (mbx_looking_at(parser, "'")) {
            mbx_descend(parser);
            whole = subscripts(parser, take(parser, SYNTAX_TRANSPOSE, whole));
        } else {
            parser->depth = depth;
            return whole;
        }
    }
}

/* A lone operand stands for itself. */
static Syntax *chain(Parser *parser, SyntaxKind kind, const char *at, Syntax *first) {
    if (!first->next) return first;
    Syntax *whole = mbx_node(parser, kind, first);
    whole->at = at;
    return whole;
}

/* product = power {("*" | "/") power} */
static Syntax *product(Parser *parser) {
    const char *at = parser->token.text.start;
    Syntax *first = power(parser, false);
    for (Syntax *last = first;;) {
        const bool divides = mbx_accepts(parser, "/");
        if (!divides && !mbx_accepts(parser, "*")) return chain(parser, SYNTAX_PRODUCT, at, first);
        last = last->next = power(parser, divides);
        last->inverse = divides;
    }
}

/* expression = product {("+" | "-") product} */
Syntax *mbx_parse_expression(Parser *parser) {
    const char *at = parser->token.text.start;
    Syntax *first = product(parser);
    for (Syntax *last = first; at_sign(parser);) {
        const bool minus = mbx_looking_at(parser, "-");
        mbx_advance(parser);
        last = last->next = product(parser);
        last->inverse = minus;
    }
    return chain(parser, SYNTAX_SUM, at, first);
}

/* relation = expression [("=" | "<=" | ">=" | "<" | ">" | "in") expression] */
Syntax *mbx_parse_relation(Parser *parser) {
    static const char *const operators[] = {"=", "<=", ">=", "<", ">", "in"};
    const char *at = parser->token.text.start;
    Syntax *left = mbx_parse_expression(parser);
    for (size_t i = 0; i < LENGTH(operators); i++) {
        if (!mbx_looking_at(parser, operators[i])) continue;
        Syntax *whole = take(parser, SYNTAX_RELATION, left);
        whole->at = at;
        whole->text = text_of(operators[i]);
        left->next = mbx_parse_expression(parser);
        return whole;
    }
    return left;
}
