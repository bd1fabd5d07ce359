/* Threads read the plain rows and the short numbers, which cannot fail. The rest follow in order.
 */
#include "compiler/read/table.h"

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
        pass->split[row] = csv_split_plain(&table->format, table->records.items[row].text,
                                           &table->cells[row * table->format.column_count]);
}

Table *table_parse(Model *model, const Source *source, Wanted wanted) {
    Arena *arena = &model->arena;
    Table *table = NEW(arena, Table, 1);
    CsvCursor cursor = {.rest = source->text, .complete = true};
    csv_header(arena, source->name, wanted, &cursor, &table->format);
    for (Record record; csv_record(&table->format, &cursor, &record);)
        PUSH(arena, table->records, record);

    const size_t rows = table->records.count, columns = table->format.column_count;
    table->cells = NEW(arena, Text, rows * columns);
    table->numbers = NEW(arena, const Rational *, columns);
    Pass pass = {table, .split = NEW(arena, bool, rows)};
    model_share(model, rows, split_rows, &pass);
    for (size_t row = 0; row < rows; row++)
        if (!pass.split[row])
            csv_split(arena, &table->format, &table->records.items[row],
                      &table->cells[row * columns]);
    arena_release(arena, pass.split, rows, sizeof(bool));
    return table;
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
    const CsvFormat *format = &table->format;
    Rational *numbers = NEW(arena, Rational, table->records.count);
    model_share(model, table->records.count, read_short_numbers,
                &(Pass){table, NULL, numbers, column});
    for (size_t row = 0; row < table->records.count; row++) {
        const Text *cells = &table->cells[row * format->column_count];
        if (csv_is_ambiguous(format, cells[column]) ||
            (!numbers[row].denominator &&
             !decimal_exact(arena, cells[column], format->point, &numbers[row])))
            csv_refuse_number(arena->failure, format, &table->records.items[row], cells, column);
    }
    return table->numbers[column] = numbers;
}
