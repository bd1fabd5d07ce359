#include "compiler/read/csv_header.h"

#include <locale.h>
#include <string.h>
#include <wctype.h>

#include "compiler/model/encoding.h"

enum { MOST_TITLE_ROWS = 100, ROWS_LOOKED_AT = 1000 };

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

uint32_t csv_find_column(Failure *failure, const CsvFormat *format, Text name) {
    uint32_t exact = NONE, similar = NONE, similar_count = 0;
    for (uint32_t i = 0; i < format->column_count; i++) {
        const Text column = format->columns[i];
        if (!is_named(column, name)) continue;
        similar = i;
        similar_count++;
        if (memcmp(column.start + column.length - name.length, name.start, name.length) != 0)
            continue;
        if (exact != NONE)
            source_fail(failure, &format->header, csv_cell_start(format, format->header.text, i),
                        "two columns are named '%.*s'", SHOWN(name));
        exact = i;
    }
    return exact != NONE || similar_count > 1 ? exact : similar;
}

/* ---- Decimal marks */

/* For points and for commas: whether a number has one, and whether that must be its decimal mark.
 */
typedef struct {
    bool seen[2], sure[2];
} Marks;

static void note_marks(void *context, Text cell) {
    Marks *marks = context;
    Decimal number;
    if (!decimal_parse(cell, ',', &number)) return;
    for (int comma = 0; comma < 2; comma++) {
        if (!memchr(cell.start, ".,"[comma], cell.length)) continue;
        marks->seen[comma] = true;
        marks->sure[comma] |= !csv_may_group_thousands(cell, ".,"[comma]);
    }
}

/* Semicolons go with decimal commas, and tabs with points, unless the numbers show otherwise. */
static void detect_marks(CsvCursor cursor, CsvFormat *format) {
    enum { POINT, COMMA };
    format->point = format->separator == ',' ? '.' : ',';
    if (format->separator == ',') return;
    Marks marks = {0};
    for (Record record; cursor.rows < ROWS_LOOKED_AT && csv_record(format, &cursor, &record);)
        csv_each_cell(format, record.text, note_marks, &marks);
    if (!marks.sure[COMMA] && (marks.sure[POINT] || format->separator == '\t'))
        format->doubted = ',';
    else if (marks.seen[COMMA] && !marks.sure[POINT])
        format->doubted = '.';
}

/* ---- The header */

typedef struct {
    Wanted wanted;
    size_t found;
    CsvFormat format;
    Record record;
    CsvCursor after;
} Candidate;

static void count_wanted(void *context, Text cell) {
    Candidate *candidate = context;
    size_t i = 0;
    while (i < candidate->wanted.count && !is_named(cell, candidate->wanted.names[i])) i++;
    candidate->found += i < candidate->wanted.count;
}

bool csv_header(Arena *arena, const char *name, Wanted wanted, CsvCursor *cursor,
                CsvFormat *format) {
    refuse_binary(arena->failure, name, cursor->rest);
    Candidate best = {0}, next = {wanted, .format.name = name, .after = *cursor};
    for (int row = 0; row < MOST_TITLE_ROWS && (!row || best.found < wanted.needed); row++) {
        if (!csv_detect_separators(next.after, &next.format) ||
            !csv_record(&next.format, &next.after, &next.record)) {
            if (!cursor->complete) return false;
            break;
        }
        next.found = 0;
        csv_each_cell(&next.format, next.record.text, count_wanted, &next);
        if (!row || next.found > best.found) best = next;
    }
    if (!best.record.line)
        fail(arena->failure, SUPINF_BAD_INPUT,
             "%s: error: the file is empty; a table starts with a line of column names", name);
    *format = best.format;
    csv_name_columns(arena, format, best.record);
    *cursor = best.after;
    cursor->rows = 0;
    detect_marks(*cursor, format);
    return true;
}
