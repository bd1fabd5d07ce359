/* Reads a CSV file or pipe a few records at a time, in memory that does not grow with its length.
 */
#pragma once

#include "compiler/read/csv_header.h"
#include "compiler/text/decoder.h"

typedef struct {
    int file; /* stays the caller's to close */
    /* Asked before a read and while waiting for one; true fails the read with SUPINF_STOPPED. */
    bool (*should_give_up)(const void *context);
    const void *context;
    Decoder decoder; /* also the caller's to close */

    char *raw, *buffer; /* as read, and as decoded */
    Text undecoded;     /* the end of the last read */
    bool has_text;      /* so that no byte-order mark can come */
    size_t row_bytes;   /* of the last rows, on average */
    CsvCursor cursor;   /* within the buffer */
    CsvFormat format;
} CsvStream;

/* Reads the header, once the first four fields are set and the rest is zero. */
void csv_stream_start(CsvStream *stream, Arena *arena, const char *name, Wanted wanted);

/* Copies up to `most` records into the arena and returns how many; none only at the end. It waits
 * for more input only while it has no record to give. */
size_t csv_stream_take(CsvStream *stream, Arena *arena, Record *records, size_t most);

/* Passes over records until so many have gone by in all, or the file ends. */
void csv_stream_skip(CsvStream *stream, Failure *failure, size_t rows);

static inline bool csv_stream_ended(const CsvStream *stream) {
    return stream->cursor.complete && !stream->cursor.rest.length;
}
