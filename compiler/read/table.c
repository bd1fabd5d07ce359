#include "compiler/read/table.h"

Table *table_parse(Arena *arena, const Source *source) {
    Table *table = NEW(arena, Table, 1);
    CsvCursor cursor = {.rest = source->text, .complete = true};
    csv_header(arena, source->name, &cursor, &table->format);
    for (Record record; csv_record(&table->format, &cursor, &record);)
        PUSH(arena, table->records, record);

    const size_t columns = table->format.column_count;
    table->cells = NEW(arena, Text, table->records.count * columns);
    table->numbers = NEW(arena, const Rational *, columns);
    for (size_t row = 0; row < table->records.count; row++)
        csv_split(arena, &table->format, &table->records.items[row], &table->cells[row * columns]);
    return table;
}

const Rational *table_numbers(Arena *arena, Table *table, uint32_t column) {
    if (table->numbers[column]) return table->numbers[column];
    Rational *numbers = NEW(arena, Rational, table->records.count);
    for (size_t row = 0; row < table->records.count; row++) {
        const Text *cells = &table->cells[row * table->format.column_count];
        if (!decimal_exact(arena, cells[column], table->format.point, &numbers[row]))
            csv_refuse_number(arena->failure, &table->format, &table->records.items[row], cells,
                              column);
    }
    return table->numbers[column] = numbers;
}
