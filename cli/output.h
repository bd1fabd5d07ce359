/* Where results go. A regular file is written beside its place and moved there only when it is
 * complete, so a failed run leaves the old one alone. */
#pragma once

#include <stdbool.h>

#include "buffer.h"

typedef struct {
    int file;
    const char *name;
    char *temporary, *final; /* both NULL when writing in place */
    int failure;             /* the first errno from writing */
} Output;

/* NULL is standard output. */
Output output_open(const char *path);
/* Writes the buffer and empties it. Returns false once any write has failed. */
bool output_write(Output *output, Buffer *buffer);
/* Exits with a message if anything could not be written. */
void output_close(Output *output, bool complete);
