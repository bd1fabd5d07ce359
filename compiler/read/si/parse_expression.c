/* The grammar of terms and formulas, from the tightest binding to the loosest. */
#include "compiler/read/si/tokens.h"

static Rule unary;

/* choice = "if" expression "then" term "else" term */
static Syntax *choice(Parser *parser) {
    Syntax *whole = take(parser, SYNTAX_CHOICE, NULL);
    Syntax *test = whole->first = parse_expression(parser);
    expect(parser, "then");
    test->next = parse_term(parser);
    expect(parser, "else");
    test->next->next = parse_term(parser);
    return whole;
}

/* series = "sum" "(" name "in" term [".." term] ":" term ")"
 * Up to the ".." or ":" it has been read as an argument, which a module named sum could have. */
static void become_series(Parser *parser, Syntax *call) {
    Syntax *head = call->first, *counter = head->first;
    if (!text_is(call->text, "sum") || !(looking_at(parser, "..") || looking_at(parser, ":")))
        return;
    if (head->next || head->kind != SYNTAX_COMPARISON || counter->kind != SYNTAX_NAME ||
        counter->next->link != LINK_IN || counter->next->next)
        model_fail(parser->model, head->at,
                   "a sum is written sum(i in 0..n: term) or sum(r in table: term)");
    call->kind = SYNTAX_SERIES;
    call->text = counter->text;
    call->first = node_here(parser, SYNTAX_LIST, counter->next);
    if (accepts(parser, "..")) counter->next->next = parse_term(parser);
    expect(parser, ":");
    call->first->next = parse_term(parser);
}

/* primary = number | "true" | "false" | choice | "(" expression ")" | "[" term "," term "]"
 *         | series | name ["(" [expression {"," expression}] ")"] */
static Syntax *primary(Parser *parser) {
    if (parser->token.kind == TOKEN_NUMBER) return take(parser, SYNTAX_NUMBER, NULL);
    if (looking_at(parser, "true") || looking_at(parser, "false"))
        return take(parser, SYNTAX_TRUTH, NULL);
    if (looking_at(parser, "if")) return choice(parser);
    if (accepts(parser, "(")) {
        Syntax *inner = parse_expression(parser);
        expect(parser, ")");
        return inner;
    }
    if (looking_at(parser, "[")) {
        Syntax *range = take(parser, SYNTAX_RANGE, NULL);
        range->first = parse_term(parser);
        expect(parser, ",");
        range->first->next = parse_term(parser);
        expect(parser, "]");
        return range;
    }
    if (parser->token.kind != TOKEN_NAME) expected(parser, "a term");
    Syntax *name = take(parser, SYNTAX_NAME, NULL);
    if (accepts(parser, "(")) {
        name->kind = SYNTAX_CALL;
        name->first = looking_at(parser, ")") ? NULL : separated(parser, parse_expression);
        if (name->first) become_series(parser, name);
        expect(parser, ")");
    }
    return name;
}

/* postfix = primary {"[" term "]" | "." word} */
static Syntax *postfix(Parser *parser) {
    const unsigned depth = parser->depth;
    Syntax *whole = primary(parser);
    for (;; descend(parser)) {
        if (accepts(parser, "[")) {
            Syntax *element = node_here(parser, SYNTAX_INDEX, whole);
            element->at = whole->at;
            whole->next = parse_term(parser);
            whole = element;
            expect(parser, "]");
        } else if (accepts(parser, ".")) {
            if (parser->token.kind == TOKEN_KEYWORD) parser->token.kind = TOKEN_NAME;
            whole = take_name(parser, SYNTAX_FIELD, whole);
        } else {
            parser->depth = depth;
            return whole;
        }
    }
}

/* power = postfix ["^" unary] */
static Syntax *power(Parser *parser) {
    Syntax *base = postfix(parser);
    if (!looking_at(parser, "^")) return base;
    Syntax *whole = take(parser, SYNTAX_POWER, base);
    base->next = unary(parser);
    return whole;
}

/* unary = ("-" | "+") unary | power */
static Syntax *unary(Parser *parser) {
    descend(parser);
    Syntax *whole;
    if (looking_at(parser, "-")) {
        whole = take(parser, SYNTAX_NEGATE, NULL);
        whole->first = unary(parser);
    } else {
        whole = accepts(parser, "+") ? unary(parser) : power(parser);
    }
    parser->depth--;
    return whole;
}

/* product = unary {("*" | "/" | "div" | "mod") unary} */
static Syntax *product(Parser *parser) {
    static const Operator operators[] = {
        {"*", LINK_TIMES}, {"/", LINK_OVER}, {"div", LINK_DIV}, {"mod", LINK_MOD}, {0}};
    return chain(parser, SYNTAX_PRODUCT, operators, unary);
}

/* sum = product {("+" | "-") product} */
static Syntax *sum(Parser *parser) {
    static const Operator operators[] = {{"+", LINK_PLUS}, {"-", LINK_MINUS}, {0}};
    return chain(parser, SYNTAX_SUM, operators, product);
}

/* term = sum ["+/-" sum] */
Syntax *parse_term(Parser *parser) {
    Syntax *centre = sum(parser);
    if (!looking_at(parser, "+/-")) return centre;
    Syntax *whole = take(parser, SYNTAX_TOLERANCE, centre);
    centre->next = sum(parser);
    return whole;
}

/* comparison = term {relation term} */
static Syntax *comparison(Parser *parser) {
    static const Operator relations[] = {
        {"=", LINK_EQUAL},    {"!=", LINK_UNEQUAL}, {"in", LINK_IN},       {"<", LINK_LESS},
        {"<=", LINK_AT_MOST}, {">", LINK_GREATER},  {">=", LINK_AT_LEAST}, {0}};
    return chain(parser, SYNTAX_COMPARISON, relations, parse_term);
}

/* quantifier = ("forall" | "exists") binder {"," binder} ":" expression
 * binder = ["int" | "bool"] name, where only the first needs its type */
static Syntax *quantifier(Parser *parser) {
    descend(parser);
    Syntax *whole = take(parser, SYNTAX_QUANTIFIER, node_here(parser, SYNTAX_LIST, NULL)),
           **next = &whole->first->first;
    supinf_type type = SUPINF_REAL;
    do {
        type = accepts(parser, "int") ? SUPINF_INT : accepts(parser, "bool") ? SUPINF_BOOL : type;
        if (type == SUPINF_REAL) expected(parser, "int or bool");
        *next = take_name(parser, SYNTAX_NAME, NULL);
        (*next)->type = type;
        next = &(*next)->next;
    } while (accepts(parser, ","));
    expect(parser, ":");
    whole->first->next = parse_expression(parser);
    parser->depth--;
    return whole;
}

/* negation = "not" negation | quantifier | comparison */
static Syntax *negation(Parser *parser) {
    if (looking_at(parser, "forall") || looking_at(parser, "exists")) return quantifier(parser);
    if (!looking_at(parser, "not")) return comparison(parser);
    descend(parser);
    Syntax *whole = take(parser, SYNTAX_NOT, NULL);
    whole->first = negation(parser);
    parser->depth--;
    return whole;
}

/* conjunction = negation {"and" negation} */
static Syntax *conjunction(Parser *parser) {
    static const Operator word[] = {{"and", LINK_LOGIC}, {0}};
    return chain(parser, SYNTAX_AND, word, negation);
}

/* disjunction = conjunction {"or" conjunction} */
static Syntax *disjunction(Parser *parser) {
    static const Operator word[] = {{"or", LINK_LOGIC}, {0}};
    return chain(parser, SYNTAX_OR, word, conjunction);
}

/* expression = disjunction {"implies" disjunction} */
Syntax *parse_expression(Parser *parser) {
    static const Operator word[] = {{"implies", LINK_LOGIC}, {0}};
    return chain(parser, SYNTAX_IMPLIES, word, disjunction);
}

Syntax *parse_lone_term(Parser *parser) {
    Syntax *whole = parse_term(parser);
    if (parser->token.kind != TOKEN_END) expected(parser, "an operator");
    return whole;
}
