/* In place of the program's, which cli/buffer.c calls when memory runs out. */
#include <stdlib.h>

#include "cli/arguments.h"

noreturn void die(const char *format, ...) {
    (void)format;
    abort();
}
