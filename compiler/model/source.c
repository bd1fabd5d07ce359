#include "compiler/model/source.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "engine/base/array.h"

Text text_of(const char *string) {
    return (Text){string, strlen(string)};
}

bool text_is(Text text, const char *string) {
    return strlen(string) == text.length && !memcmp(text.start, string, text.length);
}

/* Allocates without unwinding, since a file is open. */
static bool read_all(Arena *arena, int file, Text *text) {
    struct stat about;
    if (fstat(file, &about)) return false;
    size_t capacity = max_size((size_t)about.st_size + 2, 4096), length = 0;
    char *bytes = arena_try_alloc(arena, capacity, 1);
    while (bytes) {
        const ssize_t got = read(file, bytes + length, capacity - 1 - length);
        if (got < 0 && errno == EINTR) continue;
        if (got < 0) return false;
        const bool binary = memchr(bytes + length, 0, (size_t)got); /* may never end */
        length += (size_t)got;
        *text = (Text){bytes, length};
        if (got == 0 || binary) return true;
        if (length + 1 < capacity) continue;
        char *larger = arena_try_alloc(arena, capacity, 2);
        if (larger) memcpy(larger, bytes, length);
        arena_release(arena, bytes, capacity, 1);
        bytes = larger;
        capacity *= 2;
    }
    errno = ENOMEM;
    return false;
}

bool source_read(Arena *arena, const char *path, Source *source) {
    *source = (Source){.name = arena_string(arena, path, strlen(path)), .first_line = 1};
    const int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0) return false;
    const bool whole = read_all(arena, file, &source->text);
    const int cause = errno;
    close(file);
    errno = cause;
    return whole;
}

void source_check_encoding(Failure *failure, Source *source) {
    Text *text = &source->text;
    if (text->length >= 3 && !memcmp(text->start, "\xef\xbb\xbf", 3))
        *text = (Text){text->start + 3, text->length - 3};
    if (memchr(text->start, 0, text->length))
        fail(failure, SUPINF_BAD_INPUT,
             "%s: error: this is UTF-16 or binary data; save the file as UTF-8 text", source->name);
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
    source_describe(&failure->error, source, at, "error", cause);
    fail_as_recorded(failure);
}

noreturn void source_fail(Failure *failure, const Source *source, const char *at,
                          const char *format, ...) {
    va_list values;
    va_start(values, format);
    source_vfail(failure, source, at, format, values);
}
