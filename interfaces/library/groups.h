/* What a template needs of the groups. Tables are numbered as a recipe gives them. */
#pragma once

#include "interfaces/library/handles.h"

typedef struct {
    const Table *whole;
    const Indices *rows; /* the group's; NULL for a table that is not split */
} GroupTable;

size_t tables_of_groups(const supinf_groups *groups);
GroupTable table_of_group(const supinf_groups *groups, size_t table, size_t group);
/* Each split table is blank, and has its number of rows from `lengths`. */
Recipe recipe_of_template(const supinf_groups *groups, const size_t *lengths, Arena *arena);
