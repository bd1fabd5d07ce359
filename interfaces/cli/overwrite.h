/* Keeps a run from writing over its own files. Each check exits with a message if it fails. */
#pragma once

#include "arguments.h"

/* Checks that no output is another output, the model, or the file of --rows. */
void protect_arguments(const Arguments *arguments);
/* Checks that no output is this file, which the run reads. */
void protect_input(const Arguments *arguments, const char *path);
/* Checks that no output is one of the network's tables or used files. */
void protect_files_of(const Arguments *arguments, const supinf_network *network);
