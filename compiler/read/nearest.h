/* The known name that a mistyped one most likely meant. */
#pragma once

#include "compiler/text/source.h"

/* Ready once `wanted` is set and the rest is zero. */
typedef struct {
    Text wanted, best;
    size_t rank; /* of `best`; lower is nearer */
    char hint[128];
} Nearest;

void nearest_consider(Nearest *nearest, Text candidate);
/* "; did you mean 'name'?", or "" when nothing came close. */
const char *nearest_hint(Nearest *nearest);
