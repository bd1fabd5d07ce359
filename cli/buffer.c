#include "buffer.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "arguments.h"

void buffer_grow(Buffer *buffer, size_t extra) {
    buffer->capacity = 2 * (buffer->length + extra) + 4096;
    char *bytes = realloc(buffer->bytes, buffer->capacity);
    if (!bytes) die("out of memory");
    buffer->bytes = bytes;
}

void buffer_free(Buffer *buffer) {
    free(buffer->bytes);
    *buffer = (Buffer){0};
}

void put_count(Buffer *buffer, uint64_t count) {
    char digits[20], *end = digits + sizeof digits, *first = end;
    do *--first = (char)('0' + count % 10);
    while (count /= 10);
    put_bytes(buffer, first, (size_t)(end - first));
}

void *allocate(size_t count, size_t size) {
    void *memory = calloc(count + 1, size);
    if (!memory) die("out of memory");
    return memory;
}

void put_format(Buffer *buffer, const char *format, ...) {
    va_list values, again;
    va_start(values, format);
    va_copy(again, values);
    const size_t length = (size_t)vsnprintf(NULL, 0, format, values);
    vsnprintf(buffer_room(buffer, length), length + 1, format, again);
    buffer->length += length;
    va_end(again);
    va_end(values);
}
