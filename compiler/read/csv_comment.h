/* Which lines after a table's header are comments. A row may start with a hash too, as an id such
 * as #12 does, and neither may be taken for the other. A line that could be either is refused. */
#pragma once

#include "compiler/read/csv.h"

typedef enum {
    LINE_ROW, /* or one that `csv_refuse_doubtful` refuses */
    LINE_COMMENT,
    LINE_UNDECIDED /* until more text has come */
} LineKind;

/* Where the line's "#", "%" or "//" ends, or NULL if it starts with none. A spreadsheet's #N/A and
 * the like are none. */
const char *csv_after_mark(const CsvFormat *format, Text line);

/* A quick test, which nearly every row fails. */
static inline bool csv_may_be_marked(Text line) {
    const unsigned char first = line.length ? (unsigned char)*line.start : '0';
    return first <= '%' || first == '/';
}

/* For a line with a mark, which the cursor is about to pass. */
LineKind csv_judge_marked(const CsvFormat *format, CsvCursor *cursor, Text line);
/* Takes note of how a row without a mark starts. */
void csv_note_row(const CsvFormat *format, CsvCursor *cursor, Text row);

/* Fails for a line with a mark that was not judged a comment. */
noreturn void csv_refuse_doubtful(Failure *failure, const CsvFormat *format, const Record *record);
