/* Threads read the plain rows and the short numbers, which cannot fail. The rest follow in order.
 */
#include "compiler/read/table.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

typedef struct {
    const Table *table;
    bool *split;       /* for each row */
    Rational *numbers; /* of the column */
    size_t column;
} Pass;

static void split_rows(void *context, unsigned worker, size_t first, size_t end) {
    (void)worker;
    const Pass *pass = context;
    const Table *table = pass->table;
    for (size_t row = first; row < end; row++)
        pass->split[row] = csv_split_plain(&table->format, table->records[row].text,
                                           &table->cells[row * table->format.column_count]);
}

/* A spreadsheet's last row may add up the others, and would count as one more measurement. */
static void refuse_totals(Failure *failure, const Table *table) {
    static const char *const labels[] = {"total",   "totals", "grand total", "sum",
                                         "average", "mean",   "median"};
    if (table->rows < 2) return;
    const Record *last = &table->records[table->rows - 1];
    const Text label = table->cells[(table->rows - 1) * table->format.column_count];
    const char *at = csv_cell_start(&table->format, last->text, 0);
    for (size_t i = 0; i < LENGTH(labels); i++)
        if (label.start == at && label.length == strlen(labels[i]) &&
            !strncasecmp(at, labels[i], label.length))
            source_fail(failure, &(Source){table->format.name, last->text, last->line, 0}, at,
                        "this row seems to sum up the others; start it with '# ' to leave it out, "
                        "or put '%.*s' in double quotes to keep it",
                        SHOWN(label));
}

Table *table_parse(Model *model, const Source *source, Wanted wanted) {
    Arena *arena = &model->arena;
    Table *table = NEW(arena, Table, 1);
    CsvCursor cursor = {.rest = source->text, .complete = true};
    csv_header(arena, source->name, wanted, &cursor, &table->format);
    ARRAY(Record) records = {0};
    for (Record record; csv_record(&table->format, &cursor, &record);) PUSH(arena, records, record);
    table->records = records.items;
    table->rows = records.count;

    const size_t rows = table->rows, columns = table->format.column_count;
    table->cells = NEW(arena, Text, rows * columns);
    table->numbers = NEW(arena, const Rational *, columns);
    Pass pass = {table, .split = NEW(arena, bool, rows)};
    model_share(model, rows, split_rows, &pass);
    for (size_t row = 0; row < rows; row++)
        if (!pass.split[row])
            csv_split(arena, &table->format, &table->records[row], &table->cells[row * columns]);
    arena_release(arena, pass.split, rows, sizeof(bool));
    refuse_totals(arena->failure, table);
    return table;
}

Table *table_of_arrays(Arena *arena, const char *name, Arrays arrays) {
    char *title = NEW(arena, char, strlen(name) + sizeof "table ''");
    stpcpy(stpcpy(stpcpy(title, "table '"), name), "'");
    Text *columns = NEW(arena, Text, arrays.columns);
    double *values = arena_alloc(arena, arrays.rows, arrays.columns * sizeof *values);
    for (size_t column = 0; column < arrays.columns; column++) {
        const char *given = arrays.names[column];
        columns[column] = text_of(arena_string(arena, given, strlen(given)));
        for (size_t row = 0; row < arrays.rows; row++)
            values[row * arrays.columns + column] = arrays.values[column][row * arrays.stride];
    }
    const Table table = {{title, .columns = columns, .column_count = arrays.columns},
                         arrays.rows,
                         .values = values,
                         .numbers = NEW(arena, const Rational *, arrays.columns)};
    return arena_copy(arena, &table, 1, sizeof table);
}

Table *table_of_rows(Arena *arena, const Table *whole, const uint32_t *rows, size_t count) {
    const size_t columns = whole->format.column_count;
    Record *records = NEW(arena, Record, count);
    Text *cells = NEW(arena, Text, count * columns);
    for (size_t i = 0; i < count; i++) {
        records[i] = whole->records[rows[i]];
        memcpy(&cells[i * columns], &whole->cells[rows[i] * columns], columns * sizeof *cells);
    }
    const Table table = {whole->format, count, records, cells,
                         .numbers = NEW(arena, const Rational *, columns)};
    return arena_copy(arena, &table, 1, sizeof table);
}

Table *table_view(Arena *arena, const Table *table) {
    Table *view = arena_copy(arena, table, 1, sizeof *table);
    view->numbers =
        arena_copy(arena, table->numbers, table->format.column_count, sizeof *table->numbers);
    return view;
}

Record table_record(Arena *arena, const Table *table, size_t row) {
    enum { ROOM = 32 }; /* for a number and a comma */
    if (table->records) return table->records[row];
    const size_t columns = table->format.column_count;
    char *text = NEW(arena, char, ROOM *columns + 1), *end = text;
    for (size_t i = 0; i < columns; i++)
        end += snprintf(end, ROOM, "%s%.17g", i ? ", " : "", table->values[row * columns + i]);
    return (Record){{text, (size_t)(end - text)}, row, row};
}

static const Rational *numbers_of_array(Arena *arena, const Table *table, uint32_t column) {
    Rational *numbers = NEW(arena, Rational, table->rows);
    for (size_t row = 0; row < table->rows; row++) {
        const double value = table->values[row * table->format.column_count + column];
        if (!isfinite(value))
            fail(arena->failure, SUPINF_BAD_INPUT,
                 "error: %s, column '%.*s', row %zu counting from 0: %g is not a finite number",
                 table->format.name, SHOWN(table->format.columns[column]), row, value);
        numbers[row] = rational_of_double(arena, value);
    }
    return numbers;
}

/* A number that it leaves stays zeroed, which no small one is. */
static void read_short_numbers(void *context, unsigned worker, size_t first, size_t end) {
    (void)worker;
    const Pass *pass = context;
    const CsvFormat *format = &pass->table->format;
    for (size_t row = first; row < end; row++)
        decimal_exact_if_short(pass->table->cells[row * format->column_count + pass->column],
                               format->point, &pass->numbers[row]);
}

const Rational *table_numbers(Model *model, Table *table, uint32_t column) {
    Arena *arena = &model->arena;
    if (table->numbers[column]) return table->numbers[column];
    if (table->values) return table->numbers[column] = numbers_of_array(arena, table, column);
    const CsvFormat *format = &table->format;
    Rational *numbers = NEW(arena, Rational, table->rows);
    model_share(model, table->rows, read_short_numbers, &(Pass){table, NULL, numbers, column});
    for (size_t row = 0; row < table->rows; row++) {
        const Text *cells = &table->cells[row * format->column_count];
        if (csv_is_ambiguous(format, cells[column]) ||
            (!numbers[row].denominator &&
             !decimal_exact(arena, cells[column], format->point, &numbers[row])))
            csv_refuse_number(arena->failure, format, &table->records[row], cells, column);
    }
    return table->numbers[column] = numbers;
}
