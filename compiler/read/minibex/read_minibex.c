/* Reads a whole Minibex file, the format of IBEX. Each statement is read as soon as it is parsed,
 * and only the syntax of functions and loops is kept. */
#include "compiler/read/minibex/reader.h"

static const Syntax *lasting(Parser *parser, Rule *rule) {
    parser->arena = &parser->model->arena;
    const Syntax *syntax = rule(parser);
    parser->arena = &parser->model->scratch;
    return syntax;
}

/* constants = ["constants" {constant}] */
static void constants(Reader *reader, Parser *parser) {
    if (!mbx_accepts(parser, "constants")) return;
    while (parser->token.kind == TOKEN_NAME || mbx_looking_at(parser, "*") ||
           mbx_looking_at(parser, "pi")) { /* an easy slip, which gets the better message */
        mbx_read_constant(reader, mbx_parse_constant(parser));
        arena_clear(&reader->model->scratch);
    }
}

/* functions = {function} */
static void functions(Reader *reader, Parser *parser) {
    while (mbx_looking_at(parser, "function"))
        mbx_bind(reader, BOUND_FUNCTION, lasting(parser, mbx_parse_function), (Value){0});
}

/* variables = "variables" variable {variable} */
static void variables(Reader *reader, Parser *parser) {
    if (!mbx_accepts(parser, "variables")) mbx_expected(parser, "'variables'");
    size_t confirmed =
        0; /* of the variables without a range: one with a range follows in their list */
    do {
        const Syntax *next = mbx_parse_variable(parser);
        const uint32_t first = (uint32_t)reader->model->limits.count;
        mbx_read_variable(reader, next);
        if (next->first->next)
            confirmed = reader->unranged.count;
        else
            PUSH(&reader->model->arena, reader->unranged,
                 (Suspect){term_unknown(reader->model, first), next->at, next->text});
        if (!next->has_comma) reader->unranged.count = confirmed;
        arena_clear(&reader->model->scratch);
    } while (parser->token.kind == TOKEN_NAME);
}

/* goal = ["minimize" expression [";"]] */
static void goal(Reader *reader, Parser *parser) {
    if (!mbx_accepts(parser, "minimize")) return;
    model_optimize(reader->model, mbx_read_scalar(reader, mbx_parse_expression(parser)), false);
    mbx_accepts(parser, ";");
}

/* constraints = "constraints" [";"] {statement} "end" */
static void constraints(Reader *reader, Parser *parser) {
    if (!mbx_accepts(parser, "constraints")) mbx_expected(parser, "'constraints'");
    mbx_accepts(parser, ";");
    const size_t outer = mbx_open_scope(reader);
    while (parser->token.kind != TOKEN_END && !mbx_looking_at(parser, "end"))
        mbx_read_statement(reader, mbx_looking_at(parser, "for")
                                       ? lasting(parser, mbx_parse_statement)
                                       : mbx_parse_statement(parser));
    mbx_expect(parser, "end");
    mbx_close_scope(reader, outer);
}

/* file = constants functions variables functions goal [constraints | "end"] */
static void file(Reader *reader, Parser *parser) {
    constants(reader, parser);
    functions(reader, parser);
    variables(reader, parser);
    functions(reader, parser);
    goal(reader, parser);
    if (parser->token.kind != TOKEN_END && !mbx_accepts(parser, "end")) constraints(reader, parser);
    if (parser->token.kind != TOKEN_END)
        model_fail(reader->model, parser->token.text.start, "nothing may follow the last 'end'");
}

void read_minibex(Model *model, Source source, const ReadOptions *options) {
    PUSH(&model->arena, model->sources, source);
    if (options->lone_module)
        fail(model->arena.failure, SUPINF_BAD_INPUT, "%s: error: a Minibex file has no modules",
             source.name);
    Reader reader = {.model = model, .options = options, .encloser.model = model};
    Parser parser = mbx_parser(model, source.text);
    file(&reader, &parser);
    mbx_warn_of_suspects(&reader);
    mbx_make_integers(&reader);
    check_overrides(model, &options->consts, reader.constants.items, reader.constants.count,
                    "scalar constant");
    check_overrides(model, &options->tables, NULL, 0, "table");
    check_given_tables(model, options, NULL, 0);
}
