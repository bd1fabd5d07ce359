/* The tables and models of an import, before they are stored. */
#pragma once

#include "interfaces/cli/buffer.h"
#include "interfaces/cli/import/margin.h"

enum { MOST_FILES = 7, MOST_MARGINS = 2 };

/* Starts zeroed. */
typedef struct {
    const char *names[MOST_FILES];
    Buffer files[MOST_FILES];
    size_t count;
    size_t left_out;              /* measurements without a residual */
    Margin margins[MOST_MARGINS]; /* those in use have names */
} Written;

Buffer *add_file(Written *written, const char *name);
void written_free(Written *written);

/* With the fewest digits from 15 on that give it back. */
void put_real(Buffer *text, double value);
/* Each after a comma. */
void put_reals(Buffer *table, const double *values, size_t count);
/* In brackets, with commas between. */
void put_arguments(Buffer *model, const double *values, size_t count);

/* store.c: puts all the files in the folder, or else none and exits. Whatever else has one of their
 * names is kept, with a number after it. */
void store_written(const Written *written, const char *folder);
