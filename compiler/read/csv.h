/* CSV with a header, as RFC 4180 has it and as spreadsheets save it. The header decides whether
 * commas, semicolons or tabs separate the cells; with semicolons, numbers may have decimal commas.
 * Space around a cell and empty lines are ignored.
 *
 * Finding records is cheap and in order. Splitting them into cells can then go on in parallel. */
#pragma once

#include "compiler/read/decimal.h"
#include "engine/base/array.h"

typedef struct {
    const char *name; /* of the file */
    char separator, line_end, point;
    const Text *columns;
    size_t column_count;
    Source header;
} CsvFormat;

typedef struct {
    Text text;
    size_t line; /* where it starts */
    size_t row;  /* from 1, after the header */
} Record;

typedef struct {
    Text rest;          /* what is yet to be read */
    bool complete;      /* no more text will follow it */
    size_t lines, rows; /* passed so far */
} CsvCursor;

/* Both return false when the text holds no further whole record. `csv_header` then leaves the
 * cursor alone; it copies what it keeps, and fails if a complete text has no header. */
bool csv_header(Arena *arena, const char *name, CsvCursor *cursor, CsvFormat *format);
bool csv_record(const CsvFormat *format, CsvCursor *cursor, Record *record);

/* Fills `cells` with one for each column, or fails. They point into the record or the arena. Says
 * whether the record is plain: just the cells and their separators, with no quote or space. */
bool csv_split(Arena *arena, const CsvFormat *format, const Record *record, Text *cells);

/* The same for a plain record; false for any other. */
bool csv_split_plain(const CsvFormat *format, Text record, Text *cells);

/* The column of that name, or else the only one that differs just in case; otherwise NONE. Fails if
 * two columns have the name. */
uint32_t csv_find_column(Failure *failure, const CsvFormat *format, Text name);

/* Fails for a cell that was not read as a number, naming its row and column. */
noreturn void csv_refuse_number(Failure *failure, const CsvFormat *format, const Record *record,
                                const Text *cells, size_t column);
