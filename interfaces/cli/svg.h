/* Charts in SVG. */
#pragma once

#include <stdbool.h>

#include "buffer.h"

typedef struct {
    const char *label;
    double lo, hi;     /* finite; positive if the axis has a base */
    unsigned base;     /* of a logarithmic axis; 0 for a linear one */
    double start, end; /* where lo and hi are in the picture */
} Axis;

typedef struct {
    Axis x, y;
} Chart;

void svg_open(Buffer *svg, int width, int height, const char *title);
void svg_close(Buffer *svg);
/* `anchor` is "start", "middle" or "end". The text may be anything. */
void svg_text(Buffer *svg, double x, double y, const char *anchor, const char *text);

/* Grows the axis to hold a value, if it can show that. It starts from lo = INFINITY, hi =
 * -INFINITY. */
void axis_include(Axis *axis, double value);
bool axis_can_show(const Axis *axis, double value);
/* Gives it some length if it has none. */
void axis_finish(Axis *axis);
/* Widens one of two linear axes about its middle, until a unit is as long on both. */
void chart_share_scale(Chart *chart);
/* Leaves some room at both ends of a linear axis. */
void axis_add_margin(Axis *axis);
/* Kept within the chart. */
double axis_place(const Axis *axis, double value);

/* The frame, with its ticks and labels. */
void svg_chart(Buffer *svg, const Chart *chart);
