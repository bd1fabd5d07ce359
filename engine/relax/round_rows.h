/* The rounds of a lifted problem, as a source of rows for a linear program. */
#pragma once

#include "engine/relax/lp.h"
#include "engine/relax/runner.h"

typedef struct {
    Runner *runner;
    const Forms *forms;       /* that give the system's columns in terms of the LP's */
    double *values, *reaches; /* of each of those: at the LP's point, and how far it can move */
    RowKind kind;
    /* As shares of a row's reach: by how much it is to hold, and how far it may fall short. */
    double margin, tolerance;
} RoundRows;

void round_rows_init(RoundRows *rows, Arena *arena, Runner *runner, const Forms *forms);

/* After `runner_write_tangents`: excuses the rounds that are worst at the point. */
void skip_worst_at_point(RoundRows *rows);

/* After `lp_start`, these set the LP's source. Without rounds they do nothing. */

/* Rows that hold on the box of the last evaluation. False if too many rounds cannot. */
bool offer_rows_on_box(RoundRows *rows, Lp *lp, double tolerance);
/* Tangents at the point that it has been evaluated at, which keep this share of each range unused.
 * The rounds' own bounds are those of the last box, and the LP's are that share of it. */
void offer_tangents(RoundRows *rows, Lp *lp, double margin, double share);
