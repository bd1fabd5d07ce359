/* Linear rows on a cell of the unit cube, laid out so that rounds are lanes. */
#pragma once

#include "engine/relax/runner.h"

/* As many rounds as there are lanes. A round holds only where none of its rows is negative. */
typedef struct {
    uint32_t first, rows; /* the first counts lanes */
    uint32_t allowance;
    LaneMask open;  /* the lanes that have a round, which is not refuted on the whole cell */
    uint32_t group; /* among those of all families; NONE for a band of the shared constraints */
} Band;

/* The shared bands come first. */
typedef struct {
    ARRAY(Band) bands;
    uint32_t axes;
    size_t length, room; /* in lanes */
    double *rates;       /* [axis * room + lane] */
    int64_t *spare;      /* for each allowance, how many more of its rounds may fail */
} CellRows;

/* The values of a table's rows on a cell. */
typedef struct {
    double *tops;    /* their greatest */
    double *reaches; /* from the cell's centre to that; the same for all cells of its shape */
} Tier;

/* Keeps only what can still tell parts of the cell apart: the rows that change sign on it, of the
 * rounds that do not fail. Their groups then mean nothing. False if that would not save enough. */
bool thin_out_rows(Arena *arena, const CellRows *table, Tier cell, size_t allowances,
                   CellRows *thin, Tier into);
