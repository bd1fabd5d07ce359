/* A whole CSV file as a model's table. A column becomes numbers only when the model reads it, so
 * other columns may hold anything. */
#pragma once

#include "compiler/read/csv.h"
#include "engine/schedule/team.h"

typedef struct {
    CsvFormat format;
    ARRAY(Record) records;
    Text *cells;              /* [row * columns + column] */
    const Rational **numbers; /* [column][row]; NULL until read */
    Team *team;
    unsigned threads;
} Table;

Table *table_parse(Arena *arena, const Source *source, Team *team, unsigned threads);
const Rational *table_numbers(Arena *arena, Table *table, uint32_t column);
