/* Text that is being put together. The program exits if memory runs out. */
#pragma once

#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* Empty when zeroed. */
typedef struct {
    char *bytes;
    size_t length, capacity;
} Buffer;

/* Zeroed, and never NULL. */
void *allocate(size_t count, size_t size);
/* Upward. None may be NaN. */
void sort_doubles(double *numbers, size_t count);

void buffer_grow(Buffer *buffer, size_t extra);
void buffer_free(Buffer *buffer);

/* Where to write up to `extra` bytes; add to `length` afterwards. */
static inline char *buffer_room(Buffer *buffer, size_t extra) {
    if (buffer->capacity - buffer->length <= extra) buffer_grow(buffer, extra);
    return buffer->bytes + buffer->length;
}

static inline void put_bytes(Buffer *buffer, const char *bytes, size_t length) {
    memcpy(buffer_room(buffer, length), bytes, length);
    buffer->length += length;
}

static inline void put(Buffer *buffer, const char *text) {
    put_bytes(buffer, text, strlen(text));
}

/* A byte that is not UTF-8, as a path may have, becomes a question mark. */
void put_legible(Buffer *buffer, const char *bytes, size_t length);

void put_format(Buffer *buffer, const char *format, ...) __attribute__((format(printf, 2, 3)));
void put_count(Buffer *buffer, uint64_t count);
