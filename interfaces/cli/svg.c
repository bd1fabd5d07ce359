#include "svg.h"

#include <math.h>
#include <stdio.h>

static void put_escaped(Buffer *svg, const char *raw) {
    Buffer text = {0};
    put_legible(&text, raw, strlen(raw) + 1);
    for (const char *at = text.bytes; *at; at++)
        if (!strncmp(at, "\xef\xbf\xbe", 3) || !strncmp(at, "\xef\xbf\xbf", 3))
            put(svg, "?"), at += 2;
        else if (strchr("<>&\"", *at))
            put_format(svg, "&#%d;", *at);
        else
            put_bytes(svg, (unsigned char)*at < ' ' ? "?" : at, 1);
    buffer_free(&text);
}

void svg_open(Buffer *svg, int width, int height, const char *title) {
    put_format(svg,
               "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" viewBox=\"0 0 "
               "%d %d\" font-family=\"sans-serif\" font-size=\"12\">\n<title>",
               width, height, width, height);
    put_escaped(svg, title);
    put(svg, "</title>\n<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n");
}

void svg_close(Buffer *svg) {
    put(svg, "</svg>\n");
}

void svg_text(Buffer *svg, double x, double y, const char *anchor, const char *text) {
    put_format(svg, "<text x=\"%.1f\" y=\"%.1f\" text-anchor=\"%s\">", x, y, anchor);
    put_escaped(svg, text);
    put(svg, "</text>\n");
}

bool axis_can_show(const Axis *axis, double value) {
    return axis->base ? value > 1e-300 && value < 1e300 : fabs(value) < 1e300;
}

void axis_include(Axis *axis, double value) {
    if (!axis_can_show(axis, value)) return;
    axis->lo = fmin(value, axis->lo);
    axis->hi = fmax(value, axis->hi);
}

void axis_finish(Axis *axis) {
    if (axis->lo > axis->hi) axis->lo = axis->hi = 1;
    if (axis->base) {
        const double unit = log2(axis->base);
        axis->lo = pow(axis->base, floor(log2(axis->lo) / unit));
        axis->hi = fmax(pow(axis->base, ceil(log2(axis->hi) / unit)), axis->base * axis->lo);
        return;
    }
    const double size = fmax(fabs(axis->lo), fabs(axis->hi)),
                 least = size > 1e-290 ? 1e-12 * size : 1;
    if (axis->hi - axis->lo < least) axis->lo -= least, axis->hi += least;
}

static void widen(Axis *axis, double margin) {
    axis->lo -= margin;
    axis->hi += margin;
}

void axis_add_margin(Axis *axis) {
    widen(axis, 0.04 * (axis->hi - axis->lo));
}

static double units_per_pixel(const Axis *axis) {
    return (axis->hi - axis->lo) / fabs(axis->end - axis->start);
}

void chart_share_scale(Chart *chart) {
    const double x = units_per_pixel(&chart->x), y = units_per_pixel(&chart->y);
    Axis *finer = x < y ? &chart->x : &chart->y;
    widen(finer, 0.5 * fabs(x - y) * fabs(finer->end - finer->start));
}

double axis_place(const Axis *axis, double value) {
    const double share = axis->base ? (log(value) - log(axis->lo)) / (log(axis->hi) - log(axis->lo))
                                    : (value - axis->lo) / (axis->hi - axis->lo);
    return axis->start + fmin(fmax(share, 0), 1) * (axis->end - axis->start);
}

enum { MOST_TICKS = 12 };

typedef struct {
    double value;
    char text[32];
} Tick;

/* At powers of the base, or at 1, 2 or 5 times a power of ten; with as many digits as tell them
 * apart. */
static size_t ticks_of(const Axis *axis, Tick *ticks) {
    const double lo = axis->base ? round(log(axis->lo) / log(axis->base)) : axis->lo,
                 hi = axis->base ? round(log(axis->hi) / log(axis->base)) : axis->hi;
    const double size = fmax(fabs(lo), fabs(hi)),
                 rough = (hi - lo) / (size > 1e4 * (hi - lo) ? 4 : 8),
                 power = pow(10, floor(log10(rough)));
    const double nice = power * (rough <= power       ? 1
                                 : rough <= 2 * power ? 2
                                 : rough <= 5 * power ? 5
                                                      : 10),
                 step = axis->base ? ceil(nice) : nice;
    const int digits = axis->base ? 4 : (int)fmax(ceil(log10(size / step)) + 1, 6);
    size_t count = 0;
    for (; count < MOST_TICKS && (ceil(lo / step) + (double)count) * step <= hi; count++) {
        const double at = (ceil(lo / step) + (double)count) * step + 0.0;
        ticks[count].value = axis->base ? pow(axis->base, at) : at;
        snprintf(ticks[count].text, sizeof ticks->text, "%.*g", digits < 17 ? digits : 17,
                 ticks[count].value);
    }
    return count;
}

static void put_line(Buffer *svg, double x1, double y1, double x2, double y2) {
    put_format(svg, "<path d=\"M%.1f %.1fL%.1f %.1f\" stroke=\"black\" stroke-opacity=\"0.15\"/>\n",
               x1, y1, x2, y2);
}

void svg_chart(Buffer *svg, const Chart *chart) {
    const Axis *x = &chart->x, *y = &chart->y;
    Tick ticks[MOST_TICKS];
    for (size_t i = ticks_of(x, ticks); i--;) {
        const double at = axis_place(x, ticks[i].value);
        put_line(svg, at, y->start + 4, at, y->end);
        svg_text(svg, at, y->start + 17, "middle", ticks[i].text);
    }
    size_t longest = 0;
    for (size_t i = ticks_of(y, ticks); i--;) {
        const double at = axis_place(y, ticks[i].value);
        put_line(svg, x->start - 4, at, x->end, at);
        svg_text(svg, x->start - 7, at + 4, "end", ticks[i].text);
        if (strlen(ticks[i].text) > longest) longest = strlen(ticks[i].text);
    }
    put_format(svg, "<path d=\"M%.1f %.1fH%.1fV%.1fH%.1fZ\" fill=\"none\" stroke=\"black\"/>\n",
               x->start, y->start, x->end, y->end, x->start);
    svg_text(svg, (x->start + x->end) / 2, y->start + 37, "middle", x->label);
    put_format(svg, "<g transform=\"translate(%.1f %.1f) rotate(-90)\">",
               fmax(x->start - 16 - 7.5 * (double)longest, 12), (y->start + y->end) / 2);
    svg_text(svg, 0, 0, "middle", y->label);
    put(svg, "</g>\n");
}
