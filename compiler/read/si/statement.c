/* Statements in general. */
#include "compiler/read/si/reader.h"

static void objective(Reader *reader, const Syntax *syntax) {
    require_top_level(reader, syntax, "goal");
    if (reader->model->objective != NONE)
        model_fail(reader->model, syntax->at, "a model has one goal at most");
    model_optimize(reader->model, read_term(reader, syntax->first),
                   text_is(syntax->text, "maximize"));
}

/* The statements of the standard modules are never listed, so a conflict shows the call instead. */
static bool is_muted(Reader *reader, const Syntax *syntax) {
    return !in_standard_module(reader) &&
           statement_is_muted(reader->model, reader->options, syntax->at);
}

static void read_formula_statement(Reader *reader, const Syntax *syntax) {
    (is_pair_statement(reader, syntax) ? read_pair_statement : read_requirement)(reader, syntax);
}

static void read_constraining(Reader *reader, const Syntax *syntax) {
    const bool outer = reader->muted;
    reader->muted |= is_muted(reader, syntax);
    switch (syntax->kind) {
    case SYNTAX_UNKNOWN: read_unknown(reader, syntax); break;
    case SYNTAX_IF: read_if(reader, syntax); break;
    case SYNTAX_GUARD: read_guard(reader, syntax); break;
    case SYNTAX_CALL:
        if (in_standard_module(reader) && text_is(syntax->text, "stays_positive"))
            read_stays_positive(reader, syntax);
        else if (calls_function(reader, syntax))
            read_formula_statement(reader, syntax);
        else
            read_call(reader, syntax);
        break;
    default: read_formula_statement(reader, syntax);
    }
    reader->muted = outer;
}

void read_block(Reader *reader, const Syntax *block) {
    const size_t outer = scope_open(reader, block);
    read_statement(reader, block);
    scope_close(reader, outer);
}

void read_statement(Reader *reader, const Syntax *syntax) {
    if (reader->options->reads_only_tables && syntax->kind != SYNTAX_TABLE &&
        syntax->kind != SYNTAX_USE && syntax->kind != SYNTAX_LIST)
        return;
    const char *outer = reader->model->statement;
    reader->model->statement = reader->model->at = syntax->at;
    model_spend(reader->model, 1);
    reader->noise.is_aside = syntax->kind == SYNTAX_GUESS || syntax->kind == SYNTAX_CLAIM ||
                             syntax->kind == SYNTAX_REPORT || syntax->kind == SYNTAX_OBJECTIVE ||
                             (syntax->kind == SYNTAX_UNKNOWN && !reader->depth);
    switch (syntax->kind) {
    case SYNTAX_CONST:
    case SYNTAX_LET: read_definition(reader, syntax); break;
    case SYNTAX_REPORT: read_report(reader, syntax); break;
    case SYNTAX_GUESS: read_guess(reader, syntax); break;
    case SYNTAX_PARAM: read_param(reader, syntax); break;
    case SYNTAX_TABLE: read_table(reader, syntax); break;
    case SYNTAX_CONFIDENCE: read_confidence(reader, syntax); break;
    case SYNTAX_FUNCTION:
    case SYNTAX_MODULE: declare_module(reader, syntax); break;
    case SYNTAX_USE: read_use(reader, syntax); break;
    case SYNTAX_OBJECTIVE: objective(reader, syntax); break;
    case SYNTAX_CLAIM: read_claim(reader, syntax); break;
    case SYNTAX_REDUNDANT: read_redundant(reader, syntax); break;
    case SYNTAX_TOLERATE:
    case SYNTAX_FOR: read_loop(reader, syntax); break;
    case SYNTAX_LIST:
        for (const Syntax *item = syntax->first; item; item = item->next)
            read_statement(reader, item);
        break;
    default: read_constraining(reader, syntax);
    }
    reader->model->statement = outer;
}
