/* The tables and models of an import, before they are stored. */
#pragma once

#include <stdbool.h>

#include "interfaces/cli/buffer.h"
#include "supinf.h"

enum { MOST_FILES = 7 };

/* Starts zeroed. */
typedef struct {
    const char *names[MOST_FILES];
    Buffer files[MOST_FILES];
    size_t count;
    size_t left_out; /* measurements without a residual */
    bool has_error;
    char error[SUPINF_NUMBER_SIZE], largest_residual[SUPINF_NUMBER_SIZE];
} Written;

Buffer *add_file(Written *written, const char *name);
void written_free(Written *written);

/* With the fewest digits from 15 on that give it back. */
void put_real(Buffer *text, double value);
/* Each after a comma. */
void put_reals(Buffer *table, const double *values, size_t count);

/* margin.c: the residuals of a least-squares fit, along each axis of each measurement. */
typedef struct {
    double largest;
    size_t count, fitted; /* the second counts the unknowns */
} Residuals;

/* Chooses the models' `error`. It is infinite if the unknowns could fit any measurements, since the
 * residuals then say nothing. */
void choose_error(Written *written, Residuals residuals);

/* store.c: puts all the files in the folder, or else none and exits. Whatever else has one of their
 * names is kept, with a number after it. */
void store_written(const Written *written, const char *folder);
