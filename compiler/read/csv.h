/* CSV with a header, as RFC 4180 has it and as spreadsheets save it. csv_header.h finds
 * out how a file is written. Space around a cell, empty lines and comments are ignored.
 *
 * Finding records is cheap and in order. Splitting them into cells can then go on in parallel. */
#pragma once

#include "compiler/read/decimal.h"
#include "engine/base/array.h"

typedef struct {
    const char *name;         /* of the file */
    char separator, line_end; /* a space stands for any run of spaces and tabs */
    bool lacks_header;        /* what was taken for it is all numbers */
    char point;               /* a decimal mark beside '.' */
    char doubted;             /* a mark that may be a thousands separator here, or 0 */
    const Text *columns;
    size_t column_count;
    Source header;
} CsvFormat;

typedef struct {
    Text text;
    size_t line; /* where it starts */
    size_t row;  /* from 0, after the header */
} Record;

typedef struct {
    Text rest;          /* what is yet to be read */
    bool complete;      /* no more text will follow it */
    size_t lines, rows; /* passed so far */
    size_t unquoted;    /* so many of the next bytes are known to have no quote */
    enum { COLUMN_UNSEEN, COLUMN_OF_NUMBERS, COLUMN_OF_TEXT } first_column; /* in those rows */
} CsvCursor;

/* The next record that is not empty, or false when the text holds no further whole one. */
bool csv_line(const CsvFormat *format, CsvCursor *cursor, Record *record);
/* The next record after the header that is neither empty nor a comment, or false if there is none.
 */
bool csv_record(const CsvFormat *format, CsvCursor *cursor, Record *record);

/* Fills `cells` with one for each column, or fails. They point into the record or the arena. Says
 * whether the record is plain: just the cells and their separators, with no quote or space. */
bool csv_split(Arena *arena, const CsvFormat *format, const Record *record, Text *cells);

/* Fills `cells` with one for each column of a plain record; false for any other record. */
bool csv_split_plain(const CsvFormat *format, Text record, Text *cells);

/* From the first line that is not empty, outside its quotes. False if that line is cut off. */
bool csv_detect_separators(CsvCursor cursor, CsvFormat *format);
/* For a first look, which cannot fail. Quotes inside a cell stay doubled. */
void csv_each_cell(const CsvFormat *format, Text record, void (*visit)(void *context, Text cell),
                   void *context);
/* The names in a header: what follows any comment's mark, and any label such as "columns:". */
Text csv_header_names(const CsvFormat *format, Text line);
/* Makes a copy of the record the header. */
void csv_name_columns(Arena *arena, CsvFormat *format, Record record);
const char *csv_cell_start(const CsvFormat *format, Text record, size_t column);

/* Whether the mark could separate thousands in the cell, as the comma does in 1,234. */
bool csv_may_group_thousands(Text cell, char mark);

static inline bool csv_is_ambiguous(const CsvFormat *format, Text cell) {
    return format->doubted && csv_may_group_thousands(cell, format->doubted);
}

/* Fails for a cell that was not read as a number, naming its row and column. */
noreturn void csv_refuse_number(Failure *failure, const CsvFormat *format, const Record *record,
                                const Text *cells, size_t column);
/* Fails for a table that lacks its header. */
noreturn void csv_refuse_column(Failure *failure, const CsvFormat *format);
