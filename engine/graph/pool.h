/* The pools of a problem: sums and tests over all the rounds of some loops (see network.h). Their
 * rounds run as lanes, in groups that name the same unknowns, and are added up in order. */
#pragma once

#include "engine/graph/quadric.h"
#include "engine/graph/system.h"
#include "engine/operation/kernel.h"
#include "engine/schedule/state.h"

typedef struct {
    const uint32_t *places; /* for each of a round's variables, which of the pool's it is */
    const uint32_t *rounds; /* of each lane */
    unsigned lanes;
    bool has_new_places; /* they differ from those of the group before */
    Pack *data;          /* for each given leaf */
    size_t first_row;    /* each residual has a `dense_stride` of rows */
} PoolGroup;

/* A residual of a sum, as one quotient. Both are NONE if it is none. */
typedef struct {
    uint32_t numerator, divisor;
} Quotient;

typedef struct {
    const PoolPart *source;
    System round; /* without atoms. A given leaf's number is its place in `leaves` */
    Indices residuals;
    ARRAY(Quotient) fractions; /* for each of those */
    uint32_t plain, addend;    /* NONE if there is none */
    Indices leaves, operands;
    bool *has_data;  /* for each node */
    Code code[2][2]; /* for values or slopes; and without data or with */
    ARRAY(PoolGroup) groups;
    size_t first_row, end_row;
    uint32_t most_failing; /* rounds */
} LoadedPart;

typedef struct LoadedPool {
    const Pool *source;
    Indices variables; /* places in the box */
    Indices leaves;    /* the system's nodes for those, and then for any total */
    ARRAY(LoadedPart) parts;
    size_t rows;
    /* Only a sum has these. Its atom says that the total less the sum is zero. That atom's root and
     * slopes are leaves, which the evaluation fills. */
    uint32_t total, atom;
} LoadedPool;

static inline bool is_test(const LoadedPool *pool) {
    return pool->total == NONE;
}

/* Adds a pool to a system that is not finished yet. `local` gives the places in the box. */
void pool_load(System *system, const Network *network, const Pool *source, const IndexMap *local);
/* Takes the state's bounds on the params and on the rounds' own unknowns. */
void pool_refresh(LoadedPool *pool, const State *state);

/* Whether the value is an addend or a partial sum, which no problem needs. */
bool is_hidden_in_pool(const Network *network, uint32_t value);

/* ---- pool_rows.c: a pool's residuals as linear functions, each within a radius */

/* Each array has an entry for each row, and an idle row is all zeros. */
typedef struct {
    const LoadedPool *pool;
    const Kernels *kernels;
    uint64_t *work;
    uint32_t axes;
    double *rates; /* [axis * rows + row], and after them the centres */
    double *centres, *radii;
    double *ones, *spare[3];
    uint32_t *failing; /* for each part, how many of its rounds are known to fail */
} PoolRows;

PoolRows pool_rows_new(Arena *arena, const LoadedPool *pool, uint32_t axes, const Kernels *kernels,
                       uint64_t *work);
/* Makes the rows of tolerated rounds that fail idle, and counts them. */
void pool_rows_excuse(PoolRows *rows, uint32_t part, const PoolGroup *group, LaneMask lanes);
/* How many more of a part's rows may be those of rounds that fail. */
size_t pool_rows_spare(const PoolRows *rows, uint32_t part);
/* About the least of the `count` greatest sizes, from `first` to before `end`. */
double pool_rows_cutoff(const double *sizes, size_t first, size_t end, size_t count);
/* The sum of the squares of the rows' linear functions, each with a weight. */
void pool_rows_gram(const PoolRows *rows, const double *weights, Quadric *gram);
/* Each row's rates times the factors; and if `with_centres`, one more for its centre. */
void pool_rows_combine(const PoolRows *rows, const double *factors, bool with_centres, double *out);
/* For each axis and then the centres, the sum over the rows of that times `x` and `y`. */
void pool_rows_weigh(const PoolRows *rows, const double *x, const double *y, double *sums);

/* ---- pool_run.c: values and slopes on a box */

/* What one thread needs. */
typedef struct {
    const LoadedPool *pool;
    Pack **slots;  /* of each part in turn */
    Interval *box; /* of the pool's variables, on which the rest has been found */
    bool has_value, has_slopes;
    unsigned flaws;
    Interval value, *slopes; /* of the sum */
    PoolRows rows;           /* with slopes: the tangents of the residuals, at about the box */
} PoolRun;

PoolRun pool_run_new(Arena *arena, const LoadedPool *pool, const Kernels *kernels, uint64_t *work);
/* `box` has the pool's variables. It does nothing if it has just done that. */
void pool_run(PoolRun *run, const Interval *box, bool with_slopes);
