#include "compiler/read/csv_stream.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "compiler/text/utf8.h"

/* The buffer is as long as a record may be, but only a long record touches more than its start. */
enum {
    READ_SIZE = 1 << 16,
    LONGEST_READ = SIZE_LIMIT(1 << 18),
    LONGEST_RECORD = SIZE_LIMIT(1 << 24)
};

static void wait_for_input(const CsvStream *stream, Failure *failure) {
    enum { PATIENCE_MS = 50 };
    struct pollfd input = {.fd = stream->file, .events = POLLIN};
    for (bool first = true;; first = false) {
        /* The header gets one chance, so that a run that is stopped at once still shows it. */
        if ((!first || stream->cursor.lines) && stream->should_give_up(stream->context))
            fail(failure, SUPINF_STOPPED, "stopped");
        if (poll(&input, 1, PATIENCE_MS) > 0) return;
    }
}

/* Adds the raw bytes to the text in the buffer, as far as they are text. */
static void decode_more(CsvStream *stream, size_t kept, bool is_last) {
    char *fresh = stream->buffer + kept;
    const size_t decoded = decode(&stream->decoder, &stream->undecoded, is_last, fresh),
                 length = strnlen(fresh, decoded);
    if (length < decoded) stream->decoder.is_stuck = true, stream->undecoded = (Text){"", 1};
    const Text text = {stream->buffer, kept + length};
    stream->cursor.rest = stream->has_text ? text : without_byte_order_mark(text);
    stream->has_text |= length > 0;
    stream->cursor.complete = is_last && !stream->decoder.is_stuck;
}

/* Bytes that are not text fail only when the rows before them have been taken. */
static void read_more(CsvStream *stream, Failure *failure, size_t bytes) {
    const char *name = stream->format.name;
    const size_t kept = stream->cursor.rest.length;
    if (stream->decoder.is_stuck)
        refuse_table_byte(failure,
                          &(Source){name, stream->cursor.rest, stream->cursor.lines + 1, 0},
                          *stream->undecoded.start, stream->decoder.encoding);
    if (kept >= LONGEST_RECORD)
        fail(failure, SUPINF_BAD_INPUT,
             "%s:%zu: error: this row is longer than %d bytes; is a quote left open?", name,
             stream->cursor.lines + 1, LONGEST_RECORD);
    memmove(stream->buffer, stream->cursor.rest.start, kept);
    const size_t held = stream->undecoded.length, wanted = min_size(bytes, LONGEST_READ - held);
    memmove(stream->raw, stream->undecoded.start, held);
    ssize_t got;
    do {
        wait_for_input(stream, failure);
        got = read(stream->file, stream->raw + held, wanted);
    } while (got < 0 && (errno == EINTR || errno == EAGAIN));
    if (got < 0)
        fail(failure, SUPINF_BAD_INPUT, "error: cannot read '%s': %s", name, strerror(errno));
    stream->undecoded = (Text){stream->raw, held + (size_t)got};
    decode_more(stream, kept, got == 0);
}

static size_t usual_read(const CsvStream *stream) {
    return max_size(READ_SIZE, stream->cursor.rest.length);
}

/* Threads that take turns need equal shares, each best read by the thread that will parse it. */
static void top_up(CsvStream *stream, Failure *failure, size_t rows) {
    const size_t wanted = min_size(stream->row_bytes * (rows + rows / 8), LONGEST_READ),
                 kept = stream->cursor.rest.length;
    if (kept < wanted && !stream->cursor.complete && !stream->decoder.is_stuck &&
        poll(&(struct pollfd){.fd = stream->file, .events = POLLIN}, 1, 0) > 0)
        read_more(stream, failure, max_size(wanted - kept, READ_SIZE / 16));
}

void csv_stream_start(CsvStream *stream, Arena *arena, const char *name, Wanted wanted) {
    stream->undecoded.start = stream->raw = NEW(arena, char, LONGEST_READ);
    stream->cursor.rest.start = stream->buffer =
        NEW(arena, char, LONGEST_RECORD + decoded_size(LONGEST_READ));
    stream->format.name = name;
    do read_more(stream, arena->failure, usual_read(stream));
    while (!csv_header(arena, name, wanted, &stream->cursor, &stream->format));
}

size_t csv_stream_take(CsvStream *stream, Arena *arena, Record *records, size_t most) {
    size_t count = 0;
    top_up(stream, arena->failure, most);
    while (count < most) {
        if (csv_record(&stream->format, &stream->cursor, &records[count]))
            count++;
        else if (count || stream->cursor.complete)
            break;
        else
            read_more(stream, arena->failure, usual_read(stream));
    }
    if (!count) return 0;
    const char *first = records[0].text.start;
    const Text last = records[count - 1].text;
    const size_t bytes = (size_t)(last.start - first) + last.length;
    const char *copy = arena_copy(arena, first, bytes, 1);
    stream->row_bytes = bytes / count + 1;
    for (size_t i = 0; i < count; i++)
        records[i].text.start = copy + (records[i].text.start - first);
    return count;
}

void csv_stream_skip(CsvStream *stream, Failure *failure, size_t rows) {
    for (Record record; stream->cursor.rows < rows && !csv_stream_ended(stream);)
        if (!csv_record(&stream->format, &stream->cursor, &record) && !stream->cursor.complete)
            read_more(stream, failure, usual_read(stream));
}
