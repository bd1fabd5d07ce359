#include "compiler/read/csv_header.h"

#include <locale.h>
#include <string.h>
#include <wctype.h>

#include "compiler/text/utf8.h"

enum { MOST_TITLE_ROWS = 100, ROWS_LOOKED_AT = 1000, BYTES_LOOKED_AT = 1 << 20 };

/* ---- Names */

static bool differ_only_in_case(wint_t a, wint_t b) {
    if (a < 0x80 || b < 0x80)
        return (a | 0x20) == (b | 0x20) && (a | 0x20) >= 'a' && (a | 0x20) <= 'z';
    locale_t unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL);
    const bool same = unicode && towupper_l(a, unicode) == towupper_l(b, unicode);
    if (unicode) freelocale(unicode);
    return same;
}

/* NumPy starts its header with a hash. */
static bool is_named(Text column, Text name) {
    while (column.length && (*column.start == '#' || *column.start == ' '))
        column.start++, column.length--;
    if (column.length != name.length) return false;
    while (column.length && name.length) {
        const wint_t a = take_character(&column), b = take_character(&name);
        if (a != b && !differ_only_in_case(a, b)) return false;
    }
    return column.length == name.length;
}

static noreturn void refuse_twins(Failure *failure, const CsvFormat *format, uint32_t column,
                                  Text name) {
    if (!format->header.name)
        fail(failure, SUPINF_BAD_INPUT, "error: two columns of %s are named '%.*s'", format->name,
             SHOWN(name));
    source_fail(failure, &format->header, csv_cell_start(format, format->header.text, column),
                "two columns are named '%.*s'", SHOWN(name));
}

uint32_t csv_find_column(Failure *failure, const CsvFormat *format, Text name) {
    uint32_t exact = NONE, similar = NONE, similar_count = 0;
    for (uint32_t i = 0; i < format->column_count; i++) {
        const Text column = format->columns[i];
        if (!is_named(column, name)) continue;
        similar = i;
        similar_count++;
        if (memcmp(column.start + column.length - name.length, name.start, name.length) != 0)
            continue;
        if (exact != NONE) refuse_twins(failure, format, i, name);
        exact = i;
    }
    return exact != NONE || similar_count > 1 ? exact : similar;
}

static bool is_wanted(Wanted wanted, Text column) {
    for (size_t i = 0; i < wanted.count; i++)
        if (is_named(column, wanted.names[i])) return true;
    return false;
}

/* ---- Decimal marks */

typedef struct {
    const CsvFormat *format;
    Wanted wanted;
    size_t column;
    char mark; /* the first that can only be a decimal one, in a wanted column */
} MarkSearch;

static void look_for_mark(void *context, Text cell) {
    MarkSearch *search = context;
    const size_t column = search->column++;
    Decimal number;
    if (search->mark || column >= search->format->column_count ||
        !decimal_parse(cell, ',', &number))
        return;
    for (const char *mark = ".,"; *mark; mark++)
        if (memchr(cell.start, *mark, cell.length) && !csv_may_group_thousands(cell, *mark) &&
            is_wanted(search->wanted, search->format->columns[column]))
            search->mark = *mark;
}

/* Semicolons go with decimal commas, and tabs with points, unless a number shows otherwise. False
 * if that needs more text. */
static bool detect_mark(CsvCursor cursor, Wanted wanted, CsvFormat *format) {
    format->point = format->separator == ',' ? '.' : ',';
    if (format->separator == ',') return true;
    MarkSearch search = {format, .wanted = wanted};
    const size_t length = cursor.rest.length;
    for (Record record; !search.mark && cursor.rows < ROWS_LOOKED_AT &&
                        length - cursor.rest.length < BYTES_LOOKED_AT;
         search.column = 0) {
        if (!csv_record(format, &cursor, &record)) {
            if (!cursor.complete) return false;
            break;
        }
        csv_each_cell(format, record.text, look_for_mark, &search);
    }
    format->doubted = search.mark == '.' || (!search.mark && format->separator != ';') ? ',' : '.';
    return true;
}

/* ---- The header */

typedef struct {
    Wanted wanted;
    CsvFormat format;
    CsvCursor after;
    Record record;
    size_t cells, found, numbers;
} Candidate;

static void count_cell(void *context, Text cell) {
    Candidate *candidate = context;
    candidate->cells += cell.length > 0;
    candidate->found += is_wanted(candidate->wanted, cell);
    candidate->numbers += decimal_parse(cell, ',', &(Decimal){0});
}

/* Moves on to the next record. Its most frequent separator counts, unless another gives more of the
 * names. */
static bool next_candidate(Candidate *candidate) {
    Candidate start = {candidate->wanted, candidate->format, .after = candidate->after};
    if (!csv_detect_separators(start.after, &start.format)) return false;
    const char separators[] = {start.format.separator, ',', ';', '\t'};
    for (size_t i = 0; i < LENGTH(separators); i++) {
        Candidate trial = start;
        trial.format.separator = separators[i];
        if (!csv_record(&trial.format, &trial.after, &trial.record)) return i;
        csv_each_cell(&trial.format, trial.record.text, count_cell, &trial);
        if (!i || (trial.found > candidate->found && trial.record.line == candidate->record.line))
            *candidate = trial;
    }
    return true;
}

/* The same record, split at spaces. That finds nothing in one with a comma or a semicolon. */
static Candidate split_at_spaces(Candidate candidate) {
    const Text text = candidate.record.text;
    candidate.format.separator = ' ';
    candidate.cells = candidate.found = candidate.numbers = 0;
    csv_each_cell(&candidate.format, text, count_cell, &candidate);
    if (memchr(text.start, ',', text.length) || memchr(text.start, ';', text.length))
        candidate.found = 0;
    return candidate;
}

static bool is_all_numbers(Candidate candidate) {
    return candidate.cells && candidate.numbers == candidate.cells;
}

/* A title may have the names too, so spaces count only if no other separator finds as many. */
bool csv_header(Arena *arena, const char *name, Wanted wanted, CsvCursor *cursor,
                CsvFormat *format) {
    Candidate best = {0}, spaced = {0}, next = {wanted, .format.name = name, .after = *cursor};
    for (int row = 0; row <= MOST_TITLE_ROWS && (!row || best.found < wanted.count); row++) {
        if (!next_candidate(&next)) {
            if (!cursor->complete) return false;
            break;
        }
        if (best.found && !best.numbers && next.numbers) break; /* the data have begun */
        if (!row || next.found > best.found) best = next;
        const Candidate words = split_at_spaces(next);
        if (spaced.found > best.found && words.numbers > next.numbers + 1) break;
        if (words.found > spaced.found) spaced = words;
    }
    if (spaced.found > best.found && (!best.found || best.record.line == spaced.record.line))
        best = spaced;
    if (!best.record.line)
        fail(arena->failure, SUPINF_BAD_INPUT,
             "%s: error: the file is empty; a table starts with a line of column names", name);
    best.after.rows = 0;
    best.format.lacks_header = is_all_numbers(best) || is_all_numbers(split_at_spaces(best));
    csv_name_columns(arena, &best.format, best.record);
    if (!detect_mark(best.after, wanted, &best.format)) return false;
    *format = best.format;
    *cursor = best.after;
    return true;
}
