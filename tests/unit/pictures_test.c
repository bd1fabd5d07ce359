/* Solution sets on two unknowns, and drawings of networks. */
#include <math.h>
#include <string.h>

#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

static bool is_in(supinf_interval side, double value) {
    return side.lo <= value && value <= side.hi;
}

/* `depth` is positive within the set, and `area` is the set's. */
static void assert_paving(const char *model, double (*depth)(double x, double y), double area) {
    const Loaded loaded = load_text(model, NULL);
    const supinf_cell *cells;
    size_t count;
    assert_int_equal(supinf_bound(loaded.state, NULL, NULL), SUPINF_OK);
    assert_int_equal(supinf_pave(loaded.state, 0, 1, &cells, &count, NULL), SUPINF_OK);
    double inside = 0, all = 0;
    Random random = {8};
    for (const supinf_cell *cell = cells; cell < cells + count; cell++) {
        const double size = (cell->x.hi - cell->x.lo) * (cell->y.hi - cell->y.lo);
        all += size;
        if (cell->cover != SUPINF_CELL_INSIDE) continue;
        inside += size;
        for (int corner = 0; corner < 4; corner++)
            assert_true(depth(corner % 2 ? cell->x.lo : cell->x.hi,
                              corner / 2 ? cell->y.lo : cell->y.hi) > -1e-12);
    }
    assert_true(0.8 * area < inside && inside <= area && area <= all && all < 1.15 * area);
    for (int i = 0; i < 2000; i++) {
        const double x = random_between(&random, -2, 2), y = random_between(&random, -2, 2);
        size_t k = 0;
        while (k < count && !(is_in(cells[k].x, x) && is_in(cells[k].y, y))) k++;
        assert_true(k < count || depth(x, y) < 1e-12);
    }
    unload(loaded);
}

static double in_ring(double x, double y) {
    return fmin(hypot(x, y) - 1, 2 - hypot(x, y));
}

static double in_disc(double x, double y) {
    return 1 - hypot(x, y);
}

static double in_dodecagon(double x, double y) {
    double depth = INFINITY;
    for (int i = 0; i < 12; i++)
        depth = fmin(1 - x * cos(i * M_PI / 6) - y * sin(i * M_PI / 6), depth);
    return depth;
}

static void the_cells_hold_every_solution_and_those_proved_inside_nothing_else(void **state) {
    (void)state;
    assert_paving("real x, y; 1 <= x^2 + y^2 <= 4;", in_ring, 3 * M_PI);
    assert_paving("real x, y, r in [1, 2], t in [-4, 4]; x = r * cos(t); y = r * sin(t);", in_ring,
                  3 * M_PI);
    assert_paving("real x, y, z in [0, 2]; x^2 + y^2 + z^2 = 1;", in_disc, M_PI);
    assert_paving("real x in [-2, 2], y in [-2, 2], z in [-9, 9]; for i in 0..12 { abs(z - x) + x "
                  "* cos(i * pi / 6) + "
                  "y * sin(i * pi / 6) <= 1; }",
                  in_dodecagon, 12 * tan(M_PI / 12));
}

static void a_picture_has_labelled_axes_and_a_key(void **state) {
    (void)state;
    const char *picture = temporary_path("p.svg"),
               *model = temporary_file("m.si", "real a, p[2] in [0, 1]; p[0] + p[1] <= 1;");
    const Outcome outcome =
        shell("supinf bound %s --svg %s --axes p[1],p[0] --level propagate", model, picture);
    assert_int_equal(outcome.code, 0);
    assert_contains(outcome.out, "p[0]");
    static const char *const parts[] = {">p[0]</text>",    ">p[1]</text>", ">0.6</text>",
                                        ">proved inside<", ">undecided<",  "h-12z\nM"};
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++)
        assert_contains(file_text(picture), parts[i]);
    assert_contains(shell("supinf bound %s --svg %s --axes a,p[0]", model, picture).err,
                    "finite bounds");
    assert_contains(shell("supinf bound %s --svg %s --axes q,a", model, picture).err,
                    "no unknown 'q'");
    assert_contains(shell("supinf bound %s --svg %s", model, picture).err, "--axes x,y");
    assert_int_equal(shell("supinf bound examples/conflict.si --svg %s --axes x,y", picture).code,
                     1);
    assert_contains(file_text(picture), ">no solution<");
    assert_contains(shell("supinf bound %s --svg %s --axes p[0],p[1]", model, model).err,
                    "which this run reads");
}

/* The other unknowns have little room at any one x and y, and it is not in the middle of their
 * bounds. */
static void a_short_search_proves_the_core_of_a_convex_set_of_many_rows(void **state) {
    (void)state;
    const Loaded loaded = load_text(
        "real a, b, c, d; for i in 0..60 { let t = i / 59; a + b * t + c * t^2 + d * t^3 = "
        "sin(40 * i) / 2 +/- 1; } report x = a + b + c + d; report y = b + c;",
        NULL);
    const supinf_cell *cells;
    size_t count;
    assert_int_equal(supinf_bound(loaded.state, NULL, NULL), SUPINF_OK);
    assert_int_equal(supinf_set_budget(loaded.state, 0.03), SUPINF_OK);
    assert_int_equal(supinf_pave(loaded.state, 4, 5, &cells, &count, NULL), SUPINF_OK);
    double inside = 0, all = 0;
    for (const supinf_cell *cell = cells; cell < cells + count; cell++) {
        const double size = (cell->x.hi - cell->x.lo) * (cell->y.hi - cell->y.lo);
        all += size;
        if (cell->cover == SUPINF_CELL_INSIDE) inside += size;
    }
    assert_true(inside > 0.45 * all);
    unload(loaded);
}

/* How many pixels the tick 1 is from the tick 0 across, for each one upwards. */
static double stretch_of(const char *model, const char *axes) {
    const char *picture = temporary_path("p.svg");
    const Outcome outcome = shell(
        "supinf bound %s --svg %s --axes %s >/dev/null && awk -F'\"' '$7 == \">0</text>\" || $7 == "
        "\">1</text>\" { s = $7 ~ /0/ ? -1 : 1; if ($6 == \"end\") y -= s * $4; else x += s * $2 } "
        "END { print y ? x / y : 0 }' %s",
        temporary_file("m.si", model), picture, axes, picture);
    assert_int_equal(outcome.code, 0);
    return strtod(outcome.out, NULL);
}

static void two_coordinates_share_a_scale_and_other_unknowns_fill_the_frame(void **state) {
    (void)state;
    assert_true(fabs(stretch_of("real x in [0, 1], y in [0, 4];", "x,y") - 1) < 0.01);
    assert_true(fabs(stretch_of("point p; p.x in [0, 4]; p.z in [0, 1];", "p.x,p.z") - 1) < 0.01);
    assert_true(fabs(stretch_of("pose p; p.tx in [0, 4]; p.ty in [0, 1];", "p.tx,p.ty") - 1) <
                0.01);
    assert_true(stretch_of("real x in [0, 1], t in [0, 4];", "x,t") > 3.9);
    stretch_of("real x in [0, 1], y in [0, 40];", "y,x");
    assert_contains(file_text(temporary_path("p.svg")), ">the scales differ<");
}

/* The cells themselves may differ with the processor. `make pictures` mends a failure. */
static void the_manuals_picture_has_the_frame_and_key_that_the_program_draws(void **state) {
    (void)state;
    const char *folder = temporary_path("");
    assert_int_equal(shell("tools/pictures supinf %s beacons", folder).code, 0);
    assert_string_equal(shell("grep -v ^M %s/beacons.svg", folder).out,
                        shell("grep -v ^M docs/pictures/beacons.svg").out);
}

static void a_drawing_shows_shared_terms_once_with_their_source_text(void **state) {
    (void)state;
    const char *model = temporary_file(
        "m.si", "real x, y;\nlet s = sin(x * y);\nfor i in 0..3 {\n  s * x <= i;\n}\ny * x >= 1;");
    const char *drawing = shell("supinf compile %s --dot", model).out;
    assert_contains(drawing, "label=\"s = sin(x * y)\"");
    assert_contains(drawing, "label=\"s * x <= i\\nm.si:4, the first of 3 rounds\"");
    assert_contains(drawing, "label=\"y * x >= 1\\nm.si:6\"");
    assert_null(strstr(strstr(drawing, "label=\"x * y\"") + 1, "label=\"x * y\""));
}

static void an_angles_cells_lie_along_its_printed_arc(void **state) {
    (void)state;
    const Loaded loaded =
        load_text("angle x in [-2, 3]; real y in [0, 1]; y <= 0.6 or cos(x) >= 0.9;", NULL);
    const supinf_cell *cells;
    size_t count;
    assert_int_equal(supinf_bound(loaded.state, NULL, NULL), SUPINF_OK);
    assert_int_equal(supinf_pave(loaded.state, 0, 1, &cells, &count, NULL), SUPINF_OK);
    for (int step = 1; step < 50; step++) {
        size_t k = 0;
        while (k < count &&
               !(is_in(cells[k].x, 2 * M_PI - 2 + 0.1 * step) && is_in(cells[k].y, 0.3)))
            k++;
        assert_true(k < count);
    }
    unload(loaded);
}

/* How many cells are proved to hold a solution. */
static size_t proved_cells(const char *constraint) {
    const Loaded loaded =
        load_text(formatted("real x in [0, 1], y in [0, 1]; x + y <= 1; %s", constraint), NULL);
    const supinf_cell *cells;
    size_t count, proved = 0;
    assert_true(supinf_pave(loaded.state, 0, 1, &cells, &count, NULL) <= SUPINF_INCONSISTENT);
    for (size_t i = 0; i < count; i++) proved += cells[i].cover != SUPINF_CELL_UNDECIDED;
    unload(loaded);
    return proved;
}

static void no_cell_is_proved_while_any_part_of_the_model_is_in_doubt(void **state) {
    (void)state;
    assert_true(proved_cells("pi <= 3.1416;") > 0);
    assert_true(proved_cells("real z in [0, 2]; z^2 = 2;") > 0);
    static const char *const doubtful[] = {"pi <= 3.14159265358979323846;",
                                           "sqrt(2) * sqrt(3) < sqrt(6);",
                                           "tan(pi / 2) < -1;",
                                           "exp(1) = 2.71828182845904523536;",
                                           "real z in [0, pi]; z >= 3.14159265358979323847;",
                                           "1 / sin(pi) > 0 or pi < 3;"};
    for (size_t i = 0; i < sizeof doubtful / sizeof *doubtful; i++)
        assert_int_equal(proved_cells(doubtful[i]), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_cells_hold_every_solution_and_those_proved_inside_nothing_else),
        cmocka_unit_test(no_cell_is_proved_while_any_part_of_the_model_is_in_doubt),
        cmocka_unit_test(a_picture_has_labelled_axes_and_a_key),
        cmocka_unit_test(a_short_search_proves_the_core_of_a_convex_set_of_many_rows),
        cmocka_unit_test(two_coordinates_share_a_scale_and_other_unknowns_fill_the_frame),
        cmocka_unit_test(the_manuals_picture_has_the_frame_and_key_that_the_program_draws),
        cmocka_unit_test(a_drawing_shows_shared_terms_once_with_their_source_text),
        cmocka_unit_test(an_angles_cells_lie_along_its_printed_arc),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
