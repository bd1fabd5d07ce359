/* A pose graph in g2o's format. read.c fills it, graph.c checks it and fixes its gauge, adjust.c
 * moves its poses to a fit, and write.c turns it into tables and a model. */
#pragma once

#include "interfaces/cli/import/estimate.h"
#include "interfaces/cli/import/records.h"
#include "interfaces/cli/import/rigid.h"

/* A pose has the fields of the model's unknowns: x, y and th in the plane, and those of a `pose` in
 * space. A residual has a shift along each axis, and then the turns. */
enum { PLANAR_FIELDS = 3, PLANAR_AXES = 3, MOST_AXES = 6 };

typedef struct {
    uint64_t id;
    size_t line; /* of its record; zero if only edges name it */
    bool is_fixed;
    double pose[POSE_FIELDS];
} Vertex;

typedef struct {
    uint64_t ids[2];
    size_t ends[2]; /* the places of those vertices, once the graph is finished */
    double motion[POSE_FIELDS], deviations[MOST_AXES];
} Edge;

typedef struct {
    uint64_t id;
    size_t line;
} Fix;

/* Starts zeroed. */
typedef struct {
    bool is_planar;
    LIST(Vertex) vertices;
    LIST(Edge) edges;
    LIST(Fix) fixes;
    size_t parts; /* that are connected */
    Buffer fault; /* the first; empty if there is none */
} Graph;

static inline size_t pose_fields(const Graph *graph) {
    return graph->is_planar ? PLANAR_FIELDS : POSE_FIELDS;
}

static inline size_t edge_axes(const Graph *graph) {
    return graph->is_planar ? PLANAR_AXES : MOST_AXES;
}

static inline size_t shift_axes(const Graph *graph) {
    return graph->is_planar ? 2 : 3;
}

/* read.c: reads and finishes the graph, and returns whether it is without a fault. The text has a
 * zero byte after it. */
bool read_graph(Graph *graph, const char *path, supinf_text text);

/* graph.c: adds the vertices that only edges name, sorts all by their ids, and leaves a fixed one
 * in each part. */
bool finish_graph(Graph *graph, const char *path);
void graph_free(Graph *graph);

/* residual.c */
Rigid rigid_in(const Graph *graph, const double *pose);
void set_pose(const Graph *graph, Rigid motion, double *pose);
/* Gives how far the vertices are from the edge on each axis, in standard deviations. */
void edge_residuals(const Graph *graph, const Edge *edge, double residuals[MOST_AXES]);

/* deviations.c: sets the edge's deviations from the upper triangle of its information matrix, row
 * by row. False if that is not positive definite. */
bool set_deviations(const Graph *graph, Edge *edge, const double *triangle);

/* adjust.c */
void adjust_graph(Graph *graph, Effort effort);

/* errors.c: sets the margins of the shifts and the turns. */
enum { SHIFT_MARGIN, TURN_MARGIN };
void choose_errors(const Graph *graph, Margin margins[MOST_MARGINS]);

/* write.c */
Written write_graph(const Graph *graph);
