/* Linear programs with interval coefficients and guaranteed results. The simplex runs on the
 * midpoints, and only its multipliers are used: any combination of the rows, summed in interval
 * arithmetic, is a true inequality (Neumaier and Shcherbina). A poor solve gives a weak bound,
 * never a wrong one. */
#pragma once

#include "engine/base/control.h"
#include "engine/graph/scalar.h"
#include "engine/graph/tuning.h"
#include "engine/relax/simplex.h"

typedef struct {
    uint32_t column;
    Interval coefficient;
} Entry;

typedef struct {
    uint32_t first, end; /* entries; a column may have several */
    Interval range;
    double scale;
    uint32_t round; /* whose row it is, or NONE */
} Row;

typedef struct {
    Interval bounds;
    uint32_t place; /* in the simplex, or NONE for a column that no row names or that cannot move */
    double centre, radius;
    double cell; /* these two are working space, and zero between uses */
    Interval residual;
    bool is_free; /* the rows leave it unbounded, so those that name it are of no use in a proof */
} LpColumn;

typedef struct Lp Lp;

/* Rows that are too many to write out. The LP asks for them at each point that it would end at, and
 * keeps only as many as a vertex needs. */
typedef struct {
    /* Writes at most `rows_at_once` that the present point violates, if any. */
    void (*write_violated)(void *context, Lp *lp);
    void *context;
} RowSource;

struct Lp {
    Arena *arena;
    Simplex simplex;
    ARRAY(LpColumn) columns;
    ARRAY(Entry) entries;
    ARRAY(Row) rows;
    bool is_loose;       /* then rows are widened until the centre satisfies them */
    Indices placed;      /* the column of each of the simplex's */
    ARRAY(double) cells; /* one row, as the simplex sees it */
    Indices faces;       /* left to narrow: twice the column, and one more for its upper end */

    RowSource source; /* if its function is set */
    Indices row_of;   /* each row of the simplex: one of `rows`, or NONE while it is spare */
    uint32_t written; /* the rows before this are not from the source, and stay */
    Indices cited;    /* the rounds whose rows the last bound or contradiction rests on */
};

static inline Lp lp_for(Arena *arena, const Kernels *kernels, uint64_t *work) {
    return (Lp){.arena = arena, .simplex = {.kernels = kernels, .work = work}};
}

static inline size_t rows_at_once(const Lp *lp) {
    return min_size(max_size(lp->placed.count / MOST_STEPS, FEWEST_ROWS_AT_ONCE),
                    MOST_ROWS_AT_ONCE);
}

void lp_start(Lp *lp, const Interval *bounds, size_t columns);

/* Before `lp_solve`: names a column that the source's rows may have. */
void lp_expect(Lp *lp, uint32_t index);

/* Adds to the row that is being written. */
static inline void lp_term(Lp *lp, uint32_t column, Interval coefficient) {
    PUSH(lp->arena, lp->entries, (Entry){column, coefficient});
}

/* Ends the row: the sum of its terms is in the range. One that says nothing is dropped. */
void lp_row(Lp *lp, Interval range);

typedef enum { LP_FEASIBLE, LP_PROVED_EMPTY, LP_UNSOLVED } LpStatus;

/* After the last row. The rest need LP_FEASIBLE. */
LpStatus lp_solve(Lp *lp);

/* sign * x <= bound + leak * M, where M is the largest magnitude among the unbounded columns. */
typedef struct {
    double bound, leak;
} LpBound;

/* Gives up, with the column's own bound, on coming within `near` half widths of that. The bound is
 * minus infinity if a generated row has proved the LP empty. */
LpBound lp_maximize(Lp *lp, uint32_t index, double sign, double near);

/* The same, but a tableau that rounding has spoilt is built anew. */
LpBound lp_maximize_afresh(Lp *lp, uint32_t index, double sign, double near);

/* Takes a round's rows out. The source may bring them back. */
void lp_release(Lp *lp, uint32_t round);
/* Seeks a feasible point of the present rows, after a solve that may have ended without one. */
LpStatus lp_resume(Lp *lp);

/* Narrows the bounds of the first so many columns, but for any end that some feasible point comes
 * `near`. It stops at that work. False if the LP is proved empty. */
bool lp_narrow(Lp *lp, uint32_t columns, Interval *bounds, double near, const Control *control,
               uint64_t last_work);

/* As `lp_maximize`, with no bound. False if the generated rows left no feasible point. */
bool lp_move(Lp *lp, uint32_t index, double sign);

/* Where the last solve ended. Neither is guaranteed. */
double lp_value(const Lp *lp, uint32_t index);
/* How far the column is from its bound on one side, in half widths. */
double lp_room(const Lp *lp, uint32_t index, double sign);

/* ---- Nodes of a system as linear forms in the columns */

typedef struct {
    uint32_t first, end; /* in Forms.entries */
    Interval constant;
} Form;

typedef struct {
    Form *of_node;
    ARRAY(Entry) entries;
} Forms;

/* Adds a multiple of a node to the row being written, and returns the constant that is left. */
static inline Interval lp_node_term(Lp *lp, const Forms *forms, Interval factor, uint32_t node) {
    const Form form = forms->of_node[node];
    const bool point = factor.hi == interval_lo(factor) && fabs(factor.hi) < INFINITY;
    if (point && factor.hi == 0) return factor;
    FOR_EACH_OF (entry, &forms->entries.items[form.first], form.end - form.first)
        lp_term(lp, entry->column,
                point ? scaled(factor.hi, entry->coefficient) : times(factor, entry->coefficient));
    return times(factor, form.constant);
}
