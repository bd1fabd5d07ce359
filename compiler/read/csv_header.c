#include "compiler/read/csv_header.h"

#include <locale.h>
#include <string.h>
#include <wctype.h>

#include "compiler/read/csv_comment.h"
#include "compiler/text/utf8.h"
#include "engine/base/interner.h"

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

/* Their count if it is not among them. */
static size_t place_among(Wanted wanted, Text column) {
    size_t place = 0;
    while (place < wanted.count && !is_named(column, wanted.names[place])) place++;
    return place;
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
            place_among(search->wanted, search->format->columns[column]) < search->wanted.count)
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
    size_t place, width; /* of the next cell, and up to the last that is not empty */
    uint64_t layout;     /* a hash of the wanted names and their places */
    bool is_marked;      /* as a comment */
} Candidate;

static void count_cell(void *context, Text cell) {
    Candidate *candidate = context;
    candidate->place++;
    if (!cell.length) return;
    candidate->width = candidate->place;
    candidate->cells++;
    candidate->numbers += decimal_parse(cell, ',', &(Decimal){0});
    const size_t name = place_among(candidate->wanted, cell);
    if (name == candidate->wanted.count) return;
    candidate->found++;
    const size_t pair[] = {name, candidate->place};
    candidate->layout = hash_bytes(candidate->layout, pair, sizeof pair);
}

static Candidate counted(Candidate line) {
    Candidate fresh = {line.wanted, line.format, line.after, line.record,
                       .is_marked = csv_after_mark(&line.format, line.record.text)};
    csv_each_cell(&line.format, csv_header_names(&line.format, line.record.text), count_cell,
                  &fresh);
    return fresh;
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
        if (!csv_line(&trial.format, &trial.after, &trial.record)) return i;
        trial = counted(trial);
        if (!i || (trial.found > candidate->found && trial.record.line == candidate->record.line))
            *candidate = trial;
    }
    return true;
}

/* The same record, split at spaces. That finds nothing in one with a comma or a semicolon. */
static Candidate split_at_spaces(Candidate candidate) {
    candidate.format.separator = ' ';
    candidate = counted(candidate);
    const Text text = csv_header_names(&candidate.format, candidate.record.text);
    if (memchr(text.start, ',', text.length) || memchr(text.start, ';', text.length))
        candidate.found = 0;
    return candidate;
}

static bool is_all_numbers(Candidate candidate) {
    return candidate.cells && candidate.numbers == candidate.cells;
}

/* ---- Titles and comments that have the names too */

static noreturn void refuse_line(Failure *failure, Candidate line, const char *cause,
                                 Candidate other) {
    source_fail(failure, &(Source){line.format.name, line.record.text, line.record.line, 0},
                line.record.text.start,
                "this line %s line %zu; delete the one that does not belong", cause,
                other.record.line);
}

static bool is_data(Candidate line) {
    return !line.is_marked && (line.numbers || split_at_spaces(line).numbers);
}

/* Whether the row, less any comment at its end, has a cell for each of the header's. */
static bool fits(Candidate header, Candidate row) {
    const char *hash = memmem(row.record.text.start, row.record.text.length, " #", 2);
    row.format.separator = header.format.separator;
    if (counted(row).width == header.width) return true;
    if (hash) row.record.text.length = (size_t)(hash - row.record.text.start);
    return counted(row).width == header.width;
}

/* Of two lines, the header is the one that fits the first row. If both do, they have to agree. */
static Candidate likelier(Failure *failure, Candidate best, Candidate rival, Candidate row) {
    if (!rival.found || rival.record.line == best.record.line || !fits(rival, row)) return best;
    if (!fits(best, row)) return rival.found >= best.found || !rival.is_marked ? rival : best;
    if (rival.found != best.found) return best;
    const bool is_plain = !rival.is_marked && rival.format.separator != ' ';
    if (best.is_marked && is_plain) return rival;
    if (rival.layout != best.layout && (best.is_marked || best.format.separator == ' '))
        refuse_line(failure, rival, "could be the header, and so could", best);
    return !rival.is_marked && (best.is_marked || rival.record.line > best.record.line) ? rival
                                                                                        : best;
}

/* Prose is hard to tell from a header that is a comment or has spaces between its names. So every
 * line before the first row is weighed against such a one. False if that needs more text. */
static bool weigh_rivals(Failure *failure, Candidate start, Candidate *best) {
    Candidate row = *best;
    for (int count = 0; count == 0 || !is_data(row); count++) {
        if (!next_candidate(&row)) return start.after.complete;
        if (count == MOST_TITLE_ROWS) return true;
    }
    Candidate above = {0}; /* the last line before the header that could be a row */
    for (Candidate line = start; next_candidate(&line) && line.record.line < row.record.line;) {
        const Candidate words = split_at_spaces(line);
        if (is_data(line) && line.record.line < best->record.line)
            above = words.numbers > line.numbers ? words : line;
        *best = likelier(failure, *best, words.found > line.found ? words : line, row);
    }
    if (best->is_marked && is_all_numbers(above) && fits(*best, above))
        refuse_line(failure, above, "is like a row, but comes before the header on", *best);
    return true;
}

/* A title may have the names too, so spaces count only if no other separator finds as many. */
bool csv_header(Arena *arena, const char *name, Wanted wanted, CsvCursor *cursor,
                CsvFormat *format) {
    const Candidate start = {wanted, .format.name = name, .after = *cursor};
    Candidate best = {0}, spaced = {0}, next = start;
    for (int row = 0; row <= MOST_TITLE_ROWS && (!row || best.found < wanted.count); row++) {
        if (!next_candidate(&next)) {
            if (!cursor->complete) return false;
            break;
        }
        if (best.found && !best.numbers && next.numbers && !next.is_marked)
            break; /* the data have begun */
        if (!row || next.found > best.found) best = next;
        const Candidate words = split_at_spaces(next);
        if (spaced.found > best.found && words.numbers > next.numbers + 1 && !next.is_marked) break;
        if (words.found > spaced.found) spaced = words;
    }
    if (spaced.found > best.found && (!best.found || best.record.line == spaced.record.line))
        best = spaced;
    if (best.found && (best.is_marked || best.format.separator == ' ') &&
        !weigh_rivals(arena->failure, start, &best))
        return false;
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
