/* What the libFuzzer targets share. Each gives one reader any bytes, and briefly runs what it makes
 * of them. */
#pragma once

#include "supinf.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Writes the bytes to a file of that name in the working directory, and returns the name. */
const char *as_file(const char *name, const uint8_t *data, size_t size);
/* A supinf_writer that reads all that it is given. */
void read_through(void *context, const char *text, size_t length);
/* With little time to run. */
supinf_state *hasty_state(const supinf_network *network);
/* Loads the file, and tries each command on it. `variety` chooses among their options. */
void try_model(const char *path, size_t variety);
