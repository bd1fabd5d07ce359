/* The grammar of declarations, functions and constraints. read_minibex.c has that of the file. */
#include "compiler/read/minibex/syntax.h"

/* declaration = name {"[" expression "]"} */
static Syntax *declaration(Parser *parser) {
    Syntax *whole = mbx_take_name(parser, SYNTAX_DECLARATION);
    whole->first = mbx_node(parser, SYNTAX_LIST, NULL);
    for (Syntax **size = &whole->first->first; mbx_accepts(parser, "["); size = &(*size)->next) {
        *size = mbx_parse_expression(parser);
        mbx_expect(parser, "]");
    }
    return whole;
}

/* constant = ["*"] declaration ("=" | "in") expression ";"
 * The star lets a C++ program change the constant later, and means nothing to the model. */
Syntax *mbx_parse_constant(Parser *parser) {
    mbx_accepts(parser, "*");
    Syntax *whole = declaration(parser);
    if (!mbx_accepts(parser, "in")) mbx_expect(parser, "=");
    whole->first->next = mbx_parse_expression(parser);
    mbx_expect(parser, ";");
    return whole;
}

/* variable = declaration ["in" expression] ("," | ";") */
Syntax *mbx_parse_variable(Parser *parser) {
    Syntax *whole = declaration(parser);
    if (mbx_accepts(parser, "in")) whole->first->next = mbx_parse_expression(parser);
    whole->has_comma = mbx_accepts(parser, ",");
    if (!whole->has_comma) mbx_expect(parser, ";");
    return whole;
}

/* assignment = name "=" expression ";" */
static Syntax *assignment(Parser *parser) {
    Syntax *whole = mbx_take_name(parser, SYNTAX_ASSIGNMENT);
    mbx_expect(parser, "=");
    whole->first = mbx_parse_expression(parser);
    mbx_expect(parser, ";");
    return whole;
}

/* function = "function" name "(" declaration {"," declaration} ")" {assignment}
 *            "return" expression [";"] "end" */
Syntax *mbx_parse_function(Parser *parser) {
    mbx_expect(parser, "function");
    Syntax *whole = mbx_take_name(parser, SYNTAX_FUNCTION);
    Syntax *last = whole->first = mbx_node(parser, SYNTAX_LIST, NULL);
    mbx_expect(parser, "(");
    Syntax *input = last->first = declaration(parser);
    while (mbx_accepts(parser, ",")) input = input->next = declaration(parser);
    mbx_expect(parser, ")");
    while (parser->token.kind == TOKEN_NAME) last = last->next = assignment(parser);
    mbx_expect(parser, "return");
    last->next = mbx_parse_expression(parser);
    mbx_accepts(parser, ";");
    mbx_expect(parser, "end");
    return whole;
}

/* loop = "for" counter ";" {statement} "end" [";"] */
static Syntax *loop(Parser *parser) {
    const char *at = parser->token.text.start;
    mbx_descend(parser);
    mbx_expect(parser, "for");
    Syntax *whole = mbx_parse_counter(parser, SYNTAX_FOR);
    mbx_expect(parser, ";");
    for (Syntax *last = whole->first->next; !mbx_accepts(parser, "end"); last = last->next) {
        if (parser->token.kind == TOKEN_END)
            model_fail(parser->model, at, "this loop is never closed by 'end'");
        last->next = mbx_parse_statement(parser);
    }
    mbx_accepts(parser, ";");
    parser->depth--;
    return whole;
}

/* statement = loop | relation ";"
 * The last before an "end" needs no semicolon. */
Syntax *mbx_parse_statement(Parser *parser) {
    if (mbx_looking_at(parser, "for")) return loop(parser);
    Syntax *whole = mbx_parse_relation(parser);
    if (!mbx_looking_at(parser, "end")) mbx_expect(parser, ";");
    return whole;
}
