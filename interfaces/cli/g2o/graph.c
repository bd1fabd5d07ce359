#include "interfaces/cli/g2o/graph.h"

#include <inttypes.h>
#include <stdlib.h>

#include "interfaces/cli/import/parts.h"

/* Of vertices with one id, those with records come first, in the file's order. */
static int by_id_and_line(const void *left, const void *right) {
    const Vertex *a = left, *b = right;
    return a->id != b->id ? by_id(a, b) : (a->line - 1 > b->line - 1) - (a->line - 1 < b->line - 1);
}

static bool list_vertices(Graph *graph, const char *path) {
    Vertex unplaced = {0};
    set_pose(graph, (Rigid){.q = {1}}, unplaced.pose);
    for (size_t i = 0; i < 2 * graph->edges.count; i++) {
        unplaced.id = graph->edges.items[i / 2].ids[i % 2];
        APPEND(graph->vertices, unplaced);
    }
    Vertex *vertices = graph->vertices.items;
    qsort(vertices, graph->vertices.count, sizeof *vertices, by_id_and_line);
    size_t kept = 1;
    for (size_t i = 1; i < graph->vertices.count; i++)
        if (vertices[i].id != vertices[kept - 1].id)
            vertices[kept++] = vertices[i];
        else if (vertices[i].line)
            return refuse(&graph->fault, "%s:%zu: vertex %" PRIu64 " is already on line %zu", path,
                          vertices[i].line, vertices[i].id, vertices[kept - 1].line);
    graph->vertices.count = kept;
    return true;
}

/* `fixed` counts the fixed vertices of each part, at its first vertex. One without a record is at
 * the origin, which has a meaning only if nothing else is fixed. */
static bool apply_fixes(Graph *graph, const char *path, size_t *forest, size_t *fixed) {
    const Fix *fixes = graph->fixes.items;
    for (size_t i = 0; i < graph->fixes.count; i++) {
        const size_t place = PLACE_OF(graph->vertices, fixes[i].id);
        if (place == graph->vertices.count)
            return refuse(&graph->fault, "%s:%zu: there is no vertex %" PRIu64 " to fix", path,
                          fixes[i].line, fixes[i].id);
        fixed[first_of_part(forest, place)] += !graph->vertices.items[place].is_fixed;
        graph->vertices.items[place].is_fixed = true;
    }
    for (size_t i = 0; i < graph->fixes.count; i++) {
        const size_t place = PLACE_OF(graph->vertices, fixes[i].id);
        if (!graph->vertices.items[place].line && fixed[first_of_part(forest, place)] > 1)
            return refuse(&graph->fault,
                          "%s:%zu: vertex %" PRIu64 " is fixed, but no record says where", path,
                          fixes[i].line, fixes[i].id);
    }
    return true;
}

static bool fix_gauge(Graph *graph, const char *path) {
    size_t *forest = parts_new(graph->vertices.count),
           *fixed = allocate(graph->vertices.count, sizeof *fixed);
    for (size_t i = 0; i < graph->edges.count; i++)
        join_parts(forest, graph->edges.items[i].ends[0], graph->edges.items[i].ends[1]);
    const bool is_right = apply_fixes(graph, path, forest, fixed);
    for (size_t i = 0; i < graph->vertices.count; i++) {
        if (first_of_part(forest, i) != i) continue;
        graph->parts++;
        graph->vertices.items[i].is_fixed |= !fixed[i];
    }
    free(forest);
    free(fixed);
    return is_right;
}

bool finish_graph(Graph *graph, const char *path) {
    if (!graph->edges.count)
        return refuse(&graph->fault, "%s has no edges, so there is nothing to bound", path);
    if (!list_vertices(graph, path)) return false;
    for (Edge *edge = graph->edges.items; edge < graph->edges.items + graph->edges.count; edge++)
        for (int end = 0; end < 2; end++)
            edge->ends[end] = PLACE_OF(graph->vertices, edge->ids[end]);
    return fix_gauge(graph, path);
}

void graph_free(Graph *graph) {
    free(graph->vertices.items);
    free(graph->edges.items);
    free(graph->fixes.items);
    buffer_free(&graph->fault);
}
