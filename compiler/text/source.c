#include "compiler/text/source.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "compiler/text/encoding.h"
#include "engine/base/array.h"

Text text_of(const char *string) {
    return (Text){string, strlen(string)};
}

bool text_is(Text text, const char *string) {
    return strlen(string) == text.length && !memcmp(text.start, string, text.length);
}

enum { MOST_FILE_BYTES = 400 << 20 };

/* Allocates without unwinding, since a file is open. Returns an errno. */
static int read_all(Arena *arena, int file, Text *text) {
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
        if (got == 0 ||
            (length > 1 && !starts_as_utf16(*text) && memchr(bytes + length - got, 0, (size_t)got)))
            return 0;
        if (length + 1 < capacity) continue;
        char *larger = arena_try_alloc(arena, capacity, 2);
        if (larger) memcpy(larger, bytes, length);
        arena_release(arena, bytes, capacity, 1);
        bytes = larger;
        capacity *= 2;
    }
    return ENOMEM;
}

void refuse_binary(Failure *failure, const char *name, Text text) {
    if (!memchr(text.start, 0, text.length)) return;
    const bool archive =
        text.length >= 4 && (!memcmp(text.start, "PK\3\4", 4) || !memcmp(text.start, "\37", 1));
    fail(failure, SUPINF_BAD_INPUT, "%s: error: %s", name,
         archive ? "this is a workbook or a compressed file; save or unpack it as text"
                 : "this has a zero byte, so it is binary data and not text");
}

Source source_from_text(Arena *arena, const char *name, Text text) {
    const bool plain = is_plain_utf8(text);
    char *copy = plain ? arena_string(arena, text.start, text.length)
                       : NEW(arena, char, decoded_size(text.length));
    const Text decoded = {copy, plain ? text.length : decode(&(Decoder){0}, text, true, copy)};
    refuse_binary(arena->failure, name, decoded);
    return (Source){arena_string(arena, name, strlen(name)), decoded, .first_line = 1};
}

const char *source_read(Arena *arena, const char *path, Source *source) {
    *source = (Source){arena_string(arena, path, strlen(path)), text_of(""), .first_line = 1};
    const int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0) return strerror(errno);
    const int cause = read_all(arena, file, &source->text);
    close(file);
    if (cause == ENOMEM) fail_no_memory(arena->failure);
    if (cause)
        return cause == EFBIG ? "a file that is read whole may have up to 400 MiB"
                              : strerror(cause);
    if (!starts_as_utf16(source->text)) refuse_binary(arena->failure, path, source->text);
    if (!is_plain_utf8(source->text)) *source = source_from_text(arena, path, source->text);
    return NULL;
}

Source source_of(Arena *arena, const char *name, const char *text) {
    if (text) return source_from_text(arena, name, text_of(text));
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
