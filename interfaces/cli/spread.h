/* Long results are formatted by several threads, and written out as they come. */
#pragma once

#include "output.h"

typedef struct {
    Output *output;   /* NULL keeps all the text in the buffer */
    unsigned threads; /* 0 leaves it to OpenMP */
} Stream;

/* Items are dealt out in stretches of this many. */
enum { STRETCH = 2048 };

/* How many threads are worth starting for that many items. */
int threads_for(unsigned most, size_t count);

/* Appends the items from `first` up to `end`. */
typedef void ItemWriter(Buffer *buffer, const void *context, size_t first, size_t end);
void put_items(Buffer *buffer, Stream stream, size_t count, ItemWriter *write, const void *context);
