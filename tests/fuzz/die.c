/* In place of the program's, which interfaces/cli/buffer.c calls when memory runs out. */
#include <stdlib.h>

#include "interfaces/cli/arguments.h"

noreturn void die(const char *format, ...) {
    (void)format;
    abort();
}
