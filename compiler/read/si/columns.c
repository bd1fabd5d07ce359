/* What differs between the rounds of a loop. Columns are computed over the rounds of the body that
 * is being read, so an index is never checked in a round that does not take place. */
#include <assert.h>
#include <stdio.h>

#include "compiler/model/exact.h"
#include "compiler/read/si/reader.h"

static uint32_t rounds(const Reader *reader) {
    return rounds_of(reader->model, reader->body);
}

static bool is_active(const Reader *reader, uint32_t round) {
    return !reader->active || reader->active[round];
}

bool any_round_is_active(const Reader *reader) {
    for (uint32_t round = 0; round < rounds(reader); round++)
        if (is_active(reader, round)) return true;
    return false;
}

/* The wanted rounds are taken for a moment as a body of their own. */
const Rational *values_where(Reader *reader, TermId term, const bool *wanted) {
    Model *model = reader->model;
    uint32_t *outer = NEW(&model->scratch, uint32_t, rounds(reader)), count = 0;
    for (uint32_t round = 0; round < rounds(reader); round++)
        if (wanted[round]) outer[count++] = round;
    PUSH(&model->arena, model->bodies,
         (Body){.parent = reader->body, .rounds = count, .outer = outer});
    const Rational *some = exact_values(model, term, LAST_INDEX(model->bodies));
    model->bodies.count--;
    if (!some) return NULL;
    Rational *all = NEW(&model->scratch, Rational, rounds(reader));
    for (uint32_t round = 0, next = 0; round < rounds(reader); round++)
        all[round] = !count ? rational(0) : some[wanted[round] ? next++ : 0];
    return all;
}

const Rational *values_of(Reader *reader, TermId term) {
    note_steering(reader, term);
    const Rational *values = exact_values(reader->model, term, reader->body);
    if (values || !reader->active || term_has(reader->model, term, HAS_UNKNOWN | HAS_PARAM))
        return values;
    return values_where(reader, term, reader->active);
}

/* The innermost row in scope that differs between rounds, or NULL. */
static const Meaning *row_of_loop(const Reader *reader) {
    for (size_t i = reader->bindings.count; i--;) {
        const Meaning *meaning = &reader->bindings.items[i].meaning;
        if (meaning->kind == MEANS_ROW && term_at(reader->model, meaning->term)->body != TOP_LEVEL)
            return meaning;
    }
    return NULL;
}

const char *in_round(Reader *reader, uint32_t round) {
    enum { ROOM = 512 };
    Model *model = reader->model;
    if (reader->body == TOP_LEVEL) return "";
    char *text = NEW(&model->scratch, char, ROOM);
    const Meaning *row = row_of_loop(reader);
    const Rational *rows = row ? exact_values(model, row->term, reader->body) : NULL;
    if (!rows || (size_t)rows[round].numerator >= row->table->rows || row->table->is_blank) {
        snprintf(text, ROOM, " in round %u of the loop, counting from 0", round);
        return text;
    }
    const Table *table = row->table;
    const Record record = table_record(&model->scratch, table, (size_t)rows[round].numerator);
    if (table->records)
        snprintf(text, ROOM, " in row %zu (%s:%zu)", record.row, table->format.name, record.line);
    else
        snprintf(text, ROOM, " in row %zu of %s", record.row, table->format.name);
    return text;
}

const Rational *whole_numbers(Reader *reader, TermId term, const char *at, const char *what) {
    const Rational *values = values_of(reader, term);
    if (!values)
        model_fail(reader->model, at,
                   "%s must be an exact constant, with no unknown, param or range", what);
    for (uint32_t round = 0; round < rounds(reader); round++) {
        if (rational_is_small_integer(values[round]) || !is_active(reader, round)) continue;
        const char *fault = rational_is_integer(values[round]) ? "is too large" : "is not whole";
        model_fail(reader->model, at, "%s %s%s", what, fault, in_round(reader, round));
    }
    return values;
}

TermId checked_index(Reader *reader, TermId index, size_t size, const char *at) {
    const Rational *values = whole_numbers(reader, index, at, "an index");
    bool always_fits = true;
    for (uint32_t round = 0; round < rounds(reader); round++) {
        const long long value = values[round].numerator;
        const bool fits =
            rational_is_small_integer(values[round]) && value >= 0 && (size_t)value < size;
        always_fits &= fits;
        if (fits || !is_active(reader, round)) continue;
        model_fail(reader->model, at, "index %lld is out of range for size %zu%s", value, size,
                   in_round(reader, round));
    }
    if (!reader->active) return index;
    if (!any_round_is_active(reader)) return ZERO;
    if (!exact_values(reader->model, index, reader->body)) index = settled(reader, index);
    if (always_fits) return index;
    Model *model = reader->model;
    const TermId last = term_number(model, rational((int64_t)size - 1));
    return term_call(model, OP_MAX, ZERO,
                     term_call(model, OP_MIN, last, term_call(model, OP_FLOOR, index, NONE)));
}

/* Where the term for this key is remembered: NONE if it has not been made yet. */
static TermId *remembered(Reader *reader, const void *source, TermId term) {
    const uintptr_t key[] = {(uintptr_t)source, term, reader->body};
    const uint32_t index = intern(&reader->model->arena, &reader->column_keys, key, sizeof key);
    if (index == reader->column_terms.count)
        PUSH(&reader->model->arena, reader->column_terms, NONE);
    return &reader->column_terms.items[index];
}

static TermId cells(Reader *reader, const Rational *values) {
    return term_column(reader->model, (Column){.body = reader->body, .cells = values});
}

TermId unknown_numbered(Reader *reader, TermId number) {
    Model *model = reader->model;
    if (!any_round_is_active(reader)) return ONE;
    if (term_is_number(model, number))
        return term_unknown(model, (uint32_t)number_of(model, number).numerator);
    TermId *term = remembered(reader, model, number);
    if (*term != NONE) return *term;
    const Rational *numbers = exact_values(model, number, reader->body);
    assert(numbers);
    uint32_t *unknowns = NEW(&model->arena, uint32_t, rounds(reader));
    for (uint32_t round = 0; round < rounds(reader); round++)
        unknowns[round] = (uint32_t)numbers[round].numerator;
    return *term = term_column(model, (Column){.body = reader->body, .unknowns = unknowns});
}

TermId cell_in_row(Reader *reader, const Rational *column, TermId row) {
    Model *model = reader->model;
    if (!any_round_is_active(reader)) return ONE;
    if (term_is_number(model, row))
        return note_source(reader, column, NULL,
                           term_number(model, column[number_of(model, row).numerator]));
    TermId *term = remembered(reader, column, row);
    if (*term != NONE) return *term;
    const Rational *rows = exact_values(model, row, reader->body);
    assert(rows);
    uint32_t in_order = 0;
    while (in_order < rounds(reader) && rows[in_order].numerator == in_order) in_order++;
    if (in_order == rounds(reader))
        return *term = note_source(reader, column, NULL, cells(reader, column));

    Rational *values = NEW(&model->arena, Rational, rounds(reader));
    for (uint32_t round = 0; round < rounds(reader); round++)
        values[round] = column[rows[round].numerator];
    return *term = note_source(reader, column, rows, cells(reader, values));
}

TermId counting(Reader *reader, uint32_t start, uint32_t step) {
    if (reader->body == TOP_LEVEL) return term_number(reader->model, rational(start));
    Rational *values = NEW(&reader->model->arena, Rational, rounds(reader));
    for (uint32_t round = 0; round < rounds(reader); round++)
        values[round] = rational(start + (int64_t)round * step);
    return cells(reader, values);
}

TermId column_of_values(Reader *reader, const Rational *values) {
    return cells(reader, arena_copy(&reader->model->arena, values, rounds(reader), sizeof *values));
}

/* What holds only in the active rounds is remembered for those. */
static TermId settled_where(Reader *reader, TermId term, const bool *active) {
    note_steering(reader, term);
    TermId *column = remembered(reader, active, term);
    if (*column != NONE) return *column;
    const Rational *values = active ? values_where(reader, term, active)
                                    : exact_values(reader->model, term, reader->body);
    return *column = values ? column_of_values(reader, values) : term;
}

TermId settled(Reader *reader, TermId term) {
    const Model *model = reader->model;
    if (!term_has(model, term, HAS_CELL) || !term_at(model, term)->count ||
        term_has(model, term, HAS_UNKNOWN | HAS_PARAM | HAS_RANGE))
        return term;
    const TermId column = settled_where(reader, term, NULL);
    return column == term && reader->active ? settled_where(reader, term, reader->active) : column;
}
