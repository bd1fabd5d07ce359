/* A whole CSV file as a model's table. A column becomes numbers only when the model reads it, so
 * other columns may hold anything. */
#pragma once

#include "compiler/model/model.h"
#include "compiler/read/csv_header.h"

typedef struct Table {
    CsvFormat format;
    ARRAY(Record) records;
    Text *cells;              /* [row * columns + column] */
    const Rational **numbers; /* [column][row]; NULL until read */
    size_t first_row;         /* among those of all the model's tables */
} Table;

Table *table_parse(Model *model, const Source *source, Wanted wanted);
const Rational *table_numbers(Model *model, Table *table, uint32_t column);
