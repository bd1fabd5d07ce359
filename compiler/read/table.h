/* A whole CSV file as a model's table. A column becomes numbers only when the model reads it, so
 * other columns may hold anything. */
#pragma once

#include "compiler/model/model.h"
#include "compiler/read/csv_header.h"

typedef struct {
    CsvFormat format;
    ARRAY(Record) records;
    Text *cells;              /* [row * columns + column] */
    const Rational **numbers; /* [column][row]; NULL until read */
} Table;

Table *table_parse(Model *model, const Source *source, Wanted wanted);
const Rational *table_numbers(Model *model, Table *table, uint32_t column);
