#include "compiler/read/csv.h"

#include <endian.h>
#include <string.h>

#include "compiler/read/csv_comment.h"
#include "compiler/read/typography.h"

static bool is_padding(const CsvFormat *format, char byte) {
    return (byte == ' ' || byte == '\t' || byte == '\r') &&
           (byte != format->separator || byte == ' ');
}

static bool is_separator(const CsvFormat *format, char byte) {
    return byte == format->separator || (byte == '\t' && format->separator == ' ');
}

static const char *skip_padding(const CsvFormat *format, const char *at, const char *end) {
    while (at < end && is_padding(format, *at) && *at != format->line_end) at++;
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
    if (format->separator == ' ')
        while (at < end && (unsigned char)*at > ' ') at++;
    while (at < end && !is_separator(format, *at) && *at != format->line_end) at++;
    return at;
}

/* One search serves many lines. */
static size_t unquoted_length(Text text) {
    enum { LOOKED_AT = 1 << 14 };
    const size_t length = min_size(text.length, LOOKED_AT);
    const char *quote = memchr(text.start, '"', length);
    return quote ? (size_t)(quote - text.start) : length;
}

/* The line end that closes the cursor's record, or the end of its text. Counts the line ends inside
 * the record. */
static inline const char *record_end(const CsvFormat *format, CsvCursor *cursor,
                                     size_t *inner_lines) {
    const char *at = cursor->rest.start, *end = at + cursor->rest.length;
    const char *stop = memchr(at, format->line_end, cursor->rest.length);
    if (!stop) return end;
    const Text line = {at, (size_t)(stop - at)};
    if (line.length < cursor->unquoted) {
        cursor->unquoted -= line.length + 1;
        return stop;
    }
    cursor->unquoted = 0;
    if (!memchr(at, '"', line.length)) {
        cursor->unquoted = unquoted_length((Text){stop + 1, (size_t)(end - stop - 1)});
        return stop;
    }
    if (csv_after_mark(format, line)) return stop;
    for (stop = cell_end(format, at, end); stop < end && is_separator(format, *stop);)
        stop = cell_end(format, stop + 1, end);
    for (; at < stop; at++) *inner_lines += *at == format->line_end;
    return stop;
}

/* A spreadsheet saves an empty row as a line of separators. */
static bool is_blank(const CsvFormat *format, const char *at, const char *end) {
    while (at < end && (is_padding(format, *at) || *at == format->separator)) at++;
    return at == end;
}

__attribute__((always_inline)) static inline bool next_line(const CsvFormat *format,
                                                            CsvCursor *cursor, Record *record) {
    while (cursor->rest.length) {
        const char *start = cursor->rest.start, *end = start + cursor->rest.length;
        size_t inner_lines = 0;
        const char *stop = record_end(format, cursor, &inner_lines);
        if (stop == end && !cursor->complete) return false;
        const size_t length = (size_t)(stop - start) - (stop > start && stop[-1] == '\r');
        *record = (Record){{start, length}, cursor->lines + 1, cursor->rows};
        const char *next = stop + (stop < end);
        cursor->rest = (Text){next, (size_t)(end - next)};
        cursor->lines += inner_lines + 1;
        if (is_blank(format, start, stop)) continue;
        cursor->rows++;
        return true;
    }
    return false;
}

bool csv_line(const CsvFormat *format, CsvCursor *cursor, Record *record) {
    return next_line(format, cursor, record);
}

bool csv_record(const CsvFormat *format, CsvCursor *cursor, Record *record) {
    while (next_line(format, cursor, record)) {
        const Text line = record->text;
        if (!csv_may_be_marked(line) || !csv_after_mark(format, line)) {
            if (cursor->first_column == COLUMN_UNSEEN ||
                (cursor->first_column == COLUMN_OF_NUMBERS && (unsigned char)*line.start > '9'))
                csv_note_row(format, cursor, line);
            return true;
        }
        const LineKind kind = csv_judge_marked(format, cursor, line);
        if (kind == LINE_ROW) return true;
        cursor->rows--;
        if (kind == LINE_COMMENT) continue;
        cursor->rest =
            (Text){line.start, cursor->rest.length + (size_t)(cursor->rest.start - line.start)};
        cursor->lines = record->line - 1;
        cursor->unquoted = 0;
        break;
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

static bool is_visible_ascii(char byte) {
    return (unsigned char)byte > ' ' && (unsigned char)byte < 0x80;
}

static Text trim(const char *start, const char *end) {
    if (start < end && is_visible_ascii(*start) && is_visible_ascii(end[-1]))
        return (Text){start, (size_t)(end - start)};
    while (space_at(start, end)) start += space_at(start, end);
    for (ptrdiff_t length = 1; length <= 3 && length <= end - start; length++)
        if (space_at(end - length, end) == (size_t)length) end -= length, length = 0;
    return (Text){start, (size_t)(end - start)};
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
    return trim(text, next);
}

/* NULL after the last cell. */
static const char *after_separator(const CsvFormat *format, const char *stop, const char *end) {
    return stop == end || (format->separator == ' ' && is_blank(format, stop, end)) ? NULL
                                                                                    : stop + 1;
}

/* Reads the cell at `*at` and moves past its separator, or to NULL after the last. */
static inline Text next_cell(Arena *arena, const CsvFormat *format, const Record *record,
                             const char **at) {
    const char *end = record->text.start + record->text.length, *stop = cell_end(format, *at, end);
    const Text cell = trim(*at, stop);
    *at = after_separator(format, stop, end);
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
    if (record.length >= sizeof word) {
        const size_t bits = 8 * (record.length - at);
        memcpy(&word, record.start + record.length - sizeof word, sizeof word);
        return le64toh(word) >> (64 - bits) | EACH_BYTE('0') << bits;
    }
    for (size_t i = record.length; i-- > at;) word = word << 8 | (unsigned char)record.start[i];
    return word;
}

/* Nearly every record is plain, and can be searched a word at a time. */
bool csv_split_plain(const CsvFormat *format, Text record, Text *cells) {
    if (format->separator == ' ' || csv_may_be_marked(record)) return false;
    const Text *last = &cells[format->column_count - 1];
    const uint64_t separator = EACH_BYTE(format->separator);
    size_t start = 0;
    for (size_t at = 0; at < record.length; at += 8) {
        const uint64_t word = word_at(record, at);
        uint64_t separators = bytes_below(word ^ separator, 1);
        if ((bytes_below(word, '"' + 1) | (word & EACH_BYTE(0x80))) & ~separators) return false;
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

/* A comment may follow the last cell: in a cell of its own, or as "# " after a number. */
static Text without_comment(const CsvFormat *format, Text row) {
    const char *at = row.start, *end = at + row.length;
    if (!memchr(at, '#', row.length)) return row;
    for (size_t column = 1; column < format->column_count && at; column++)
        at = after_separator(format, cell_end(format, at, end), end);
    if (!at) return row;
    const char *stop = cell_end(format, at, end), *hash = memchr(at, '#', (size_t)(stop - at));
    const bool follows_number = hash && hash > at && is_padding(format, hash[-1]) &&
                                (hash + 1 == end || hash[1] == ' ') &&
                                decimal_parse(trim(at, hash), ',', &(Decimal){0});
    if (!follows_number) hash = stop < end ? skip_padding(format, stop + 1, end) : end;
    /* A quote in the comment may have taken in further rows. */
    if (hash == end || *hash != '#' || memchr(hash, format->line_end, (size_t)(end - hash)))
        return row;
    return (Text){row.start, (size_t)((follows_number ? hash : stop) - row.start)};
}

bool csv_split(Arena *arena, const CsvFormat *format, const Record *whole, Text *cells) {
    if (csv_split_plain(format, whole->text, cells)) return true;
    if (csv_may_be_marked(whole->text) && csv_after_mark(format, whole->text))
        csv_refuse_doubtful(arena->failure, format, whole);
    const Record *record = &(Record){without_comment(format, whole->text), whole->line, whole->row};
    const char *at = record->text.start;
    size_t count = 0;
    while (at && count < format->column_count)
        cells[count++] = next_cell(arena, format, record, &at);
    const char *end = record->text.start + record->text.length;
    while (count < format->column_count && !format->columns[count].length)
        cells[count++] = (Text){end, 0};
    if (count < format->column_count)
        fail_in(arena->failure, format, record, end,
                "row %zu has %zu of the header's %zu cells: column '%.*s' is missing. Line %zu is "
                "the header, and has to name each column once",
                record->row, count, format->column_count, SHOWN(format->columns[count]),
                format->header.first_line);
    if (at && !is_blank(format, at, end))
        fail_in(arena->failure, format, record, at,
                "row %zu has more cells than the header's %zu. Line %zu is the header, and has to "
                "name each column once",
                record->row, format->column_count, format->header.first_line);
    return false;
}

bool csv_detect_separators(CsvCursor cursor, CsvFormat *format) {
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
    format->line_end = at < end && *at == '\r' && (at + 1 == end || at[1] != '\n') ? '\r' : '\n';
    return cursor.complete || at + 1 < end || (at < end && *at == '\n');
}

void csv_each_cell(const CsvFormat *format, Text record, void (*visit)(void *context, Text cell),
                   void *context) {
    for (const char *at = record.start, *end = at + record.length; at;) {
        const char *stop = cell_end(format, at, end);
        const Text cell = trim(at, stop);
        const bool quoted =
            cell.length > 1 && *cell.start == '"' && cell.start[cell.length - 1] == '"';
        visit(context, quoted ? trim(cell.start + 1, cell.start + cell.length - 1) : cell);
        at = after_separator(format, stop, end);
    }
}

Text csv_header_names(const CsvFormat *format, Text line) {
    const char *end = line.start + line.length, *at = csv_after_mark(format, line);
    const bool is_marked = at, by_spaces = format->separator == ' ';
    while (at && at < end && (*at == '#' || *at == '%' || is_padding(format, *at))) at++;
    if (!is_marked && !by_spaces) return line;
    /* A mark that has a cell to itself is a column's name. */
    if (!at || (at < end && is_separator(format, *at))) at = line.start;
    for (const char *next = at; next + 1 < end && *next != '"'; next++) {
        if (!by_spaces && is_separator(format, *next)) break;
        if ((*next != ':' && *next != '=') || (next[1] != ' ' && next[1] != '\t')) continue;
        if (is_padding(format, next[1])) at = next + 1;
        break;
    }
    at = skip_padding(format, at, end);
    return (Text){at, (size_t)(end - at)};
}

void csv_name_columns(Arena *arena, CsvFormat *format, Record record) {
    record.text.start = arena_string(arena, record.text.start, record.text.length);
    ARRAY(Text) columns = {0};
    const Text names = csv_header_names(format, record.text);
    const size_t indent = (size_t)(names.start - record.text.start);
    record.text = names;
    for (const char *at = record.text.start; at;)
        PUSH(arena, columns, next_cell(arena, format, &record, &at));
    format->columns = columns.items;
    format->column_count = columns.count;
    format->header = (Source){format->name, record.text, record.line, indent};
}

const char *csv_cell_start(const CsvFormat *format, Text record, size_t column) {
    const char *at = record.start, *end = at + record.length;
    while (column--) at = cell_end(format, at, end) + 1;
    return skip_padding(format, at, end);
}

bool csv_may_group_thousands(Text cell, char mark) {
    Decimal number;
    const char *at = cell.length > 4 ? &cell.start[cell.length - 4] : NULL;
    if (!at || *at != mark || !decimal_parse(cell, mark, &number) || number.exponent != -3)
        return false;
    const char *first = number.mantissa.start;
    return *first != '0' && number.mantissa.length > 4 && number.mantissa.length <= 7 &&
           first + number.mantissa.length == at + 4;
}

noreturn void csv_refuse_number(Failure *failure, const CsvFormat *format, const Record *record,
                                const Text *cells, size_t column) {
    const Text cell = cells[column];
    Decimal number;
    const bool parsed = decimal_parse(cell, format->point, &number);
    const char *at = csv_cell_start(format, record->text, column);
    if (!cell.length)
        fail_in(failure, format, record, at, "row %zu, column '%.*s': the cell is empty",
                record->row, SHOWN(format->columns[column]));
    const char *cause = csv_is_ambiguous(format, cell)
                            ? "could have a decimal mark or a thousands separator; write it with "
                              "another number of decimals, or none"
                        : parsed ? "has too many digits or too large an exponent"
                        : memchr(cell.start, ',', cell.length)
                            ? "is not a number; thousands separators are not read, and decimal "
                              "commas only between semicolons or tabs"
                            : "is not a number";
    fail_in(failure, format, record, at, "row %zu, column '%.*s': '%.*s' %s", record->row,
            SHOWN(format->columns[column]), SHOWN(cell), cause);
}

noreturn void csv_refuse_column(Failure *failure, const CsvFormat *format) {
    source_fail(
        failure, &format->header, format->header.text.start,
        "this table has no header; its first line has to name the columns, such as x,y,u,v");
}
