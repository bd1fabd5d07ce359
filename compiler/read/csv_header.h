/* How a table is written: which line is its header, what separates its cells, and its decimal mark.
 */
#pragma once

#include "compiler/read/csv.h"

/* The header is the first line with the most of these names. */
typedef struct {
    const Text *names;
    size_t count;
} Wanted;

/* Reads up to the header, or returns false and leaves the cursor alone if that needs more text. It
 * copies what it keeps, and fails if a complete text has no header. */
bool csv_header(Arena *arena, const char *name, Wanted wanted, CsvCursor *cursor,
                CsvFormat *format);

/* The column of that name, or else the only one that differs just in case; otherwise NONE. Fails if
 * two columns have the name. */
uint32_t csv_find_column(Failure *failure, const CsvFormat *format, Text name);
