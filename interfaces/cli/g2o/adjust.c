/* Moves the poses to a least-squares fit. A file's vertices may be a fit already, or odometry, or
 * absent. So the fit starts from them only if they are better than the poses along a tree of edges.
 */
#include <stdlib.h>

#include "interfaces/cli/g2o/graph.h"

static double cost_of(const Graph *graph) {
    double cost = 0, residuals[MOST_AXES];
    for (size_t i = 0; i < graph->edges.count; i++) {
        edge_residuals(graph, &graph->edges.items[i], residuals);
        for (size_t axis = 0; axis < edge_axes(graph); axis++)
            cost += residuals[axis] * residuals[axis];
    }
    return cost;
}

static void exchange_poses(Graph *graph, double *poses) {
    const size_t fields = pose_fields(graph);
    for (size_t i = 0; i < graph->vertices.count; i++)
        for (size_t k = 0; k < fields && !graph->vertices.items[i].is_fixed; k++) {
            const double other = poses[i * fields + k];
            poses[i * fields + k] = graph->vertices.items[i].pose[k];
            graph->vertices.items[i].pose[k] = other;
        }
}

/* Frees the poses. */
static void take_if_better(Graph *graph, double *poses) {
    const double before = cost_of(graph);
    exchange_poses(graph, poses);
    if (!(cost_of(graph) < before)) exchange_poses(graph, poses);
    free(poses);
}

/* Each vertex is reached from a fixed one over the fewest edges, so that little drift adds up. The
 * ends of edge e are 2e + 1 and 2e + 2 in the vertices' lists, which zero ends. */
static double *poses_along_tree(const Graph *graph) {
    const size_t count = graph->vertices.count, fields = pose_fields(graph);
    size_t *first = allocate(count, sizeof *first), *queue = allocate(count, sizeof *queue),
           *next = allocate(2 * graph->edges.count, sizeof *next), queued = 0;
    bool *is_reached = allocate(count, sizeof *is_reached);
    double *poses = allocate(count * fields, sizeof *poses);
    for (size_t end = 2 * graph->edges.count; end--;) {
        const size_t vertex = graph->edges.items[end / 2].ends[end % 2];
        next[end] = first[vertex];
        first[vertex] = end + 1;
    }
    for (size_t i = 0; i < count; i++) {
        memcpy(poses + i * fields, graph->vertices.items[i].pose, fields * sizeof *poses);
        is_reached[i] = graph->vertices.items[i].is_fixed;
        if (is_reached[i]) queue[queued++] = i;
    }
    for (size_t done = 0; done < queued; done++)
        for (size_t end = first[queue[done]]; end--; end = next[end]) {
            const Edge *edge = &graph->edges.items[end / 2];
            const size_t other = edge->ends[1 - end % 2];
            if (is_reached[other]) continue;
            const Rigid from = rigid_in(graph, poses + queue[done] * fields),
                        step = rigid_in(graph, edge->motion);
            set_pose(graph, rigid_product(from, end % 2 ? rigid_inverse(step) : step),
                     poses + other * fields);
            is_reached[other] = true;
            queue[queued++] = other;
        }
    free(first);
    free(queue);
    free(next);
    free(is_reached);
    return poses;
}

/* The planar model declares all x, then all y, and then all th. Frees the values. */
static double *by_vertex(double *values, size_t count) {
    double *poses = allocate(count * PLANAR_FIELDS, sizeof *poses);
    for (size_t i = 0; i < count * PLANAR_FIELDS; i++)
        poses[i] = values[i % PLANAR_FIELDS * count + i / PLANAR_FIELDS];
    free(values);
    return poses;
}

void adjust_graph(Graph *graph, Effort effort) {
    take_if_better(graph, poses_along_tree(graph));
    Written written = write_graph(graph);
    double *values = estimate(&written, effort);
    written_free(&written);
    if (values)
        take_if_better(graph, graph->is_planar ? by_vertex(values, graph->vertices.count) : values);
}
