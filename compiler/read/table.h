/* A model's table: a whole CSV file, some of its rows, or a caller's arrays. A column becomes exact
 * numbers only when the model reads it, so other columns may hold anything. */
#pragma once

#include "compiler/model/model.h"
#include "compiler/read/csv_header.h"

typedef struct Table {
    CsvFormat format; /* arrays have only its name and columns */
    size_t rows;
    const Record *records;    /* NULL for arrays */
    Text *cells;              /* [row * columns + column] */
    const double *values;     /* in place of `cells`, for arrays */
    const Rational **numbers; /* [column][row]; NULL until read */
    size_t first_row;         /* among those of all the model's tables */
    bool is_pending;          /* it has no rows only because they are not known yet */
    bool is_blank;            /* only its columns and its number of rows are known */
    uint32_t given;           /* in a template, its place among the given tables */
} Table;

/* A caller's columns, each with `stride` doubles from one row to the next. */
typedef struct {
    size_t rows, columns;
    const char *const *names;
    const double *const *values;
    size_t stride;
} Arrays;

Table *table_parse(Model *model, const Source *source, Wanted wanted);
/* These two make a table that shares nothing with the arrays, or only the text with the whole. */
Table *table_of_arrays(Arena *arena, const char *name, Arrays arrays);
Table *table_of_rows(Arena *arena, const Table *whole, const uint32_t *rows, size_t count);
/* For one model to read. It shares all but the numbers that are still to be made. */
Table *table_view(Arena *arena, const Table *table);

const Rational *table_numbers(Model *model, Table *table, uint32_t column);
/* A row as its line of the file; or for arrays, as a list of numbers, with the row's number for
 * its line. */
Record table_record(Arena *arena, const Table *table, size_t row);
