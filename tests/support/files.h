/* Strings and files that last until the test program ends, and are then removed. */
#pragma once

#include <stddef.h>

char *formatted(const char *format, ...) __attribute__((format(printf, 1, 2)));
char *repeated(const char *text, size_t times);

/* A path in the program's own temporary folder. */
const char *temporary_path(const char *name);
/* Writes the file there and returns its path. */
const char *temporary_file(const char *name, const char *text);
char *file_text(const char *path);
