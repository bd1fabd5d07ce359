/* What every reader keeps: lists of records that start with their ids, and the first fault. */
#pragma once

#include <stdbool.h>

#include "interfaces/cli/buffer.h"

/* Sets the fault unless there is one, and returns false. */
bool refuse(Buffer *fault, const char *format, ...) __attribute__((format(printf, 2, 3)));

#define LIST(Type)    \
    struct {          \
        Type *items;  \
        size_t count; \
    }

void *grown(void *items, size_t count, size_t size);

#define APPEND(list, ...)                                                    \
    ((list).items = grown((list).items, (list).count, sizeof *(list).items), \
     (void)((list).items[(list).count++] = (__VA_ARGS__)))

/* Compares two records, for qsort. */
int by_id(const void *a, const void *b);

/* The place of the item with that id in a sorted list, or its count. */
size_t place_of(const void *items, size_t count, size_t size, uint64_t id);
#define PLACE_OF(list, id) place_of((list).items, (list).count, sizeof *(list).items, id)
