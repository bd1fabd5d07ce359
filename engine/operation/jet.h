/* First-order arithmetic on the cube from -1 to 1, with a jet in each lane. A node's jet has a rate
 * along each axis of the cube, and a rest. At each solution, the node equals the sum of the rates
 * times the solution's place in the cube, plus some member of the rest. These are the types that
 * the kernels in jet_kernels.h work on. */
#pragma once

#include <stddef.h>

#include "engine/number/interval.h"

enum { MOST_JET_TERMS = 8 };

/* The rows of a jet's table. Each has a number for each lane. */
enum {
    JET_REST_NEG_LO,
    JET_REST_HI,
    JET_FIRST_NEG_LO, /* the bounds, before any constraint has narrowed them */
    JET_FIRST_HI,
    JET_REACH,  /* the sum of the rates' magnitudes */
    JET_OWN,    /* the share of the rest that is not inherited from the operands */
    JET_FIRSTS, /* the share of that which is due to the first of two operands */
    JET_BLAME,  /* how much the rest harms the constraints */
    JET_RATES   /* the first of one row for each axis */
};

typedef enum {
    JET_GIVEN, /* the caller fills it in */
    JET_SUM,
    JET_SQUARE,
    JET_PRODUCT,
    JET_QUOTIENT,
    JET_CURVE /* the caller gives the bounds, the offset, and a slope as each term's factor */
} JetKind;

typedef struct {
    struct Jet *jet;    /* NULL for a constant, which is the factor alone */
    const Pack *factor; /* NULL for one */
    bool negates, divides;
    const Pack *steepness; /* of a curve: holds its true slope by this term */
    double *share;         /* of the node's rest, that is inherited from this term */
} JetTerm;

typedef struct Jet {
    JetKind kind;
    uint32_t count;
    JetTerm *terms;
    const Pack *offset; /* of a curve: it holds the node less the terms */
    const Pack *limits; /* if set, bounds on it at every solution */
    Pack *bounds;
    double *table; /* [row * width + lane] */
    /* If set, at [axis * width + lane]: how far the node's true slope along an axis may be from its
     * rate, at any solution. */
    double *deviations;
} Jet;

typedef struct {
    unsigned lanes, width; /* the second is a multiple of 8 */
    uint32_t axes;
} JetShape;

/* Constraints on the cube: each keeps a linear function within a range. They are stored in blocks
 * of 8, with these rows and then one for each axis. */
enum { SLABS_IN_BLOCK = 8 };
enum { SLAB_LO, SLAB_HI, SLAB_SCALE, SLAB_RATES };

typedef struct {
    double *blocks;
    size_t count, room; /* of slabs */
    uint32_t axes;      /* a jet's further axes take whatever value suits its slab */
} Slabs;

/* The number in a slab's first row. The next row's is SLABS_IN_BLOCK further on. */
static inline double *slab_at(const Slabs *slabs, size_t index) {
    return &slabs->blocks[index / SLABS_IN_BLOCK * SLABS_IN_BLOCK * (SLAB_RATES + slabs->axes) +
                          index % SLABS_IN_BLOCK];
}
