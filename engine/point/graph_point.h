/* A point of a whole graph, and the steps that fit it. fit_graph.c has their order. */
#pragma once

#include "engine/graph/shapes.h"
#include "engine/point/fit.h"

/* A value for each variable, and then for the ranges of each constraint. */
typedef struct {
    double *values;
    uint32_t *first_range; /* of each constraint, and then the number of values */
} GraphPoint;

/* The place in the point of a variable of a constraint's shape; NONE if it is no unknown. */
static inline uint32_t place_in_point(const ConstraintGraph *graph, GraphPoint point,
                                      size_t constraint, uint32_t variable) {
    const uint32_t width = graph_width(graph, constraint);
    return variable < width ? graph_variable(graph, constraint, variable)
                            : point.first_range[constraint] + (variable - width);
}

/* What is known of a place in the point. */
enum {
    IS_HELD = 1,      /* no fit moves it */
    IS_PLACED = 2,    /* its value is a guess or a start */
    IS_SHARED = 4,    /* it is no round's own */
    ON_SPHERE = 8,    /* its limits are no measurement, and do not pull it to their middle */
    IS_RECKONED = 16, /* it is shared, and reckoning has given it a value */
    MAY_MIRROR = 32   /* it may go below zero, since its sphere is then negated */
};

typedef struct {
    const ConstraintGraph *graph;
    ShapeEvaluators evaluators; /* in which tolerated rounds hold */
    Arena *arena, *scratch;     /* the second is for one part */
    uint64_t last_work;
    GraphPoint point;
    double *scales;
    uint8_t *flags;
    IndexMap local;      /* each place's number in the part that is being fitted */
    ARRAY(Rate) rates;   /* of the residual that is being visited */
    Indices constraints; /* all that name an unknown that is not held, but no hints */
    Indices quaternions; /* the constraints that give one its length */
    double unit;         /* of a residual that has no width, as a distance in the unknowns */
} GraphFit;

/* ---- graph_residuals.c */

/* The rates are by places in the point, and may be overwritten. */
typedef void ResidualVisitor(void *context, uint32_t constraint, Residual residual);

void visit_residuals(GraphFit *of, Indices constraints, bool with_rates, ResidualVisitor *visit,
                     void *context);
/* Sets `unit` from the widths of the ranges, as they look at the point. */
void choose_unit(GraphFit *of);
/* In which a residual with its rates counts. */
double unit_in_graph(const GraphFit *of, Residual residual);

/* Some constraints, and the places that move to meet them. */
typedef struct {
    GraphFit *of;
    Indices constraints, places;
    Fit fit;
} GraphPart;

/* It moves each place that the constraints name, unless that has one of the flags in `fixed`, and
 * lasts until the next is begun. False if that would take too much work. */
bool part_begin(GraphPart *part, GraphFit *of, Indices constraints, unsigned fixed);
/* As `fit_towards`. */
bool part_fit(GraphPart *part, double share);
/* To the middles, with equations that are soft at first. From afar, stiff ones would allow only
 * short steps, and drag the measurements along. */
bool part_fit_from_afar(GraphPart *part);
/* A least-squares fit of a new part. */
bool fit_to_middles(GraphFit *of, Indices constraints, unsigned fixed);

/* ---- reckoning.c */

/* An unknown is shared unless it is hidden, and belongs to one statement or round. */
void flag_shared(GraphFit *of);
/* Gives a value to each shared unknown that is not placed, outwards from those that are. */
bool reckon(GraphFit *of);

/* ---- excuses.c */

/* Holds each excuse, at 1 unless the state or the start has decided it. Returns those others. */
Indices hold_excuses(GraphFit *of);
/* Those that are not excused at the point. */
Indices unexcused_constraints(GraphFit *of);
/* Of the open excuses, uses as many as are allowed, on the rounds that miss by most. Says whether
 * that changes any. */
bool excuse_worst(GraphFit *of, Indices open);

/* ---- fit_graph.c */

/* Whether it says that the squares of some unknowns add up to 1. */
bool is_unit_sphere(GraphFit *of, uint32_t constraint);
/* For an angle, the equal one that is nearest to the bounds; otherwise the number itself. */
double in_turn_of(const State *state, uint32_t value, double number, Interval bounds);
/* The unknown's start, or with no start its guess; NaN if it has none. */
double start_of_unknown(const ConstraintGraph *graph, const double *start, uint32_t variable);
/* Moves to where the constraints hold with room to spare, as far as doubles show. False if it has
 * not by `last_work`. */
bool fit_graph(ShapeEvaluators *evaluators, Arena *scratch, uint64_t last_work, const double *start,
               GraphPoint *point);

/* ---- sparse_root.c */

/* The last is within the state's bounds. */
typedef enum { NO_ROOT_PROVED, ONE_ROOT, THE_ONLY_ROOT } RootProof;

/* If the equations are as many as the reals that they name, finds a root of them all near the
 * start, and proves that it is in the boxes, which it fills for every unknown. */
RootProof prove_sparse_root(ShapeEvaluators *evaluators, Indices equations, uint64_t last_work,
                            const double *start, Interval *boxes);
