#include "interfaces/cli/import/records.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

bool refuse(Buffer *fault, const char *format, ...) {
    enum { LONGEST = 1024 };
    if (fault->length) return false;
    va_list values;
    va_start(values, format);
    vsnprintf(buffer_room(fault, LONGEST), LONGEST, format, values);
    va_end(values);
    fault->length = strlen(fault->bytes);
    return false;
}

/* The room doubles whenever the count reaches a power of two. */
void *grown(void *items, size_t count, size_t size) {
    if (count & (count - 1)) return items;
    void *larger = allocate(count ? 2 * count : 1, size);
    if (count) memcpy(larger, items, count * size);
    free(items);
    return larger;
}

int by_id(const void *a, const void *b) {
    const uint64_t left = *(const uint64_t *)a, right = *(const uint64_t *)b;
    return (left > right) - (left < right);
}

size_t place_of(const void *items, size_t count, size_t size, uint64_t id) {
    const char *found = count ? bsearch(&id, items, count, size, by_id) : NULL;
    return found ? (size_t)(found - (const char *)items) / size : count;
}
