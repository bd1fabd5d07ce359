#include "map.h"

#include <math.h>

#include "svg.h"

enum { WIDTH = 660, HEIGHT = 620, LEFT = 120, TOP = 45, SIDE = 500 };

#define THINNEST 1.5

void draw_title(Buffer *svg, double x, double y, const Session *session) {
    Buffer title = {0};
    put_format(&title, "%s", session->arguments->model);
    if (session->layout.confidence.used)
        put_format(&title, ", with %.13g%% confidence", percentage_of(session->layout.confidence));
    svg_text(svg, x, y, "start", title.bytes);
    buffer_free(&title);
}

size_t find_element(const supinf_network *network, const char *array, size_t index) {
    const size_t length = strcspn(array, ".");
    Buffer name = {0};
    put_format(&name, "%.*s[%zu]%s", (int)length, array, index, array + length);
    const size_t unknown = supinf_find_unknown(network, name.bytes);
    buffer_free(&name);
    return unknown;
}

typedef struct {
    supinf_interval sides[2];
} Position;

/* Appends those that can be drawn, and returns how many there are in all. */
static size_t list_positions(const Session *session, const char *const arrays[2],
                             Buffer *positions) {
    for (size_t index = 0;; index++) {
        Position position;
        bool finite = true;
        for (int k = 0; k < 2; k++) {
            const size_t unknown = find_element(session->layout.network, arrays[k], index);
            if (unknown == SUPINF_NOT_FOUND) return index;
            const supinf_interval side = position.sides[k] = supinf_bounds(session->state, unknown);
            finite &= side.lo <= side.hi && fabs(side.lo) < 1e300 && fabs(side.hi) < 1e300;
        }
        if (finite) put_bytes(positions, (const char *)&position, sizeof position);
    }
}

static Chart chart_around(const Position *positions, size_t count, const char *const arrays[2]) {
    Chart chart = {{arrays[0], INFINITY, -INFINITY, 0, LEFT, LEFT + SIDE},
                   {arrays[1], INFINITY, -INFINITY, 0, TOP + SIDE, TOP}};
    Axis *axes[] = {&chart.x, &chart.y};
    for (int k = 0; k < 2; k++) {
        for (size_t i = 0; i < count; i++) {
            axis_include(axes[k], positions[i].sides[k].lo);
            axis_include(axes[k], positions[i].sides[k].hi);
        }
        axis_finish(axes[k]);
        axis_add_margin(axes[k]);
    }
    chart_share_scale(&chart);
    return chart;
}

void draw_map(Buffer *svg, const Session *session, const char *const arrays[2]) {
    Buffer list = {0};
    const size_t all = list_positions(session, arrays, &list),
                 count = list.length / sizeof(Position);
    const Position *positions = (const Position *)list.bytes;
    const Chart chart = chart_around(positions, count, arrays);
    svg_open(svg, WIDTH, HEIGHT, session->arguments->model);
    draw_title(svg, LEFT, TOP - 16, session);
    svg_chart(svg, &chart);
    put(svg, "<g id=\"positions\" fill=\"#2b8bc4\" fill-opacity=\"0.12\" stroke=\"#00568a\" "
             "stroke-width=\"0.4\">\n");
    for (const Position *at = positions; at && at < positions + count; at++) {
        const double left = axis_place(&chart.x, at->sides[0].lo),
                     right = axis_place(&chart.x, at->sides[0].hi);
        const double top = axis_place(&chart.y, at->sides[1].hi),
                     bottom = axis_place(&chart.y, at->sides[1].lo);
        const double width = fmax(right - left, THINNEST), height = fmax(bottom - top, THINNEST);
        put_format(svg, "<rect x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\"/>\n",
                   (left + right - width) / 2, (top + bottom - height) / 2, width, height);
    }
    put(svg, "</g>\n");
    if (count < all) {
        Buffer note = {0};
        put_format(&note, "%zu of %zu positions have no finite bounds", all - count, all);
        svg_text(svg, LEFT, HEIGHT - 16, "start", note.bytes);
        buffer_free(&note);
    }
    svg_close(svg);
    buffer_free(&list);
}
