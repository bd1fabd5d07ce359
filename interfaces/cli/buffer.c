#include "buffer.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "arguments.h"

static int compare_doubles(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

void sort_doubles(double *numbers, size_t count) {
    qsort(numbers, count, sizeof *numbers, compare_doubles);
}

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

/* A large block is much quicker to touch in huge pages. */
void *allocate(size_t count, size_t size) {
    const size_t huge_page = 2 << 20;
    if (count >= PTRDIFF_MAX / size) die("out of memory");
    const size_t bytes = (count + 1) * size, whole = (bytes + huge_page - 1) & ~(huge_page - 1);
    const bool huge = bytes >= huge_page / 2;
    void *memory = huge ? aligned_alloc(huge_page, whole) : malloc(bytes);
    if (!memory) die("out of memory");
    if (huge) madvise(memory, whole, MADV_HUGEPAGE);
    return memset(memory, 0, bytes);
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

void put_legible(Buffer *buffer, const char *bytes, size_t length) {
    for (const char *end = bytes + length; bytes < end; bytes++) {
        const size_t whole = supinf_utf8_length(bytes, (size_t)(end - bytes));
        put_bytes(buffer, bytes, whole);
        if ((bytes += whole) == end) return;
        put(buffer, "?");
    }
}
