/* A linear relaxation of a system on a box. Each variable is a column, and so is each distinct
 * nonlinear node, with rows that tie it to its operands: McCormick's for a product or quotient, and
 * tangents and a secant for a curve. Linear nodes need no column, being forms in the others.
 *
 * A rounding error times a column without ends spoils any sum of rows. But if the rows bound all
 * such columns, the largest of them bounds itself, which gives the box ends. Columns that the rows
 * leave free are left out of that argument. */
#pragma once

#include "engine/relax/runner.h"

typedef struct {
    Evaluation *evaluation;
    Lp lp;
    Forms forms; /* of each value node */
    RoundRows rounds;
    uint32_t *column_of; /* each value node, or NONE */
    uint32_t columns;
    bool *is_curved; /* it lies under a node that is not linear */

    /* For the present box. */
    Interval *node_bounds, *column_bounds;
    Interval *ends; /* that the rows have given to columns without any */
    bool *needed;   /* by an active atom */
    bool is_rough;  /* then a curve gets one tangent, and a nearly linear one no secant */
} Relaxation;

void relaxation_init(Relaxation *relaxation, Arena *arena, Evaluation *evaluation, Runner *runner);
/* About how large its tableau is. */
size_t size_of_relaxation(const Problem *problem);
/* After `evaluation_setup`. */
void relaxation_setup(Relaxation *relaxation);
/* Writes the LP's rows for the box. `ends` has further bounds on each column, unless it is NULL. */
void relaxation_write(Relaxation *relaxation, const Interval *box, const Interval *ends);

/* Narrows each variable by two LPs, but for ends that would gain less than that share of the width.
 * False if the box is proved empty. */
bool relax(Relaxation *relaxation, Interval *box, double least_gain);

/* dropping.c: after a solve with the rows of all that allowance's rounds, also if that has proved
 * them inconsistent. It is `lp_narrow` for the solutions in which any few of them fail. */
bool narrow_by_dropping(Relaxation *relaxation, Interval *box, uint32_t allowance, double near);
