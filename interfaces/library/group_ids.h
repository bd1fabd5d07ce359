/* Which rows of a model's tables have the same id. */
#pragma once

#include "compiler/read/table.h"

typedef struct {
    const Table *table; /* NULL for one that is not split */
    uint32_t column;
    uint32_t *group_of; /* each row */
} IdColumn;

typedef ARRAY(const char *) GroupNames;

/* Fills in each `group_of`, and returns the ids as they are first written. It fails where two
 * tables spell a number differently and may or may not mean one id. */
GroupNames group_rows(Arena *arena, Arena *scratch, IdColumn *columns, size_t count);
