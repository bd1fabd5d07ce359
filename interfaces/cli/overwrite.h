/* Keeps a run from writing over its own files. These exit with a message where it would. */
#pragma once

#include "arguments.h"

/* That no output is another one, the model, or the file of --rows. */
void protect_arguments(const Arguments *arguments);
/* That no output is this file, which the run reads. */
void protect_input(const Arguments *arguments, const char *path);
/* The same for each table and used file. */
void protect_files_of(const Arguments *arguments, const supinf_network *network);
