/* Where results go. A regular file is written apart and moved into place only when it is complete,
 * so a run that fails or is stopped leaves the old one alone. */
#pragma once

#include <stdbool.h>

#include "buffer.h"
#include "supinf.h"

typedef struct {
    int file;
    const char *name;
    char *final;     /* NULL when writing in place */
    char *temporary; /* NULL while the file has no name, so that a killed run leaves nothing */
    bool replaces;
    int failure; /* the first errno from writing */
    /* If set, it gets each buffer in place of a file, and returns zero or an errno. */
    int (*take)(void *context, const Buffer *buffer);
    void *context;
} Output;

/* NULL is standard output. */
Output output_open(const char *path);
/* Where a stopped run writes in place of replacing that file, for the caller to free; or NULL if
 * there is no file to replace. */
char *output_partial_name(const char *path);
/* Writes the buffer and empties it. Returns false once any write has failed. */
bool output_write(Output *output, Buffer *buffer);
/* Takes how the run has ended. A stopped one that would replace a file gets ".partial" after that
 * name. Exits with a message if anything could not be written. */
void output_close(Output *output, supinf_status ending);
