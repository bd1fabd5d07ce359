/* A system's nodes to first order on a box: linear in the offsets from its centre, plus a rest. */
#pragma once

#include "engine/graph/evaluation.h"

/* The axes are the variables that are bounded and wide. Each offset runs from -1 to 1. */
typedef struct {
    Evaluation *evaluation;
    uint32_t axes;
    uint32_t variables[MOST_AXES];
    double centres[MOST_AXES], radii[MOST_AXES];
    uint32_t *axis_of;        /* each variable, or NONE */
    const Interval *narrowed; /* if set, bounds on each node at the points that matter */
    double *rates;            /* [node * axes + axis] */
    Interval *rests;          /* of each node */
} FirstOrder;

void first_order_init(FirstOrder *forms, Arena *arena, Evaluation *evaluation);
/* The system has been evaluated on the box and at its centre. Wherever a node is defined there, and
 * the nodes are within `narrowed`, it lies in its form. */
void first_order_expand(FirstOrder *forms, const Interval *box);

/* The points of a box that are reached by going from an anchor through a side, and beyond. The
 * anchor is the box with one value for each variable that has no end. The side is bounded in those,
 * and otherwise as the box. */
typedef struct {
    const Interval *box, *anchor, *side;
} FarSide;

/* For the columns alone. At each such point, all their values times one factor, from 0 to 1, lie in
 * their forms on the side. */
void first_order_far(FirstOrder *forms, FarSide far);

static inline const double *rates_of(const FirstOrder *forms, uint32_t node) {
    return &forms->rates[(size_t)node * forms->axes];
}
