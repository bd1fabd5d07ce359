#include "compiler/read/csv_comment.h"

#include <string.h>

/* How far to look for the first row, when comments come before it. */
enum { BYTES_LOOKED_AT = 1 << 20 };

static bool starts_with(const char *at, const char *end, const char *prefix) {
    return (size_t)(end - at) >= strlen(prefix) && !memcmp(at, prefix, strlen(prefix));
}

const char *csv_after_mark(const CsvFormat *format, Text line) {
    static const char *const spreadsheet_errors[] = {
        "#N/A", "#DIV/0!", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!", "#SPILL!", "#ERROR!"};
    const char *end = line.start + line.length, *at = csv_cell_start(format, line, 0);
    if (starts_with(at, end, "//")) return at + 2;
    if (at == end || (*at != '#' && *at != '%')) return NULL;
    for (size_t i = 0; i < LENGTH(spreadsheet_errors); i++)
        if (starts_with(at, end, spreadsheet_errors[i])) return NULL;
    return at + 1;
}

typedef struct {
    const CsvFormat *format;
    size_t cells, numbers;
    size_t names, names_in_place; /* of the header's */
    bool starts_with_number;
} Tally;

static bool is_column(const CsvFormat *format, size_t column, Text cell) {
    return column < format->column_count && cell.length == format->columns[column].length &&
           !memcmp(cell.start, format->columns[column].start, cell.length);
}

static void tally_cell(void *context, Text cell) {
    Tally *tally = context;
    const bool is_number = decimal_parse(cell, ',', &(Decimal){0});
    bool is_name = false;
    for (size_t i = 0; i < tally->format->column_count && !is_name && !is_number; i++)
        is_name = is_column(tally->format, i, cell);
    tally->names += is_name;
    tally->names_in_place += is_column(tally->format, tally->cells, cell);
    tally->numbers += is_number;
    if (!tally->cells++) tally->starts_with_number = is_number;
}

static Tally tally_from(const CsvFormat *format, const char *start, Text line) {
    Tally tally = {.format = format};
    csv_each_cell(format, (Text){start, line.length - (size_t)(start - line.start)}, tally_cell,
                  &tally);
    return tally;
}

/* As where two files were joined. The rows after it would be read under the wrong names. */
static bool reorders_columns(Tally tally) {
    return tally.cells == tally.format->column_count && tally.names == tally.cells &&
           tally.names_in_place < tally.cells;
}

void csv_note_row(const CsvFormat *format, CsvCursor *cursor, Text row) {
    cursor->first_column =
        tally_from(format, row.start, row).starts_with_number ? COLUMN_OF_NUMBERS : COLUMN_OF_TEXT;
}

/* Notes the first row that has no mark. False if that needs more text. */
static bool look_ahead(const CsvFormat *format, CsvCursor *cursor) {
    CsvCursor ahead = *cursor;
    for (Record record; cursor->rest.length - ahead.rest.length < BYTES_LOOKED_AT;) {
        if (!csv_line(format, &ahead, &record)) {
            if (!ahead.complete) return false;
            break;
        }
        if (csv_after_mark(format, record.text)) continue;
        csv_note_row(format, cursor, record.text);
        return true;
    }
    cursor->first_column = COLUMN_OF_TEXT;
    return true;
}

LineKind csv_judge_marked(const CsvFormat *format, CsvCursor *cursor, Text line) {
    const char *rest = csv_after_mark(format, line), *end = line.start + line.length;
    while (rest[-1] == '#' && rest < end && *rest == '#') rest++;
    const Tally tally = tally_from(format, rest, line);
    if (reorders_columns(tally)) return LINE_ROW;
    const bool is_spaced =
        rest < end && (*rest == ' ' || (*rest == '\t' && format->separator != '\t'));
    if (!tally.numbers || (is_spaced && rest[-1] == '#')) return LINE_COMMENT;
    if (cursor->first_column == COLUMN_UNSEEN && !look_ahead(format, cursor)) return LINE_UNDECIDED;
    const bool is_full = tally.cells == format->column_count;
    if (is_spaced && !is_full) return LINE_COMMENT;
    return cursor->first_column == COLUMN_OF_NUMBERS &&
                   (tally.starts_with_number || is_spaced || !is_full)
               ? LINE_COMMENT
               : LINE_ROW;
}

noreturn void csv_refuse_doubtful(Failure *failure, const CsvFormat *format, const Record *record) {
    const Text line = record->text;
    source_fail(failure, &(Source){format->name, line, record->line, 0},
                csv_cell_start(format, line, 0), "%s",
                reorders_columns(tally_from(format, csv_after_mark(format, line), line))
                    ? "this names the columns in another order than the header does; give all the "
                      "rows one order, and delete this line"
                    : "this could be a comment or a row; start a comment with '# ', or put the "
                      "row's first cell in double quotes");
}
