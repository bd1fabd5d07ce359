#include "cloud.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "report.h"

typedef struct {
    Spot spot;
    uint32_t tag;
} Vertex;

Cloud cloud_open(const Arguments *arguments, const supinf_network *network) {
    const Positions positions = require_positions(network, arguments->position, true);
    return (Cloud){output_open(arguments->ply), positions, .confidence = 1};
}

void cloud_add(Cloud *cloud, Spot spot, uint32_t tag) {
    if (isnan(spot.width))
        cloud->undefined++;
    else if (isinf(spot.width))
        cloud->unbounded++;
    else
        put_bytes(&cloud->vertices, (const char *)&(Vertex){spot, tag}, sizeof(Vertex));
}

void cloud_add_state(Cloud *cloud, const supinf_state *state, supinf_status ending) {
    cloud->tag_name = "index";
    if (ending == SUPINF_INCONSISTENT) cloud->inconsistent += cloud->positions.count;
    if (ending != SUPINF_OK && ending != SUPINF_STOPPED) return;
    const supinf_local *local = supinf_local_bounds(state);
    cloud->is_local = local;
    const size_t count = supinf_unknown_count(supinf_state_network(state));
    supinf_interval *bounds = allocate(count, sizeof *bounds);
    for (size_t i = 0; i < count; i++)
        bounds[i] = local ? local->bounds[i] : supinf_bounds(state, i);
    for (size_t i = 0; i < cloud->positions.count; i++)
        cloud_add(cloud, spot_of(&cloud->positions, bounds, i), (uint32_t)i);
    free(bounds);
}

/* The widths at the ends of the colours. A fiftieth of the vertices may lie beyond each end, and so
 * do those that the model fixes, since a few extremes would leave all others in one colour. */
static supinf_interval scale_of(const Vertex *vertices, size_t count) {
    if (!count) return (supinf_interval){0, 0};
    double *widths = allocate(count, sizeof *widths);
    for (size_t i = 0; i < count; i++) widths[i] = vertices[i].spot.width;
    sort_doubles(widths, count);
    const size_t last = count - 1 - count / 50;
    size_t first = count / 50;
    while (first < last && widths[first] <= 1e-9 * widths[last]) first++;
    const supinf_interval scale = {widths[first], widths[last]};
    free(widths);
    return scale;
}

/* Between five colours of the scale viridis, whose lightness rises evenly. */
static void put_colour(Buffer *ply, supinf_interval scale, double width) {
    enum { STEPS = 4 };
    static const double stops[STEPS + 1][3] = {
        {68, 1, 84}, {59, 82, 139}, {33, 145, 140}, {94, 201, 98}, {253, 231, 37}};
    const double place = width > scale.hi   ? STEPS
                         : width < scale.lo ? 0
                         : scale.lo == scale.hi
                             ? 0.5 * STEPS
                             : STEPS * log(width / scale.lo) / log(scale.hi / scale.lo);
    const int step = (int)fmin(place, STEPS - 1);
    for (int k = 0; k < 3; k++)
        put_format(ply, " %.0f",
                   stops[step][k] + (place - step) * (stops[step + 1][k] - stops[step][k]));
}

static void put_left_out(Buffer *remarks, const Cloud *cloud) {
    const struct {
        size_t count;
        const char *cause;
    } kinds[] = {{cloud->unbounded, "unbounded"},
                 {cloud->undefined, "undefined"},
                 {cloud->inconsistent, "inconsistent"},
                 {cloud->faulty, "faulty"},
                 {cloud->missing, "not begun"}};
    const size_t start = remarks->length;
    for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++)
        if (kinds[i].count)
            put_format(remarks, "%s%zu %s",
                       remarks->length > start ? ", " : "left out: ", kinds[i].count,
                       kinds[i].cause);
    if (remarks->length > start) put(remarks, "\n");
}

/* Lines for both the file's header and the user. */
static void put_remarks(Buffer *remarks, const Cloud *cloud, size_t count, supinf_interval scale) {
    put_format(remarks, "%zu %s", count, count == 1 ? "vertex" : "vertices");
    if (count) {
        put(remarks, " at the middle of ");
        put_positions_name(remarks, &cloud->positions);
    }
    put(remarks, "\n");
    if (cloud->positions.is_pose && cloud->positions.count == 1)
        put_format(remarks,
                   "if that pose maps from the world, add: report centre = inverse(%s) * point(0, "
                   "0, 0);\n",
                   cloud->positions.names[0]);
    if (count && scale.lo < scale.hi)
        put_format(remarks,
                   "colours by log width: violet for %.3g or less, teal for %.3g, yellow for %.3g "
                   "or more\n",
                   scale.lo, sqrt(scale.lo) * sqrt(scale.hi), scale.hi);
    else if (count)
        put_format(remarks, "colours by width: teal for %.3g, violet for less, yellow for more\n",
                   scale.lo);
    put_left_out(remarks, cloud);
    if (cloud->is_local)
        put(remarks, "local bounds: only the solutions that are connected to the one found\n");
    if (cloud->confidence < 1)
        put_format(remarks, "with %.13g%% confidence\n",
                   percentage_of((supinf_confidence){.level = cloud->confidence}));
}

static void put_lines(Buffer *buffer, const char *before, const Buffer *lines) {
    for (size_t first = 0, end = 0; end < lines->length; end++) {
        if (lines->bytes[end] != '\n') continue;
        put(buffer, before);
        put_bytes(buffer, &lines->bytes[first], end + 1 - first);
        first = end + 1;
    }
}

void cloud_close(Cloud *cloud, supinf_status ending) {
    const Vertex *vertices = (const Vertex *)cloud->vertices.bytes;
    const size_t count = cloud->vertices.length / sizeof *vertices;
    const supinf_interval scale = scale_of(vertices, count);
    Buffer remarks = {0}, text = {0};
    put_remarks(&remarks, cloud, count, scale);
    put(&text, "ply\nformat ascii 1.0\n");
    put_lines(&text, "comment ", &remarks);
    put_format(&text,
               "element vertex %zu\nproperty double x\nproperty double y\nproperty double z\n"
               "property uchar red\nproperty uchar green\nproperty uchar blue\n"
               "property double width\n",
               count);
    if (cloud->tag_name) put_format(&text, "property uint %s\n", cloud->tag_name);
    put(&text, "end_header\n");
    for (size_t i = 0; i < count; i++) {
        const Spot spot = vertices[i].spot;
        put_format(&text, "%.17g %.17g %.17g", spot.middle[0], spot.middle[1], spot.middle[2]);
        put_colour(&text, scale, spot.width);
        put(&text, " ");
        put_upper(&text, spot.width, WIDTH_DIGITS);
        if (cloud->tag_name) put_format(&text, " %" PRIu32, vertices[i].tag);
        put(&text, "\n");
    }
    if (ending <= SUPINF_STOPPED) output_write(&cloud->output, &text);
    output_close(&cloud->output, ending);
    text.length = 0;
    put_lines(&text, "supinf: --ply: ", &remarks);
    if (ending <= SUPINF_STOPPED) fwrite(text.bytes, 1, text.length, stderr);
    buffer_free(&text);
    buffer_free(&remarks);
    buffer_free(&cloud->vertices);
}
