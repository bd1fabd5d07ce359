/* A line for each record, which starts with its name. */
#include <inttypes.h>
#include <math.h>

#include "interfaces/cli/g2o/graph.h"
#include "interfaces/cli/import/cursor.h"

/* In space the file has x y z qx qy qz qw. */
static void read_pose(const Graph *graph, Cursor *cursor, double *pose) {
    static const char what[] = "the end of the pose";
    if (graph->is_planar) {
        reals(cursor, pose, PLANAR_FIELDS, what);
        return;
    }
    reals(cursor, pose + 4, 3, what);
    reals(cursor, pose + 1, 3, what);
    reals(cursor, pose, 1, what);
    if (!isnormal(quaternion_length(pose)))
        refuse(cursor->fault, "%s:%zu: the quaternion has no length", cursor->path, cursor->line);
}

static uint64_t read_id(Cursor *cursor) {
    return whole(cursor, "a vertex's id", false);
}

static void read_vertex(Graph *graph, Cursor *cursor) {
    Vertex vertex = {read_id(cursor), .line = cursor->line};
    read_pose(graph, cursor, vertex.pose);
    APPEND(graph->vertices, vertex);
}

static void read_edge(Graph *graph, Cursor *cursor) {
    Edge edge = {0};
    for (int end = 0; end < 2; end++) edge.ids[end] = read_id(cursor);
    if (edge.ids[0] == edge.ids[1])
        refuse(cursor->fault, "%s:%zu: the edge joins vertex %" PRIu64 " to itself", cursor->path,
               cursor->line, edge.ids[0]);
    read_pose(graph, cursor, edge.motion);
    double triangle[MOST_AXES * (MOST_AXES + 1) / 2];
    reals(cursor, triangle, edge_axes(graph) * (edge_axes(graph) + 1) / 2,
          "the end of the information matrix");
    if (!set_deviations(graph, &edge, triangle))
        refuse(cursor->fault,
               "%s:%zu: the information matrix is not positive definite; g2o lists its upper "
               "triangle row by row",
               cursor->path, cursor->line);
    APPEND(graph->edges, edge);
}

static bool has_field(Cursor *cursor) {
    return has_word(cursor) && *cursor->at != '#';
}

static void read_fixes(Graph *graph, Cursor *cursor) {
    do {
        const Fix fix = {read_id(cursor), cursor->line};
        APPEND(graph->fixes, fix);
    } while (has_field(cursor));
}

static void read_record(Graph *graph, Cursor *cursor) {
    static const struct {
        const char *name;
        bool is_planar;
        void (*read)(Graph *, Cursor *);
    } records[] = {{"VERTEX_SE2", true, read_vertex},
                   {"EDGE_SE2", true, read_edge},
                   {"VERTEX_SE3:QUAT", false, read_vertex},
                   {"EDGE_SE3:QUAT", false, read_edge}};
    const supinf_text name = word(cursor, "");
    if (is_word(name, "FIX")) {
        read_fixes(graph, cursor);
        return;
    }
    for (size_t i = 0; i < sizeof records / sizeof *records; i++) {
        if (!is_word(name, records[i].name)) continue;
        if (graph->vertices.count + graph->edges.count && graph->is_planar != records[i].is_planar)
            refuse(cursor->fault, "%s:%zu: %s follows records in %s, and a graph cannot have both",
                   cursor->path, cursor->line, records[i].name, graph->is_planar ? "2D" : "3D");
        graph->is_planar = records[i].is_planar;
        records[i].read(graph, cursor);
        if (has_field(cursor))
            refuse(cursor->fault, "%s:%zu: the line has more fields than %s takes", cursor->path,
                   cursor->line, records[i].name);
        return;
    }
    refuse_word(cursor, name,
                "a record that supinf reads; those are VERTEX_SE2, EDGE_SE2, VERTEX_SE3:QUAT, "
                "EDGE_SE3:QUAT and FIX");
}

bool read_graph(Graph *graph, const char *path, supinf_text text) {
    for (Cursor cursor = cursor_at_start(&graph->fault, path, text); has_text(&cursor);
         next_line(&cursor))
        if (has_field(&cursor)) read_record(graph, &cursor);
    return !graph->fault.length && finish_graph(graph, path);
}
