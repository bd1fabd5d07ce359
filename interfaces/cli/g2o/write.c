/* Two tables, and the model that reads them. An edge names a pose by its row. */
#include <inttypes.h>

#include "interfaces/cli/g2o/graph.h"

typedef struct {
    const char *pose_columns, *edge_columns, *unknowns, *edges;
} Form;

static const Form planar = {
    "x,y,th", "ahead,left,turn,sd_ahead,sd_left,sd_turn",
    "real x[n], y[n];\n"
    "angle th[n];\n"
    "for v in poses {\n"
    "    let i = v.index;\n"
    "    guess x[i] = v.x;\n"
    "    guess y[i] = v.y;\n"
    "    guess th[i] = v.th;\n"
    "}\n",
    "for e in edges {\n"
    "    let a = e.from_row, b = e.to_row;\n"
    "    planar_motion(x[a], y[a], th[a], x[b], y[b], th[b], e.ahead +/- shift_error * "
    "e.sd_ahead,\n"
    "                  e.left +/- shift_error * e.sd_left, e.turn +/- turn_error * e.sd_turn);\n"
    "}\n"};

static const Form spatial = {
    "qw,qx,qy,qz,tx,ty,tz", "qw,qx,qy,qz,tx,ty,tz,sd_x,sd_y,sd_z,sd_rx,sd_ry,sd_rz",
    "pose p[n];  # from the vertex's frame to the world's\n"
    "for v in poses {\n"
    "    guess p[v.index] = pose(v.qw, v.qx, v.qy, v.qz, v.tx, v.ty, v.tz);\n"
    "}\n",
    "for e in edges {\n"
    "    motion(p[e.from_row], p[e.to_row], pose(e.qw, e.qx, e.qy, e.qz, e.tx, e.ty, e.tz),\n"
    "           shift_error * point(e.sd_x, e.sd_y, e.sd_z),\n"
    "           turn_error * point(e.sd_rx, e.sd_ry, e.sd_rz));\n"
    "}\n"};

static void write_poses(const Graph *graph, const Form *form, Buffer *table) {
    put_format(table, "row,id,%s\n", form->pose_columns);
    for (size_t i = 0; i < graph->vertices.count; i++) {
        const Vertex *vertex = &graph->vertices.items[i];
        put_format(table, "%zu,%" PRIu64, i, vertex->id);
        put_reals(table, vertex->pose, pose_fields(graph));
        put(table, "\n");
    }
}

static void write_edges(const Graph *graph, const Form *form, Buffer *table) {
    put_format(table, "from,to,from_row,to_row,%s\n", form->edge_columns);
    for (size_t i = 0; i < graph->edges.count; i++) {
        const Edge *edge = &graph->edges.items[i];
        put_format(table, "%" PRIu64 ",%" PRIu64 ",%zu,%zu", edge->ids[0], edge->ids[1],
                   edge->ends[0], edge->ends[1]);
        put_reals(table, edge->motion, pose_fields(graph));
        for (size_t axis = 0; axis < edge_axes(graph); axis++) {
            char deviation[SUPINF_NUMBER_SIZE];
            supinf_format_upper(edge->deviations[axis], 6, deviation);
            put_format(table, ",%s", deviation);
        }
        put(table, "\n");
    }
}

static void put_fixed(Buffer *model, const Graph *graph, size_t row) {
    static const char *const names[PLANAR_FIELDS] = {"x", "y", "th"};
    const double *pose = graph->vertices.items[row].pose;
    if (!graph->is_planar) {
        put_format(model, "p[%zu] = pose", row);
        put_arguments(model, pose, POSE_FIELDS);
    }
    for (size_t k = 0; k < PLANAR_FIELDS && graph->is_planar; k++) {
        put_format(model, "%s%s[%zu] = ", k ? "; " : "", names[k], row);
        put_real(model, pose[k]);
    }
    put(model, ";\n");
}

Written write_graph(const Graph *graph) {
    const Form *form = graph->is_planar ? &planar : &spatial;
    Written written = {0};
    choose_errors(graph, written.margins);
    write_poses(graph, form, add_file(&written, "poses.csv"));
    write_edges(graph, form, add_file(&written, "edges.csv"));
    Buffer *model = add_file(&written, "model.si");
    put_format(model,
               "# All poses that agree with every edge of a pose graph.\n"
               "use geometry;\n\n"
               "# In standard deviations, on each axis. The largest residual is %s.\n"
               "const shift_error = %s, turn_error = %s;\n"
               "table poses = \"poses.csv\", edges = \"edges.csv\";\n"
               "const n = rows(poses);\n\n%s\n# The frame.\n",
               written.margins[SHIFT_MARGIN].largest_residual,
               written.margins[SHIFT_MARGIN].error_text, written.margins[TURN_MARGIN].error_text,
               form->unknowns);
    for (size_t i = 0; i < graph->vertices.count; i++)
        if (graph->vertices.items[i].is_fixed) put_fixed(model, graph, i);
    put_format(model, "\n%s", form->edges);
    return written;
}
