/* Sifting: a search of its own within one box, on the rows of a slanted box. A cell is halved by
 * one multiplication and one addition for each row, so millions are tried in a second. It is
 * dropped once more rounds fail on it than may.
 *
 * Far from the solutions, a few dozen cells refute a box. Near them, sifting also names outliers,
 * tightens the faces while many rounds may still fail, and gives the local search its furthest
 * surviving cell to start from. */
#pragma once

#include "engine/contract/slanted_box.h"

/* The values of the rows on a cell. */
typedef struct {
    double *tops;    /* their greatest */
    double *reaches; /* from the cell's centre to that; the same for all cells of its shape */
} CellValues;

/* The slanted box's rows, or those of them that still change sign on some cell. */
typedef struct {
    RowGroup *groups;
    size_t count, length; /* of groups, and in lanes */
    double *rates;
    int64_t *spare; /* for each allowance, how many of these rounds may fail */
} RowTable;

typedef struct {
    SlantedBox slanted;
    CellValues cells[MOST_LEVELS + 1]; /* of the cell being examined, and those it is part of */
    RowTable thinned[MOST_LEVELS];     /* for those cells; made when first needed */
    uint32_t *sources;                 /* of a thinned table's lanes */
    double *spare;                     /* tops */
    int64_t *counts;   /* for each allowance, how many more rounds may fail on a cell */
    LaneMask *failing; /* for each group, the rounds that do */
    double points[2 * MOST_AXES][MOST_AXES]; /* for each face, the likeliest place of a solution
                                                beyond what is settled */
} Sifter;

/* What a sift is for. */
typedef struct {
    const Interval *settled; /* if set, a box within which nothing is wanted */
    double share;            /* of its width, by which an end may pass where the rows can hold */
} Focus;

/* What it has seen. */
typedef struct {
    bool has_run;
    bool is_blunt; /* the rows have lost much by being linear */
    bool ran_out;  /* of work; then this variable is the one to split */
    uint32_t suggested;
    uint64_t has_point; /* a bit for each of the sifter's */
} Sifted;

void sifter_init(Sifter *sifter, Arena *arena, Runner *runner);

/* For all three, the runner has entered the box and written its rows. */

/* Narrows the box to where the rows can hold. False if they cannot anywhere. */
bool sift_box(Sifter *sifter, Interval *box, Focus focus, uint64_t work, Sifted *sifted);
/* False if the rows cannot hold anywhere beyond the side. */
bool sift_far_side(Sifter *sifter, FarSide far, uint64_t work);
/* Adds to each group's mask the rounds that it cannot show to fail in every solution. */
void sift_rounds(Sifter *sifter, const Interval *box, LaneMask *unrefuted, uint64_t work);

/* Moves a point to the one that was seen at a face, which is twice its variable, and one more for
 * the upper end. False if none was. */
bool sifted_point(const Sifter *sifter, Sifted sifted, uint32_t face, Interval *point);
