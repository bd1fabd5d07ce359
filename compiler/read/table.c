/* Threads read the plain rows and the short numbers, which cannot fail. The rest follow in order.
 */
#include "compiler/read/table.h"

enum { ROWS_WORTH_A_THREAD = 20000 };

typedef struct {
    const Table *table;
    bool *split;       /* for each row */
    Rational *numbers; /* of the column */
    size_t column;
} Pass;

static void share_rows(const Table *table, TeamWork *work, void *context) {
    const unsigned threads =
        (unsigned)min_size(table->threads, table->records.count / ROWS_WORTH_A_THREAD);
    if (threads > 1)
        team_run(table->team, threads, work, context);
    else
        work(context, 0, 1);
}

static void split_rows(void *context, unsigned worker, unsigned workers) {
    const Pass *pass = context;
    const Table *table = pass->table;
    const size_t rows = table->records.count, end = rows * (worker + 1) / workers;
    for (size_t row = rows * worker / workers; row < end; row++)
        pass->split[row] = csv_split_plain(&table->format, table->records.items[row].text,
                                           &table->cells[row * table->format.column_count]);
}

Table *table_parse(Arena *arena, const Source *source, Team *team, unsigned threads) {
    Table *table = NEW(arena, Table, 1);
    *table = (Table){.team = team, .threads = team_size(threads)};
    CsvCursor cursor = {.rest = source->text, .complete = true};
    csv_header(arena, source->name, &cursor, &table->format);
    for (Record record; csv_record(&table->format, &cursor, &record);)
        PUSH(arena, table->records, record);

    const size_t rows = table->records.count, columns = table->format.column_count;
    table->cells = NEW(arena, Text, rows * columns);
    table->numbers = NEW(arena, const Rational *, columns);
    Pass pass = {table, .split = NEW(arena, bool, rows)};
    share_rows(table, split_rows, &pass);
    for (size_t row = 0; row < rows; row++)
        if (!pass.split[row])
            csv_split(arena, &table->format, &table->records.items[row],
                      &table->cells[row * columns]);
    arena_release(arena, pass.split, rows, sizeof(bool));
    return table;
}

/* A number that it leaves stays zeroed, which no small one is. */
static void read_short_numbers(void *context, unsigned worker, unsigned workers) {
    const Pass *pass = context;
    const CsvFormat *format = &pass->table->format;
    const size_t rows = pass->table->records.count, end = rows * (worker + 1) / workers;
    for (size_t row = rows * worker / workers; row < end; row++)
        decimal_exact_if_short(pass->table->cells[row * format->column_count + pass->column],
                               format->point, &pass->numbers[row]);
}

const Rational *table_numbers(Arena *arena, Table *table, uint32_t column) {
    if (table->numbers[column]) return table->numbers[column];
    const CsvFormat *format = &table->format;
    Rational *numbers = NEW(arena, Rational, table->records.count);
    share_rows(table, read_short_numbers, &(Pass){table, NULL, numbers, column});
    for (size_t row = 0; row < table->records.count; row++) {
        const Text *cells = &table->cells[row * format->column_count];
        if (!numbers[row].denominator &&
            !decimal_exact(arena, cells[column], format->point, &numbers[row]))
            csv_refuse_number(arena->failure, format, &table->records.items[row], cells, column);
    }
    return table->numbers[column] = numbers;
}
