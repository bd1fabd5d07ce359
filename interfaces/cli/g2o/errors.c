/* Chooses the model's errors. A fit can trade an error of a shift for residuals of turns, so the
 * shifts' bound comes from all residuals. But only turns can close the turns around a loop. So
 * where a file's information understates how good those are, their own residuals show it. */
#include <math.h>

#include "interfaces/cli/g2o/graph.h"

/* Degrees of freedom. With fewer, the turns' residuals may be small by chance. */
enum { ENOUGH_FOR_TURNS = 30 };

/* Standard deviations. Without a loop there is only the file's word, and this is twice the usual 3.
 */
#define ASSUMED_ERROR 6.0

/* On the axes from `first` on. */
static Residuals sum_up(const Graph *graph, size_t first) {
    const size_t axes = edge_axes(graph) - first;
    Residuals all = {.count = graph->edges.count * axes};
    for (size_t i = 0; i < graph->vertices.count; i++)
        all.fitted += graph->vertices.items[i].is_fixed ? 0 : axes;
    for (size_t i = 0; i < graph->edges.count; i++) {
        double residuals[MOST_AXES];
        edge_residuals(graph, &graph->edges.items[i], residuals);
        for (size_t axis = first; axis < edge_axes(graph); axis++)
            all.largest = fmax(fabs(residuals[axis]), all.largest);
    }
    return all;
}

void choose_errors(const Graph *graph, Margin margins[MOST_MARGINS]) {
    const Residuals all = sum_up(graph, 0), turns = sum_up(graph, shift_axes(graph));
    margins[SHIFT_MARGIN] = choose_margin("shift_error", all, ASSUMED_ERROR);
    margins[TURN_MARGIN] = choose_margin(
        "turn_error", turns.count >= turns.fitted + ENOUGH_FOR_TURNS ? turns : all, ASSUMED_ERROR);
}
