#include "picture.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "map.h"
#include "svg.h"
#include "widths.h"

enum { WIDTH = 660, HEIGHT = 620, LEFT = 120, RIGHT = 620, TOP = 45, BOTTOM = 535 };

#define THINNEST 1.5
/* The ratio of a set's sides past which one scale for both axes would show only a line. */
#define MOST_SLENDER 20.0

static const struct {
    const char *name, *fill, *stroke;
} styles[] = {[SUPINF_CELL_UNDECIDED] = {"undecided", "#f6c969", "#c98a00"},
              [SUPINF_CELL_TOUCHED] = {"holds a solution", "#a9d3ec", "#6fb0d6"},
              [SUPINF_CELL_INSIDE] = {"proved inside", "#2b8bc4", "#00568a"}};

Picture picture_open(const Arguments *arguments, const supinf_network *network) {
    Picture picture = {.unknowns = {0, 1}};
    char *names[] = {arguments->axes, arguments->axes ? strchr(arguments->axes, ',') : NULL};
    if (!names[0] && supinf_unknown_count(network) != 2)
        die("name two unknowns for the picture, as in --axes x,y");
    if (names[0] && !names[1]) die("--axes takes two unknowns, as in x,y, not '%s'", names[0]);
    if (names[0]) *names[1]++ = '\0';
    for (int k = 0; k < 2 && names[0]; k++) {
        names[k] += strspn(names[k], " ");
        picture.unknowns[k] = supinf_find_unknown(network, names[k]);
        if (picture.unknowns[k] == SUPINF_NOT_FOUND)
            picture.unknowns[k] = find_element(network, picture.arrays[k] = names[k], 0);
        if (picture.unknowns[k] == SUPINF_NOT_FOUND)
            die("--axes: the model has no unknown '%s'", names[k]);
    }
    if (!picture.arrays[0] != !picture.arrays[1])
        die("--axes takes two unknowns or two arrays, not one of each");
    if (picture.unknowns[0] == picture.unknowns[1]) die("--axes takes two different unknowns");
    picture.output = output_open(arguments->svg);
    return picture;
}

typedef struct {
    double start, size;
} Side;

/* Even a point is large enough to see, so a cell may be drawn larger than it is. */
static Side side_shown(const Axis *axis, supinf_interval side) {
    const double a = axis_place(axis, side.lo), b = axis_place(axis, side.hi),
                 size = fmax(fabs(b - a), side.lo == side.hi ? 3.5 : THINNEST);
    return (Side){(a + b - size) / 2, size};
}

/* What is drawn too large must not look all inside. Between integers there is nothing to mistake.
 */
static supinf_cover cover_shown(const Chart *chart, const bool whole[2], const supinf_cell *cell) {
    const bool thin =
        (!whole[0] &&
         axis_place(&chart->x, cell->x.hi) - axis_place(&chart->x, cell->x.lo) < THINNEST) ||
        (!whole[1] &&
         axis_place(&chart->y, cell->y.lo) - axis_place(&chart->y, cell->y.hi) < THINNEST);
    return thin && cell->cover == SUPINF_CELL_INSIDE ? SUPINF_CELL_TOUCHED : cell->cover;
}

static void put_cells(Buffer *svg, const Chart *chart, const bool whole[2],
                      const supinf_cell *cells, size_t count, supinf_cover cover) {
    const double key = RIGHT - 130 - 170 * (double)cover;
    put_format(svg, "<g id=\"%s\" fill=\"%s\" stroke=\"%s\" stroke-width=\"0.4\">\n",
               cover == SUPINF_CELL_INSIDE ? "inside"
               : cover                     ? "touched"
                                           : "undecided",
               styles[cover].fill, styles[cover].stroke);
    put_format(svg, "<path d=\"M%.0f %dh12v12h-12z", key, HEIGHT - 30);
    for (size_t i = 0; i < count; i++) {
        if (cover_shown(chart, whole, &cells[i]) != cover) continue;
        const Side x = side_shown(&chart->x, cells[i].x), y = side_shown(&chart->y, cells[i].y);
        put_format(svg, "\nM%.1f %.1fh%.1fv%.1fh-%.1fz", x.start, y.start, x.size, y.size, x.size);
    }
    put(svg, "\"/>\n</g>\n");
    svg_text(svg, key + 18, HEIGHT - 20, "start", styles[cover].name);
}

static void draw_cells(Buffer *svg, const Picture *picture, const Session *session,
                       const supinf_cell *cells, size_t count) {
    Buffer names[2] = {{0}};
    const supinf_integer *integers = NULL;
    supinf_integers(session->state, &integers, NULL);
    const bool whole[] = {integers && integers[picture->unknowns[0]].lo,
                          integers && integers[picture->unknowns[1]].lo};
    Chart chart = {{NULL, INFINITY, -INFINITY, 0, LEFT, RIGHT},
                   {NULL, INFINITY, -INFINITY, 0, BOTTOM, TOP}};
    for (int k = 0; k < 2; k++) {
        Axis *axis = k ? &chart.y : &chart.x;
        const supinf_text name = session->layout.unknowns[picture->unknowns[k]];
        put_format(&names[k], "%.*s", (int)name.length, name.start);
        axis->label = names[k].bytes;
        for (size_t i = 0; i < count; i++)
            axis_include(axis, k ? cells[i].y.lo : cells[i].x.lo),
                axis_include(axis, k ? cells[i].y.hi : cells[i].x.hi);
        axis_finish(axis);
        axis_add_margin(axis);
    }
    const bool are_lengths = count &&
                             is_coordinate(session->layout.network, picture->unknowns[0]) &&
                             is_coordinate(session->layout.network, picture->unknowns[1]);
    const double ratio = (chart.x.hi - chart.x.lo) / (chart.y.hi - chart.y.lo);
    const bool is_sliver = ratio > MOST_SLENDER || ratio < 1 / MOST_SLENDER;
    if (are_lengths && !is_sliver) chart_share_scale(&chart);
    svg_open(svg, WIDTH, HEIGHT, session->arguments->model);
    if (are_lengths && is_sliver) svg_text(svg, RIGHT, BOTTOM + 37, "end", "the scales differ");
    draw_title(svg, LEFT, TOP - 16, session);
    svg_chart(svg, &chart);
    for (supinf_cover cover = SUPINF_CELL_UNDECIDED; cover <= SUPINF_CELL_INSIDE; cover++)
        put_cells(svg, &chart, whole, cells, count, cover);
    if (!count) svg_text(svg, (LEFT + RIGHT) / 2.0, (TOP + BOTTOM) / 2.0, "middle", "no solution");
    svg_close(svg);
    buffer_free(&names[0]);
    buffer_free(&names[1]);
}

static supinf_status close_map(Picture *picture, const Session *session, supinf_status status) {
    Buffer svg = {0};
    if (status <= SUPINF_STOPPED) draw_map(&svg, session, picture->arrays);
    output_write(&picture->output, &svg);
    buffer_free(&svg);
    output_close(&picture->output, status);
    return status;
}

supinf_status picture_close(Picture *picture, Session *session, supinf_status status,
                            supinf_error *error) {
    if (picture->arrays[0]) return close_map(picture, session, status);
    const supinf_cell *cells = NULL;
    size_t count = 0;
    supinf_set_timeout(session->state,
                       status == SUPINF_STOPPED ? 0 : seconds_left(session->arguments));
    const supinf_status paved = status > SUPINF_STOPPED
                                    ? status
                                    : supinf_pave(session->state, picture->unknowns[0],
                                                  picture->unknowns[1], &cells, &count, error);
    session_quiet(session);
    for (int k = 0; k < 2 && paved == SUPINF_BAD_ARGUMENT; k++) {
        const supinf_interval bounds = supinf_bounds(session->state, picture->unknowns[k]);
        const supinf_text name = session->layout.unknowns[picture->unknowns[k]];
        if (isinf(bounds.hi - bounds.lo))
            snprintf(error->message, sizeof error->message,
                     "supinf: no picture: '%.*s' needs finite bounds, less than 1e308 apart",
                     (int)name.length, name.start);
    }
    Buffer svg = {0};
    if (paved <= SUPINF_STOPPED) draw_cells(&svg, picture, session, cells, count);
    output_write(&picture->output, &svg);
    buffer_free(&svg);
    output_close(&picture->output, paved);
    if (status == SUPINF_STOPPED && paved == SUPINF_BAD_ARGUMENT)
        fprintf(stderr, "%s\n", error->message);
    return paved >= SUPINF_STOPPED && status != SUPINF_STOPPED ? paved : status;
}
