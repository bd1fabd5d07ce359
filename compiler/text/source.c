#include "compiler/text/source.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "compiler/text/decoder.h"
#include "compiler/text/utf8.h"
#include "engine/base/array.h"

Text text_of(const char *string) {
    return (Text){string, strlen(string)};
}

bool text_is(Text text, const char *string) {
    return strlen(string) == text.length && !memcmp(text.start, string, text.length);
}

enum { MOST_FILE_BYTES = 400 << 20 };

/* Allocates without unwinding, since a file is open. Returns an errno. */
static int read_all(Arena *arena, int file, bool stops_at_zero, Text *text) {
    struct stat about;
    if (fstat(file, &about)) return errno;
    if (about.st_size > MOST_FILE_BYTES) return EFBIG;
    size_t capacity = max_size((size_t)about.st_size + 2, 4096), length = 0;
    char *bytes = arena_try_alloc(arena, capacity, 1);
    while (bytes) {
        const ssize_t got = read(file, bytes + length, capacity - 1 - length);
        if (got < 0 && errno == EINTR) continue;
        if (got < 0) return errno;
        *text = (Text){bytes, length += (size_t)got};
        if (length > MOST_FILE_BYTES) return EFBIG;
        if (got == 0 || (stops_at_zero && memchr(bytes + length - got, 0, (size_t)got))) return 0;
        if (length + 1 < capacity) continue;
        char *larger = arena_try_alloc(arena, capacity, 2);
        if (larger) memcpy(larger, bytes, length);
        arena_release(arena, bytes, capacity, 1);
        bytes = larger;
        capacity *= 2;
    }
    return ENOMEM;
}

static const char MODEL_ADVICE[] = "save the model as UTF-8, since --encoding is only for tables";
static const char TABLE_ADVICE[] =
    "name the table's encoding with --encoding, such as CP1252 or UTF-16";

/* The fault is where the source's text ends. */
static noreturn void refuse_byte(Failure *failure, const Source *source, char byte,
                                 const char *encoding, const char *advice) {
    const Text text = source->text;
    const bool is_archive =
        text.length && source->first_line == 1 &&
        (*text.start == '\37' || (text.length >= 4 && !memcmp(text.start, "PK\3\4", 4)));
    if (is_archive)
        fail(failure, SUPINF_BAD_INPUT,
             "%s: error: this is a workbook or a compressed file; save or unpack it as text",
             source->name);
    source_fail(failure, source, text.start + text.length, "the byte 0x%02x is not text in %s; %s",
                (unsigned char)byte, encoding ? encoding : "UTF-8", advice);
}

noreturn void refuse_table_byte(Failure *failure, const Source *source, char byte,
                                const char *encoding) {
    refuse_byte(failure, source, byte, encoding, TABLE_ADVICE);
}

static void require_text(Failure *failure, Source source, const char *encoding,
                         const char *advice) {
    const size_t length = strnlen(source.text.start, utf8_length(source.text));
    if (length == source.text.length) return;
    source.text.length = length;
    refuse_byte(failure, &source, source.text.start[length], encoding, advice);
}

void require_model_text(Failure *failure, Source source) {
    require_text(failure, source, NULL, MODEL_ADVICE);
}

static const char *read_bytes(Arena *arena, const char *path, bool stops_at_zero, Source *source) {
    *source = (Source){arena_string(arena, path, strlen(path)), text_of(""), .first_line = 1};
    const int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0) return strerror(errno);
    const int cause = read_all(arena, file, stops_at_zero, &source->text);
    close(file);
    if (cause == ENOMEM) fail_no_memory(arena->failure);
    return !cause           ? NULL
           : cause == EFBIG ? "a file that is read whole may have up to 400 MiB"
                            : strerror(cause);
}

const char *source_read(Arena *arena, const char *path, Source *source) {
    const char *cause = read_bytes(arena, path, true, source);
    if (cause) return cause;
    source->text = without_byte_order_mark(source->text);
    require_model_text(arena->failure, *source);
    return NULL;
}

const char *source_read_table(Arena *arena, const char *path, const char *encoding,
                              Source *source) {
    const char *cause = read_bytes(arena, path, !encoding, source);
    if (cause) return cause;
    Text raw = source->text;
    Decoder decoder = {0};
    if (encoding) {
        char *decoded = NEW(arena, char, decoded_size(raw.length) + 1);
        if (!decoder_open(&decoder, encoding)) fail_no_memory(arena->failure);
        source->text = (Text){decoded, decode(&decoder, &raw, true, decoded)};
        decoder_close(&decoder);
    }
    source->text = without_byte_order_mark(source->text);
    require_text(arena->failure, *source, encoding, TABLE_ADVICE);
    if (decoder.is_stuck) refuse_table_byte(arena->failure, source, *raw.start, encoding);
    return NULL;
}

static Source source_from_text(Arena *arena, const char *name, const char *text) {
    const Source source = {
        arena_string(arena, name, strlen(name)),
        without_byte_order_mark(text_of(arena_string(arena, text, strlen(text)))), .first_line = 1};
    require_model_text(arena->failure, source);
    return source;
}

Source source_of(Arena *arena, const char *name, const char *text) {
    if (text) return source_from_text(arena, name, text);
    Source source;
    const char *cause = source_read(arena, name, &source);
    if (cause) fail(arena->failure, SUPINF_BAD_INPUT, "error: cannot read '%s': %s", name, cause);
    if (!source.text.length)
        fail(arena->failure, SUPINF_BAD_INPUT, "%s: error: the file is empty", name);
    return source;
}

static bool starts_character(char byte) {
    return ((unsigned char)byte & 0xc0) != 0x80;
}

static bool ends_line(const char *at, const char *end) {
    return *at == '\n' || (*at == '\r' && (at + 1 == end || at[1] != '\n'));
}

/* Bytes of a long line that are shown on each side of the caret. */
enum { CONTEXT = 100 };

typedef struct {
    char line[2 * CONTEXT + 16], indent[CONTEXT + 16];
} Excerpt;

static Excerpt excerpt(const char *line, const char *at, const char *end) {
    const char *from = at - line > CONTEXT ? at - CONTEXT : line, *to = at;
    while (from < at && !starts_character(*from)) from++;
    while (to < end && to - at < CONTEXT) to++;
    const bool cut = to - at == CONTEXT;
    while (cut && to < end && to > at && !starts_character(*to)) to--;

    Excerpt shown;
    char *text = stpcpy(shown.line, from > line ? "..." : "");
    char *indent = stpcpy(shown.indent, from > line ? "   " : "");
    for (const char *byte = from; byte < to; byte++) {
        const bool control = (unsigned char)*byte < ' ' && *byte != '\t';
        *text++ = (char)(control ? '?' : *byte);
        if (byte < at && starts_character(*byte)) *indent++ = *byte == '\t' ? '\t' : ' ';
    }
    stpcpy(text, cut ? "..." : "");
    *indent = '\0';
    return shown;
}

Position source_position(const Source *source, const char *at) {
    const char *end = source->text.start + source->text.length;
    Position position = {source->first_line, 1 + source->indent, {source->text.start, 0}};
    for (const char *byte = source->text.start; byte < at; byte++) {
        position.column += starts_character(*byte);
        if (ends_line(byte, end)) position = (Position){position.line + 1, 1, {byte + 1, 0}};
    }
    while (at < end && *at != '\n' && *at != '\r') at++;
    position.text.length = (size_t)(at - position.text.start);
    return position;
}

void source_describe(supinf_error *message, const Source *source, const char *at,
                     const char *severity, const char *cause) {
    const Position position = source_position(source, at);
    const Excerpt shown =
        excerpt(position.text.start, at, position.text.start + position.text.length);
    error_set(message, SUPINF_BAD_INPUT, "%.800s:%zu:%zu: %s: %s\n%s\n%s^", source->name,
              position.line, position.column, severity, cause, shown.line, shown.indent);
    message->line = position.line;
    message->column = position.column;
}

noreturn void source_vfail(Failure *failure, const Source *source, const char *at,
                           const char *format, va_list values) {
    char cause[768];
    vsnprintf(cause, sizeof cause, format, values);
    for (char *byte = cause; *byte; byte++)
        if ((unsigned char)*byte < ' ') *byte = '?';
    source_describe(&failure->error, source, at, "error", cause);
    fail_as_recorded(failure);
}

noreturn void source_fail(Failure *failure, const Source *source, const char *at,
                          const char *format, ...) {
    va_list values;
    va_start(values, format);
    source_vfail(failure, source, at, format, values);
}
