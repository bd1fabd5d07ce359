/* `planar_motion` and `motion` in plain floating point. A planar pose turns about z. */
#include <math.h>

#include "interfaces/cli/g2o/graph.h"

Rigid rigid_in(const Graph *graph, const double *pose) {
    if (!graph->is_planar) return rigid_of(pose);
    return (Rigid){{cos(pose[2] / 2), 0, 0, sin(pose[2] / 2)}, {pose[0], pose[1], 0}};
}

/* Twice the arc tangent of a component of the Rodrigues vector. */
static double turn_about(Rigid motion, size_t axis) {
    return 2 * atan2(motion.q[0] < 0 ? -motion.q[1 + axis] : motion.q[1 + axis], fabs(motion.q[0]));
}

void set_pose(const Graph *graph, Rigid motion, double *pose) {
    if (graph->is_planar)
        memcpy(pose, (double[]){motion.t[0], motion.t[1], turn_about(motion, 2)},
               PLANAR_FIELDS * sizeof *pose);
    else
        rigid_fields(motion, pose);
}

void edge_residuals(const Graph *graph, const Edge *edge, double residuals[MOST_AXES]) {
    const Rigid from = rigid_in(graph, graph->vertices.items[edge->ends[0]].pose),
                to = rigid_in(graph, graph->vertices.items[edge->ends[1]].pose),
                measured = rigid_in(graph, edge->motion),
                step = rigid_product(rigid_inverse(from), to),
                excess = rigid_product(rigid_inverse(measured), step);
    for (size_t i = 0; i < 3; i++) {
        residuals[i] = step.t[i] - measured.t[i];
        residuals[3 + i] = turn_about(excess, i);
    }
    if (graph->is_planar) residuals[2] = residuals[5];
    for (size_t i = 0; i < edge_axes(graph); i++) residuals[i] /= edge->deviations[i];
}
