/* The readers' entry points. Every format lands in the same model. */
#pragma once

#include "compiler/model/model.h"

/* name=value, from outside the model. */
typedef struct {
    const char *name, *value;
} Override;

typedef ARRAY(Override) Overrides;

typedef struct {
    Overrides consts, tables; /* of two with one name, the later counts */
} ReadOptions;

/* The source must last as long as the model, and have a zero byte after its text. */
void read_si(Model *model, Source source, const ReadOptions *options);
