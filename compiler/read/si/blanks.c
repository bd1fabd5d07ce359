/* Reads a model as a template: the cells of some tables are left blank, as params, so that one
 * network serves any rows of the same number. A model that needs a blank's value to be read at all
 * fails, as it would with a param in that place.
 *
 * A blank may pick a row of another table, whose cells are then blanks too. A column of a whole
 * table that has one value throughout stays a number, so a shared lens still folds. A model also
 * has no template if it has anything but real unknowns to bound, or if exact numbers would give
 * tighter bounds, as for a linear model or a lens's fold. */
#include "compiler/read/si/reader.h"

noreturn void refuse_template(const Reader *reader) {
    fail(reader->model->arena.failure, SUPINF_STOPPED, "stopped");
}

static TermId param_for(Reader *reader, Blank blank) {
    Model *model = reader->model;
    Blanks *blanks = reader->options->blanks;
    const uint32_t param = intern(&model->arena, &reader->blank_keys, &blank, sizeof blank);
    if (param == blanks->all.count) {
        PUSH(blanks->arena, blanks->all, blank);
        PUSH(&model->arena, model->params, "");
    }
    return term_param(model, param);
}

bool is_blank(const Reader *reader, TermId term) {
    return reader->options->blanks && term_at(reader->model, term)->kind == TERM_PARAM;
}

TermId blank_row(Reader *reader, const Table *table, TermId index) {
    return param_for(reader,
                     (Blank){table->given, NONE, NONE, term_at(reader->model, index)->payload});
}

static bool is_uniform(const Rational *numbers, size_t count) {
    for (size_t row = 1; row < count; row++)
        if (rational_compare(numbers[row], numbers[0])) return false;
    return count;
}

TermId blank_cell(Reader *reader, Meaning row, uint32_t column) {
    Model *model = reader->model;
    const Table *table = row.table;
    if (term_is_number(model, row.term) && table->is_blank)
        return param_for(reader, (Blank){table->given, column,
                                         (uint32_t)number_of(model, row.term).numerator, NONE});
    if (!is_blank(reader, row.term)) refuse_template(reader);
    const Rational *numbers = table->is_blank ? NULL : table_numbers(model, row.table, column);
    if (numbers && is_uniform(numbers, table->rows)) return term_number(model, numbers[0]);
    return param_for(reader,
                     (Blank){table->given, column, NONE, term_at(model, row.term)->payload});
}

void read_blank_loop(Reader *reader, const Syntax *loop, Meaning row) {
    for (size_t i = 0; i < row.table->rows; i++) {
        const size_t outer = scope_open(reader, loop);
        row.term = term_number(reader->model, rational((int64_t)i));
        bind_name(reader, loop, row);
        read_statement(reader, loop->first->next);
        scope_close(reader, outer);
    }
}

/* A power and a multiple of an angle mean something else where a cell is whole, which a param is
 * never known to be. */
static bool may_depend_on_wholeness(const Model *model, const Term *term) {
    return term_applies(term, OP_WRAP) ||
           (term_applies(term, OP_POW) && term_has(model, term->args[1], HAS_PARAM));
}

static bool is_curved(const Model *model, const Term *term) {
    if (term->kind != TERM_APPLY || is_fixed(term)) return false;
    if (term->op != OP_MUL && term->op != OP_DIV) return true;
    return !term_is_fixed(model, term->args[1]) &&
           (term->op == OP_DIV || !term_is_fixed(model, term->args[0]));
}

/* A linear model compiles quickly, and its exact numbers give the exact hull. */
void check_template(const Reader *reader) {
    const Model *model = reader->model;
    if (model->params.count != reader->options->blanks->all.count || model->tolerated.count ||
        model->report_groups || model->objective != NONE || reader->noise.terms.count ||
        reader->noise.has_guard)
        refuse_template(reader);
    FOR_EACH (kind, model->kinds)
        if (*kind != VALUE_UNKNOWN) refuse_template(reader);
    bool is_linear = true;
    for (TermId id = 0; id < model->terms.keys.count; id++) {
        if (may_depend_on_wholeness(model, term_at(model, id))) refuse_template(reader);
        is_linear &= !is_curved(model, term_at(model, id));
    }
    if (is_linear) refuse_template(reader);
}
