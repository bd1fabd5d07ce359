#include "compiler/read/csv.h"

#include <endian.h>
#include <string.h>
#include <strings.h>

static bool is_padding(const CsvFormat *format, char byte) {
    return (byte == ' ' || byte == '\t' || byte == '\r') && byte != format->separator;
}

static const char *skip_padding(const CsvFormat *format, const char *at, const char *end) {
    while (at < end && is_padding(format, *at)) at++;
    return at;
}

/* The quote that closes the one at `at`, or `end`. */
static const char *closing_quote(const char *at, const char *end) {
    for (at++; at < end; at++)
        if (*at == '"' && (++at == end || *at != '"')) return at - 1;
    return end;
}

/* Where the cell that starts at `at` ends. Only a quote at its start opens a quoted stretch. */
static const char *cell_end(const CsvFormat *format, const char *at, const char *end) {
    at = skip_padding(format, at, end);
    if (at < end && *at == '"') at = closing_quote(at, end);
    while (at < end && *at != format->separator && *at != format->line_end) at++;
    return at;
}

/* The line end that closes the record at `at`, or `end`. Counts the line ends inside it. */
static const char *record_end(const CsvFormat *format, const char *at, const char *end,
                              size_t *inner_lines) {
    const char *stop = memchr(at, format->line_end, (size_t)(end - at));
    if (!stop) return end;
    if (!memchr(at, '"', (size_t)(stop - at))) return stop;
    for (stop = cell_end(format, at, end); stop < end && *stop == format->separator;)
        stop = cell_end(format, stop + 1, end);
    for (; at < stop; at++) *inner_lines += *at == format->line_end;
    return stop;
}

/* A spreadsheet saves an empty row as a line of separators. */
static bool is_blank(const CsvFormat *format, const char *at, const char *end) {
    while (at < end && (is_padding(format, *at) || *at == format->separator)) at++;
    return at == end;
}

bool csv_record(const CsvFormat *format, CsvCursor *cursor, Record *record) {
    while (cursor->rest.length) {
        const char *start = cursor->rest.start, *end = start + cursor->rest.length;
        size_t inner_lines = 0;
        const char *stop = record_end(format, start, end, &inner_lines);
        if (stop == end && !cursor->complete) return false;
        const size_t length = (size_t)(stop - start) - (stop > start && stop[-1] == '\r');
        *record = (Record){{start, length}, cursor->lines + 1, cursor->rows + 1};
        const char *next = stop + (stop < end);
        cursor->rest = (Text){next, (size_t)(end - next)};
        cursor->lines += inner_lines + 1;
        if (is_blank(format, start, stop)) continue;
        cursor->rows++;
        return true;
    }
    return false;
}

PRINTF_LIKE(5, 6)
static noreturn void fail_in(Failure *failure, const CsvFormat *format, const Record *record,
                             const char *at, const char *message, ...) {
    va_list values;
    va_start(values, message);
    source_vfail(failure, &(Source){format->name, record->text, record->line, 0}, at, message,
                 values);
}

static Text unquote(Arena *arena, const CsvFormat *format, const Record *record, Text cell) {
    const char *end = cell.start + cell.length, *closing = closing_quote(cell.start, end);
    if (closing == end)
        fail_in(arena->failure, format, record, cell.start, "this quote is never closed");
    if (closing + 1 != end)
        fail_in(arena->failure, format, record, closing + 1,
                "text follows a closing quote; write a quote inside a quoted cell twice");
    char *text = NEW(arena, char, cell.length), *next = text;
    for (const char *at = cell.start + 1; at < closing; at += 1 + (*at == '"')) *next++ = *at;
    return (Text){text, (size_t)(next - text)};
}

static Text trim(const CsvFormat *format, const char *start, const char *end) {
    start = skip_padding(format, start, end);
    while (end > start && is_padding(format, end[-1])) end--;
    return (Text){start, (size_t)(end - start)};
}

/* Reads the cell at `*at` and moves past its separator, or to NULL after the last. */
static inline Text next_cell(Arena *arena, const CsvFormat *format, const Record *record,
                             const char **at) {
    const char *end = record->text.start + record->text.length, *stop = cell_end(format, *at, end);
    const Text cell = trim(format, *at, stop);
    *at = stop < end ? stop + 1 : NULL;
    return cell.length && *cell.start == '"' ? unquote(arena, format, record, cell) : cell;
}

#define EACH_BYTE(value) (UINT64_C(0x0101010101010101) * (unsigned char)(value))

/* The top bit of each byte of the word that is below the limit, which is at most 128. */
static uint64_t bytes_below(uint64_t word, char limit) {
    return ~(((word & EACH_BYTE(0x7f)) + EACH_BYTE(0x80 - limit)) | word) & EACH_BYTE(0x80);
}

/* Up to eight bytes from `at`, the first in the lowest place; past the end, plain ones. */
static uint64_t word_at(Text record, size_t at) {
    uint64_t word = EACH_BYTE('0');
    if (at + sizeof word <= record.length) {
        memcpy(&word, record.start + at, sizeof word);
        return le64toh(word);
    }
    for (size_t i = record.length; i-- > at;) word = word << 8 | (unsigned char)record.start[i];
    return word;
}

/* Nearly every record is plain, and can be searched a word at a time. */
bool csv_split_plain(const CsvFormat *format, Text record, Text *cells) {
    const Text *last = &cells[format->column_count - 1];
    const uint64_t separator = EACH_BYTE(format->separator);
    size_t start = 0;
    for (size_t at = 0; at < record.length; at += 8) {
        const uint64_t word = word_at(record, at);
        uint64_t separators = bytes_below(word ^ separator, 1);
        if (bytes_below(word, '"' + 1) & ~separators) return false;
        for (; separators; separators &= separators - 1) {
            const size_t end = at + (size_t)__builtin_ctzll(separators) / 8;
            if (cells == last) return false;
            *cells++ = (Text){record.start + start, end - start};
            start = end + 1;
        }
    }
    *cells = (Text){record.start + start, record.length - start};
    return cells == last;
}

bool csv_split(Arena *arena, const CsvFormat *format, const Record *record, Text *cells) {
    if (csv_split_plain(format, record->text, cells)) return true;
    const char *at = record->text.start;
    size_t count = 0;
    while (at && count < format->column_count)
        cells[count++] = next_cell(arena, format, record, &at);
    const char *end = record->text.start + record->text.length;
    if (count < format->column_count)
        fail_in(arena->failure, format, record, end,
                "row %zu has %zu of the header's %zu cells: column '%.*s' is missing", record->row,
                count, format->column_count, SHOWN(format->columns[count]));
    if (at && !is_blank(format, at, end))
        fail_in(arena->failure, format, record, at, "row %zu has more cells than the header's %zu",
                record->row, format->column_count);
    return false;
}

/* Looks at the first line that is not empty, outside its quotes. False if that line is cut off. */
static bool detect_dialect(CsvCursor cursor, CsvFormat *format) {
    const char *at = cursor.rest.start, *end = at + cursor.rest.length;
    while (at < end && (*at == '\n' || *at == '\r' || *at == ' ')) at++;
    size_t commas = 0, semicolons = 0, tabs = 0;
    for (bool cell_starts = true; at < end && *at != '\n' && *at != '\r'; at += at < end) {
        if (cell_starts && *at == '"') at = closing_quote(at, end);
        const char byte = (char)(at < end ? *at : '"');
        commas += byte == ',';
        semicolons += byte == ';';
        tabs += byte == '\t';
        cell_starts = byte == ',' || byte == ';' || byte == '\t' || (cell_starts && byte == ' ');
    }
    while (at + 1 < end && at[0] == '\r' && at[1] == '\r') at++;
    format->separator = (char)(tabs > commas && tabs > semicolons   ? '\t'
                               : semicolons && semicolons >= commas ? ';'
                                                                    : ',');
    format->point = format->separator == ';' ? ',' : '.';
    format->line_end = at < end && *at == '\r' && (at + 1 == end || at[1] != '\n') ? '\r' : '\n';
    return cursor.complete || at + 1 < end || (at < end && *at == '\n');
}

bool csv_header(Arena *arena, const char *name, CsvCursor *cursor, CsvFormat *format) {
    Source source = {name, cursor->rest, 1, 0};
    source_check_encoding(arena->failure, &source);
    CsvCursor after = {.rest = source.text, .complete = cursor->complete};
    Record record;
    format->name = name;
    if (!detect_dialect(after, format)) return false;
    if (!csv_record(format, &after, &record)) {
        if (!after.complete) return false;
        fail(arena->failure, SUPINF_BAD_INPUT,
             "%s: error: the file is empty; a table starts with a line of column names", name);
    }
    record.text.start = arena_string(arena, record.text.start, record.text.length);
    ARRAY(Text) columns = {0};
    for (const char *at = record.text.start; at;)
        PUSH(arena, columns, next_cell(arena, format, &record, &at));
    format->columns = columns.items;
    format->column_count = columns.count;
    format->header = (Source){name, record.text, record.line, 0};
    after.rows = 0;
    *cursor = after;
    return true;
}

static const char *cell_start(const CsvFormat *format, Text record, size_t column) {
    const char *at = record.start, *end = at + record.length;
    while (column--) at = cell_end(format, at, end) + 1;
    return skip_padding(format, at, end);
}

uint32_t csv_find_column(Failure *failure, const CsvFormat *format, Text name) {
    uint32_t exact = NONE, similar = NONE, similar_count = 0;
    for (uint32_t i = 0; i < format->column_count; i++) {
        const Text column = format->columns[i];
        if (column.length != name.length || strncasecmp(column.start, name.start, name.length) != 0)
            continue;
        similar = i;
        similar_count++;
        if (memcmp(column.start, name.start, name.length) != 0) continue;
        if (exact != NONE)
            source_fail(failure, &format->header, cell_start(format, format->header.text, i),
                        "two columns are named '%.*s'", SHOWN(name));
        exact = i;
    }
    return exact != NONE || similar_count > 1 ? exact : similar;
}

noreturn void csv_refuse_number(Failure *failure, const CsvFormat *format, const Record *record,
                                const Text *cells, size_t column) {
    const Text cell = cells[column];
    Decimal number;
    const bool parsed = decimal_parse(cell, format->point, &number);
    const char *at = cell_start(format, record->text, column);
    if (!cell.length)
        fail_in(failure, format, record, at, "row %zu, column '%.*s': the cell is empty",
                record->row, SHOWN(format->columns[column]));
    fail_in(failure, format, record, at, "row %zu, column '%.*s': '%.*s' %s", record->row,
            SHOWN(format->columns[column]), SHOWN(cell),
            parsed ? "has too many digits or too large an exponent" : "is not a number");
}
