/* Three charts side by side: width against cycle and against time, and speed-up against threads. */
#include <math.h>

#include "interfaces/cli/bench/bench.h"
#include "interfaces/cli/svg.h"

enum { PANEL = 370, MARGIN = 75, TOP = 50, BOTTOM = 300, HEIGHT = 385 };

/* The variants' curves often coincide, so the first is the widest. */
static const char *const styles[VARIANTS] = {"stroke=\"#0072b2\" stroke-width=\"4\"",
                                             "stroke=\"#e69f00\" stroke-width=\"1.5\"",
                                             "stroke=\"#009e73\" stroke-width=\"1.5\""};
#define PROJECTED "stroke=\"#555\" stroke-width=\"1.5\" stroke-dasharray=\"5 4\""

static Chart panel(int index, const char *x, unsigned x_base, const char *y, unsigned y_base) {
    return (Chart){
        {x, INFINITY, -INFINITY, x_base, index * PANEL + MARGIN, (index + 1) * PANEL - 15},
        {y, INFINITY, -INFINITY, y_base, BOTTOM, TOP}};
}

/* Each point is first included in the chart, with no curve; and in a second pass drawn. */
typedef struct {
    Chart chart;
    Buffer *svg; /* NULL in the first pass */
    size_t points;
} Pen;

static void pen_to(Pen *pen, double x, double y) {
    Chart *chart = &pen->chart;
    if (!axis_can_show(&chart->x, x) || !axis_can_show(&chart->y, y)) return;
    if (pen->svg)
        put_format(pen->svg, "%s%.1f %.1fh0", pen->points++ ? "L" : "<path d=\"M",
                   axis_place(&chart->x, x), axis_place(&chart->y, y));
    else
        axis_include(&chart->x, x), axis_include(&chart->y, y);
}

static void pen_up(Pen *pen, const char *style) {
    if (pen->points)
        put_format(pen->svg, "\" fill=\"none\" stroke-linecap=\"round\" %s/>\n", style);
    pen->points = 0;
}

static void draw_widths(Pen *pen, const Bench *bench, bool by_time) {
    for (size_t v = 0; v < VARIANTS && v < bench->variant_count; v++) {
        const Variant *variant = &bench->variants[v];
        for (size_t i = 0; i < variant->sample_count; i++)
            pen_to(pen, by_time ? variant->samples[i].seconds : variant->samples[i].cycle,
                   variant->samples[i].width);
        pen_up(pen, styles[v]);
    }
}

static void draw_speedups(Pen *pen, const Bench *bench) {
    for (size_t v = 0; v < VARIANTS && v < bench->variant_count; v++) {
        for (size_t i = 0; i < bench->count; i++)
            pen_to(pen, bench->thread_counts[i], speedup_of(&bench->variants[v], i));
        pen_up(pen, styles[v]);
    }
    for (unsigned cores = 1; cores <= MOST_PROJECTED_CORES && has_projection(bench); cores *= 2)
        pen_to(pen, cores, projected_speedup(bench, cores));
    pen_up(pen, PROJECTED);
}

static void put_key(Buffer *svg, size_t place, const char *style, const char *name) {
    const double x = MARGIN + 190 * (double)place;
    put_format(svg, "<path d=\"M%.0f %dh28\" %s/>\n", x, HEIGHT - 20, style);
    svg_text(svg, x + 34, HEIGHT - 16, "start", name);
}

void plot_bench(Buffer *svg, const Bench *bench) {
    const char *width = bench->rows ? "mean width in the first row" : "mean width";
    const Chart charts[] = {panel(0, "cycle", 10, width, 10),
                            panel(1, "seconds, traced on one thread", 10, width, 10),
                            panel(2, "threads", 2, "speed-up", 2)};
    svg_open(svg, 3 * PANEL + 10, HEIGHT, bench->arguments->model);
    if (bench->inconsistent)
        svg_text(svg, PANEL + MARGIN, 28, "start", "inconsistent, so there are no widths");
    svg_text(svg, MARGIN, 28, "start", bench->arguments->model);
    for (int i = 0; i < 3; i++) {
        Pen pen = {.chart = charts[i]};
        for (int pass = 0; pass < 2; pass++, pen.svg = svg) {
            if (pass)
                axis_finish(&pen.chart.x), axis_finish(&pen.chart.y), svg_chart(svg, &pen.chart);
            if (i < 2)
                draw_widths(&pen, bench, i);
            else
                draw_speedups(&pen, bench);
        }
    }
    for (size_t v = 0; v < VARIANTS && v < bench->variant_count; v++)
        put_key(svg, v, styles[v], variant_name(&bench->variants[v]));
    if (has_projection(bench))
        put_key(svg, bench->variant_count, PROJECTED, "projection, not measured");
    svg_close(svg);
}
