/* Statements in general, and loops. */
#include "compiler/read/si/reader.h"

/* Enters a body that counts from `from` up to `to` in each round of the present one, and returns
 * the counter. */
static TermId enter_loop(Reader *reader, const Syntax *syntax, const Rational *from,
                         const Rational *to) {
    Model *model = reader->model;
    const uint32_t rounds = rounds_of(model, reader->body);
    uint32_t *counts = NEW(&model->scratch, uint32_t, rounds), total = 0;
    for (uint32_t round = 0; round < rounds; round++) {
        if (to[round].numerator <= from[round].numerator) continue;
        const uint64_t count = (uint64_t)to[round].numerator - (uint64_t)from[round].numerator;
        if (count > MOST_ROUNDS - total)
            model_fail(model, syntax->at, "a loop may have up to %d rounds in all", MOST_ROUNDS);
        total += counts[round] = (uint32_t)count;
    }
    Rational *counter = NEW(&model->arena, Rational, total), *next = counter;
    for (uint32_t round = 0; round < rounds; round++)
        for (uint32_t i = 0; i < counts[round]; i++) *next++ = rational(from[round].numerator + i);
    reader->body = model_add_body(model, reader->body, counts, total);
    return term_column(model, (Column){.body = reader->body, .cells = counter});
}

static void loop(Reader *reader, const Syntax *syntax) {
    const Syntax *start = syntax->first->first, *stop = start->next ? start->next : start;
    Meaning variable = read_expression(reader, start);
    TermId from = ZERO, to;
    if (start->next) {
        from = as_term(reader, variable, start);
        to = read_term(reader, stop);
    } else if (variable.kind == MEANS_TABLE) {
        variable.kind = MEANS_ROW;
        to = term_number(reader->model, rational((int64_t)variable.table->records.count));
    } else {
        model_fail(reader->model, start->at,
                   "a loop runs over a table, or over numbers as in 0..3");
    }
    const uint32_t outer_body = reader->body;
    const Rational *starts = whole_numbers(reader, from, start->at, "the start of a loop");
    const Rational *stops = whole_numbers(reader, to, stop->at, "the end of a loop");
    variable.term = enter_loop(reader, syntax, starts, stops);

    const size_t outer_scope = scope_open(reader, syntax);
    bind_name(reader, syntax, variable);
    read_statement(reader, syntax->first->next);
    scope_close(reader, outer_scope);
    reader->body = outer_body;
}

static void objective(Reader *reader, const Syntax *syntax) {
    require_top_level(reader, syntax, "goal");
    if (reader->model->objective != NONE)
        model_fail(reader->model, syntax->at, "a model has one goal at most");
    model_optimize(reader->model, read_term(reader, syntax->first),
                   text_is(syntax->text, "maximize"));
}

/* The statements of the standard modules are never listed, so a conflict shows the call instead. */
static bool is_muted(Reader *reader, const Syntax *syntax) {
    const bool standard = reader->module != NONE && reader->modules.items[reader->module].standard;
    return !standard && statement_is_muted(reader->model, reader->options, syntax->at);
}

static void read_constraining(Reader *reader, const Syntax *syntax) {
    const bool outer = reader->muted;
    reader->muted |= is_muted(reader, syntax);
    switch (syntax->kind) {
    case SYNTAX_UNKNOWN: read_unknown(reader, syntax); break;
    case SYNTAX_IF: read_if(reader, syntax); break;
    case SYNTAX_GUARD: read_guard(reader, syntax); break;
    case SYNTAX_CALL: read_call(reader, syntax); break;
    default: require(reader, read_formula(reader, syntax));
    }
    reader->muted = outer;
}

void read_block(Reader *reader, const Syntax *block) {
    const size_t outer = scope_open(reader, block);
    read_statement(reader, block);
    scope_close(reader, outer);
}

void read_statement(Reader *reader, const Syntax *syntax) {
    switch (syntax->kind) {
    case SYNTAX_CONST:
    case SYNTAX_LET: read_definition(reader, syntax); break;
    case SYNTAX_PARAM: read_param(reader, syntax); break;
    case SYNTAX_TABLE: read_table(reader, syntax); break;
    case SYNTAX_MODULE: declare_module(reader, syntax); break;
    case SYNTAX_USE: read_use(reader, syntax); break;
    case SYNTAX_OBJECTIVE: objective(reader, syntax); break;
    case SYNTAX_FOR: loop(reader, syntax); break;
    case SYNTAX_LIST:
        for (const Syntax *item = syntax->first; item; item = item->next)
            read_statement(reader, item);
        break;
    default: read_constraining(reader, syntax);
    }
}
