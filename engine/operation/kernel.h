/* The vector code, compiled from kernel.c once for each instruction set and chosen at run time.
 * Every function here needs the mode that rounding.h sets. */
#pragma once

#include "engine/base/error.h"
#include "engine/number/interval.h"
#include "engine/operation/jet.h"
#include "engine/operation/operation.h"
#include "engine/operation/sparse_lp.h"

typedef struct {
    LaneMask moved; /* by at least the threshold */
    LaneMask empty;
} Changes;

/* Intervals, with their ends in two arrays. */
typedef struct {
    double *neg_lo, *hi;
} SpanRow;

/* A point that moves within a box, at sign * rate. */
typedef struct {
    const double *from, *rate;
    double sign;
    const double *lo, *hi;
    size_t length;
} Ray;

/* Linear functions, one in each lane of each group of packs. A group has the constant and then the
 * coefficients, of which only the upper ends are read. */
typedef struct {
    const Pack *first;
    size_t coefficients, groups;
    size_t stride;           /* from one group to the next */
    const LaneMask *skipped; /* for each group, the lanes that do not count */
} PackedRows;

/* A column on the unit cube: at each v there, it lies in rest + the sum of rates[k] * v[k]. */
typedef struct {
    Interval rest;
    double floor; /* minus its least value, or zero if that is more */
    const double *rates;
} CubeForm;

/* One linear function on the unit cube for each lane. */
typedef struct {
    double *top;   /* its greatest value */
    double *rates; /* [axis * stride + lane] */
    size_t axes, stride;
} CubeRows;

typedef struct Kernels {
    const char *name;
    /* Runs a tape over the first `lanes` lanes, and perhaps a few more. Returns the lanes in which
     * a required result was empty. */
    LaneMask (*run)(const Instruction *code, size_t length, Pack *const *slots, unsigned lanes);
    /* The lanes, among the first `lanes`, in which `after` cuts something off `before`. */
    LaneMask (*narrowed)(const Pack *before, const Pack *after, unsigned lanes);
    /* Meets `from` into the given lanes of `into`. */
    void (*merge)(Pack *into, const Pack *from, LaneMask lanes);
    /* Copies the given lanes of `from`, an operation node's result. Returns those that changed. */
    LaneMask (*replace)(Pack *into, const Pack *from, LaneMask lanes);
    /* Copies `next` over `now`. */
    Changes (*commit)(Pack *now, const Pack *next, double threshold);

    /* Dense linear algebra, on aligned rows whose length is a `dense_stride`. */

    /* In a matrix that gives one set of variables in terms of another, swaps those of a row and a
     * column. Entries of negligible size may be taken as zero. Returns the work that it did. */
    size_t (*exchange)(double *matrix, size_t rows, size_t stride, size_t row, size_t column,
                       double negligible);
    /* Adds factor * x[i] to each interval of a row. The factor is bounded. */
    void (*accumulate)(SpanRow sum, const double *x, Interval factor, size_t length);
    /* Adds factor * x[i] for intervals x[i], from `first` to before `end`, with any factor. */
    void (*accumulate_spans)(SpanRow sum, SpanRow x, Interval factor, size_t first, size_t end);
    void (*add_multiple)(double *sum, const double *x, double factor, size_t length);
    /* The coordinate that first meets a bound within `*length`, which it shortens; or SIZE_MAX. It
     * is the fastest of the coordinates that would pass their bounds by no more than `play`. */
    size_t (*first_obstacle)(const Ray *ray, double play, double least_rate, double *length);
    /* The first of the coordinates that are furthest outside their bounds, if that is by more than
     * `least`; or SIZE_MAX. The ray's rate is not read. */
    size_t (*furthest_outside)(const Ray *ray, double least);
    /* The row with the least finite value at x, if that is below `*least`, which it then replaces;
     * or SIZE_MAX. Of equals it is the first. */
    size_t (*lowest_row)(const PackedRows *rows, const double *x, double *least);
    /* Bounds one group's rows from above on the cube, given a form for each coefficient. A row
     * without a finite bound gets an infinite top and no rates. */
    void (*substitute)(const Pack *row, const CubeForm *const *forms, size_t coefficients,
                       const CubeRows *into);
    /* For so many rows in each lane, adds step * rate to the top where that lowers it. Returns the
     * lanes in which one is then negative. */
    LaneMask (*lower_rows)(double *lowered, const double *tops, const double *rates, double step,
                           size_t rows);
    /* `product` is the sum of factors[i] times row i. */
    void (*times_matrix)(double *product, const double *factors, const double *matrix, size_t rows,
                         size_t stride);
    /* sums[i] is the sum of the products of row i with `x` and `y`, entry by entry. It adds them up
     * in the same order for every width of vectors. */
    void (*weigh_rows)(double *sums, const double *matrix, size_t rows, size_t stride,
                       const double *x, const double *y);
    /* Takes its entry in the column, times `scale`, times `by` from each row. */
    void (*eliminate)(double *matrix, size_t rows, size_t stride, const double *by, size_t column,
                      double scale);

    /* Jets; see jet.h. */

    /* Computes a jet and its bounds from its terms; or for a given one, from its rates and rest. */
    void (*expand_jet)(const Jet *jet, const JetShape *shape);
    /* After `expand_jet`: computes its deviations from those of its terms. */
    void (*deviate_jet)(const Jet *jet, const JetShape *shape);
    /* Gives every lane the same rates and rest. */
    void (*spread_jet)(const Jet *jet, const JetShape *shape, const double *rates, Interval rest);
    /* What has become of its bounds since it was expanded. */
    Changes (*jet_changes)(const Jet *jet, const JetShape *shape);
    /* Narrows the bounds of a sum's operands by its own. */
    void (*narrow_addends)(const Jet *sum, const JetShape *shape);
    /* Hands its blame on to its operands, and to the axes, at [axis * width + lane]. */
    void (*pass_blame)(const Jet *jet, const JetShape *shape, double *of_axes);
    /* Appends what its bounds say about the cube, as far as there is room. */
    void (*write_slabs)(const Jet *jet, const JetShape *shape, Slabs *slabs);
    /* The first of the slabs that the point is furthest outside, if that is by more than `least`
     * times its reach; or SIZE_MAX. */
    size_t (*worst_slab)(const Slabs *slabs, const double *point, double least);
    /* Adds each slab's outer product, over its squared distance from the point, to a lower triangle
     * with a block's lanes in each cell. The distance is more by that share of its width. */
    void (*weigh_slabs)(const Slabs *slabs, const double *point, double least_share, double *sums);

    /* Sparse linear programs; see sparse_lp.h. `space` is as `sparse_lp_space` says. */

    /* Moves the start to the middle of the rows. */
    Centring (*centre_lp)(SparseLp *lp, double *space);
    /* For up to OBJECTIVES aims. */
    void (*maximize_lanes)(const SparseLp *lp, double *space, LpAim *aims, unsigned count);
} Kernels;

/* A whole number of the widest vectors. */
static inline size_t dense_stride(size_t length) {
    return (length + 7) & ~(size_t)7;
}

/* The sets that this processor can run, from the narrowest; NULL past the last. */
const Kernels *kernels_available(size_t index);
/* The one that SUPINF_ISA names, or else the widest. */
const Kernels *kernels_choose(Failure *failure);

/* out[i] = op(in[0][i], ...) for i below `count`. Unlike a tape, it maps an empty operand to an
 * empty result. `out` may be one of the operands. */
void kernels_apply(const Kernels *kernels, Op op, uint32_t exponent, const Interval *const in[],
                   Interval *out, size_t count);
