/* Terms as short text for people. Operands that would make it long are left as an ellipsis. */
#pragma once

#include "compiler/model/formula.h"

/* Gives the name of an unknown, in the arena. */
typedef const char *Namer(const void *context, Arena *arena, uint32_t unknown);

/* One text for each term of the model. What differs between rounds is shown as in the first. */
const char **spell_terms(Model *model, Namer *name, const void *context);
