/* From an information matrix to a standard deviation for each axis of the model's residual.
 *
 * g2o's error is inverse(m) * inverse(a) * b. Its translation is along the axes of m, where the
 * modules' is along those of a. In space its rotation is the vector part of a quaternion, which is
 * half the angle. */
#include <math.h>

#include "interfaces/cli/g2o/graph.h"

/* Cholesky's lower factor. False if there is none. */
static bool factorise(const double *triangle, size_t size, double factor[][MOST_AXES]) {
    for (size_t column = 0; column < size; column++)
        for (size_t row = column; row < size; row++) {
            double rest = *triangle++;
            for (size_t k = 0; k < column; k++) rest -= factor[row][k] * factor[column][k];
            if (row == column && !(rest > 0)) return false;
            factor[row][column] = row == column ? sqrt(rest) : rest / factor[column][column];
        }
    return true;
}

/* Of the error's product with the weights, which it overwrites. */
static double deviation_along(double factor[][MOST_AXES], size_t size, double *weights) {
    double length = 0;
    for (size_t row = 0; row < size; row++) {
        for (size_t k = 0; k < row; k++) weights[row] -= factor[row][k] * weights[k];
        weights[row] /= factor[row][row];
        length = hypot(length, weights[row]);
    }
    return length;
}

bool set_deviations(const Graph *graph, Edge *edge, const double *triangle) {
    const size_t size = edge_axes(graph), shifts = shift_axes(graph);
    double factor[MOST_AXES][MOST_AXES] = {0};
    if (!factorise(triangle, size, factor)) return false;
    const Rigid back = rigid_inverse(rigid_in(graph, edge->motion));
    for (size_t axis = 0; axis < size; axis++) {
        double weights[MOST_AXES] = {0};
        if (axis < shifts)
            rigid_turn(back, (double[]){axis == 0, axis == 1, axis == 2}, weights);
        else
            weights[axis] = graph->is_planar ? 1 : 2;
        edge->deviations[axis] = deviation_along(factor, size, weights);
        if (!isnormal(edge->deviations[axis])) return false;
    }
    return true;
}
