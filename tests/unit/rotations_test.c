/* Poses from rotation vectors, axes, Euler's angles and the rows of tables. */
#include <math.h>
#include <string.h>

#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

/* The reference is Rodrigues' formula. In place. */
static void turn(const double *vector, double *p) {
    const double angle = hypot(hypot(vector[0], vector[1]), vector[2]),
                 given[] = {p[0], p[1], p[2]};
    double axis[3], along = 0;
    if (angle == 0) return;
    for (int i = 0; i < 3; i++) along += (axis[i] = vector[i] / angle) * p[i];
    for (int i = 0; i < 3; i++) {
        const int j = (i + 1) % 3, k = (i + 2) % 3;
        p[i] = cos(angle) * given[i] + sin(angle) * (axis[j] * given[k] - axis[k] * given[j]) +
               (1 - cos(angle)) * along * axis[i];
    }
}

static Loaded solved(const char *text, const supinf_options *options) {
    const Loaded loaded = load_text(text, options);
    supinf_quality quality;
    assert_int_equal(supinf_bound(loaded.state, &quality, NULL), SUPINF_OK);
    assert_true(quality.feasible);
    assert_int_equal(quality.ending, SUPINF_CONVERGED);
    return loaded;
}

/* The unknowns from `first` on have those values. */
static void assert_near(Loaded loaded, const char *first, const double *values, size_t count) {
    for (size_t i = 0; i < count; i++) {
        const supinf_interval found =
            supinf_bounds(loaded.state, supinf_find_unknown(loaded.network, first) + i);
        if (!(fabs(found.lo - values[i]) < 1e-9 && fabs(found.hi - values[i]) < 1e-9))
            fail_msg("%s + %zu is [%.12g, %.12g], not %.12g", first, i, found.lo, found.hi,
                     values[i]);
    }
}

static void assert_point(const char *model, double x, double y, double z) {
    const Loaded loaded = solved(model, NULL);
    assert_near(loaded, "p.x", (double[]){x, y, z}, 3);
    unload(loaded);
}

static void a_rotation_vector_of_any_length_turns_as_rodrigues_formula_does(void **state) {
    (void)state;
    static const double sizes[] = {0, 1e-120, 1e-9, 1e-3, 0.5, 2, 5, 40};
    Random random = {4};
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        double v[3], p[] = {1, -2, 3};
        for (int k = 0; k < 3; k++) v[k] = sizes[i] * random_between(&random, -1, 1);
        turn(v, p);
        const char *cells = formatted("%.17g, %.17g, %.17g", v[0], v[1], v[2]);
        const Loaded loaded = solved(
            formatted("table t = \"%s\"; const c = point(%s), u = point(1, -2, 3);"
                      "point v, a, b[2], d; a = rotation(c) * u; v = c; d = rotation(v) * u;"
                      "for r in t { b[r.index] = rotation(point(r)) * u; }",
                      temporary_file("v.csv", formatted("x,y,z\n%s\n0,0,1\n", cells)), cells),
            NULL);
        assert_near(loaded, "a.x", p, 3);
        assert_near(loaded, "b[0].x", p, 3);
        assert_near(loaded, "d.x", p, 3);
        unload(loaded);
    }
}

static void a_rotation_vector_around_zero_is_tight_and_can_be_solved_for(void **state) {
    (void)state;
    const Loaded loaded =
        solved("point p; p = rotation(point(0, 0, 0) +/- 0.01) * point(1, 0, 0);", NULL);
    const supinf_interval y = bounds_named(loaded, "p.y");
    assert_true(y.hi > 0.01004 && y.hi < 0.0103 && y.lo < -0.01004 && y.lo > -0.0103);
    unload(loaded);
    assert_point("point p in [-1, 1]; rotation(p) = pose(1, 0, 0, 0, 0, 0, 0);", 0, 0, 0);
}

static void a_rotation_takes_any_axis_and_a_number_or_an_angle(void **state) {
    (void)state;
    double p[] = {1, -2, 3};
    turn((double[]){-2, -4, 4}, p);
    assert_point("report p = rotation(point(1, 2, -2), -6) * point(1, -2, 3);", p[0], p[1], p[2]);
    assert_point("angle a; a = -6; report p = rotation(point(2, 4, -4), a) * point(1, -2, 3);",
                 p[0], p[1], p[2]);
    assert_point("angle a; a = -1; report p = rodrigues(rotation(direction(0, 3, 4), a));", 0, -0.6,
                 -0.8);
    assert_bounds("real w; w = rotation(point(0, 0, 4)).qz;", "w", -sin(2), -sin(2), 1e-12);
    assert_bounds("real w; w = rotation(point(0, 0, pi)).qz;", "w", 1, 1, 0);
    assert_bounds("real w; w = (euler(-pi / 2, 0, -pi / 2) * point(1, 2, 3)).y;", "w", -1, -1, 0);
    assert_refused("let t = rotation(point(0, 0, 0), 1);", 1, 18, "has length zero");
    assert_refused("let t = rotation(1, point(0, 0, 1));", 1, 18, "the axis comes first");
    assert_refused("let t = rotation(1);", 1, 18, "an angle needs its axis");
    assert_refused("let t = rotation(1, 2, 3);", 1, 9, "rotation(point(x, y, z))");
}

static void euler_turns_about_x_then_y_then_z(void **state) {
    (void)state;
    double p[] = {1, -2, 3};
    turn((double[]){0.3, 0, 0}, p), turn((double[]){0, -1.1, 0}, p), turn((double[]){0, 0, 4}, p);
    assert_point("report p = euler(0.3, -1.1, 4) * point(1, -2, 3);", p[0], p[1], p[2]);
    assert_point("let e = euler(0.3, -1.1, 4);"
                 "report p = pose(e.qw, e.qx, e.qy, e.qz, 0, 0, 0) * point(1, -2, 3);",
                 p[0], p[1], p[2]);
    assert_point(formatted("report p = inverse(euler(0.3, -1.1, 4)) * point(%.17g, %.17g, %.17g);",
                           p[0], p[1], p[2]),
                 1, -2, 3);
}

static void a_pose_gives_its_rotation_alone_or_with_another_translation(void **state) {
    (void)state;
    const char *t = "pose t; t = pose(1, 0, 0, 1, 5, 6, 7); const u = point(1, 0, 0);";
    assert_point(formatted("%s report p = rotation(t) * u;", t), 0, 1, 0);
    assert_point(formatted("%s report p = rotation(t * t) * u;", t), -1, 0, 0);
    assert_point(formatted("%s report p = rotation(inverse(t)) * u;", t), 0, -1, 0);
    assert_point(formatted("%s report p = pose(t, point(1, 2, 3)) * u;", t), 1, 3, 3);
    assert_point(formatted("%s report p = pose(inverse(t), point(1, 2, 3)) * u;", t), 1, 1, 3);
    assert_inconsistent("real a in [-2, -1]; point p;"
                        "p = rotation(pose(1, 0, 0, 0, 0, sqrt(a), 0)) * point(1, 2, 3);");
    assert_refused("let t = pose(point(1, 2, 3), euler(0, 0, 0));", 1, 14, "pose(rotation(v), p)");
}

static void the_module_and_declared_names_stand_beside_the_functions(void **state) {
    (void)state;
    assert_point(
        "use geometry; point p; rotation(rotation(point(0, 0, 1), pi / 2), point(1, 0, 0), p);", 0,
        1, 0);
    assert_point("function rotation(real a) = 2 * a; real euler; euler = 3;"
                 "report p = point(rotation(1), euler, 0);",
                 2, 3, 0);
}

static void a_chessboard_has_the_same_bounds_in_every_spelling(void **state) {
    (void)state;
    static const char *const turns[] = {
        "point v; norm(v) <= pi; let r = rotation(v);",
        "real a in [-pi, pi], b in [-pi / 2, pi / 2], c in [-pi, pi]; let r = euler(a, b, c);",
        "angle a, b, c; let r = euler(a, b, c);"};
    supinf_options *options = supinf_options_new();
    supinf_options_table(options, "corners", "examples/pose/left01.csv");
    for (size_t i = 0; i < sizeof turns / sizeof *turns; i++) {
        const Loaded loaded = solved(
            formatted(
                "use vision; table corners; %s point t in "
                "[-2000, 2000]; t.z >= 1; for k in corners { sees(pose(r, t), point(k.x, k.y, 0),"
                "k.u +/- 1, k.v +/- 1, 533.4167, 533.4419, 342.5352, 234.7252); }",
                turns[i]),
            options);
        const supinf_interval z = bounds_named(loaded, "t.z");
        assert_true(fabs(z.lo - 394.93) < 0.07 && fabs(z.hi - 400.98) < 0.07);
        unload(loaded);
    }
    supinf_options_free(options);
}

static const char *table_of(const char *text) {
    return formatted("table t = \"%s\";\n", temporary_file("t.csv", text));
}

static void a_row_is_a_pose_or_a_point_by_the_names_of_its_columns(void **state) {
    (void)state;
    const char *image = "report p = pose(t[1]) * point(1, 0, 0);";
    assert_point(
        formatted(
            "%s%s",
            table_of("Run 7, arm\nx,qx,qy,qz,qw,tx,ty,tz\n9,0,0,0,1,0,0,0\n9,0,0,2,2,1,2,3\n"),
            image),
        1, 3, 3);
    assert_point(
        formatted("%s%s", table_of("X Y Z qx qy qz qw\n0 0 0 0 0 0 1\n1 2 3 0 0 2 2\n"), image), 1,
        3, 3);
    assert_point(
        formatted("%spoint p; for r in t { p = point (r); }", table_of("Points\nz;y;x\n1,5;2;3\n")),
        3, 2, 1.5);
    assert_refused(
        formatted("%s%s", table_of("qw,qx,qy,qz,tx,ty,z\n1,0,0,0,0,0,0\n1,0,0,0,0,0,0\n"), image),
        2, 12, "has no column 'tz'; pose(row) takes the columns qw, qx, qy, qz, and");
}

static void rows_as_poses_serve_guesses_arrays_and_groups(void **state) {
    (void)state;
    supinf_options *options = supinf_options_new();
    const double row[] = {0, 0, 0, 1, 4, 5, 6};
    supinf_options_arrays(
        options, "t", 1, 7, (const char *[]){"qw", "qx", "qy", "qz", "x", "y", "z"},
        (const double *[]){row, row + 1, row + 2, row + 3, row + 4, row + 5, row + 6}, 7);
    const char *model =
        "table t; point p; guess p = point(t[0]); for r in t { p = pose(r) * point(1, 0, 0); }";
    assert_int_equal(supinf_check(model, "m", NULL, NULL), SUPINF_OK);
    const Loaded loaded = solved(model, options);
    assert_near(loaded, "p.x", (double[]){3, 5, 6}, 3);
    unload(loaded);
    supinf_options_free(options);
    const Outcome outcome = shell(
        "supinf bound %s --by id --format csv",
        temporary_file(
            "m.si",
            formatted("%sreal d in [0, 99]; for r in t { d^2 = norm(pose(r) * point(1, 0, 0))^2; }",
                      table_of("id,qw,qx,qy,qz,x,y,z\na,1,0,0,0,2.5,0,0\nb,0,0,0,1,8.5,0,0\n"))));
    assert_int_equal(outcome.code, 0);
    assert_contains(outcome.out, "a,feasible,3.5,3.5\nb,feasible,7.5,7.5\n");
}

static void the_builder_applies_the_functions(void **state) {
    (void)state;
    supinf_builder *builder = supinf_builder_new();
    const supinf_term zero = supinf_number(builder, 0),
                      quarter = supinf_expression(builder, "pi / 2"),
                      u = supinf_expression(builder, "point(1, 0, 0)"),
                      p = supinf_unknown(builder, SUPINF_POINT, "p"),
                      yaw = supinf_apply(builder, "euler", 3, (supinf_term[]){zero, zero, quarter}),
                      roll = supinf_apply(builder, "rotation", 2, (supinf_term[]){u, quarter}),
                      shifted = supinf_apply(builder, "pose", 2, (supinf_term[]){roll, u}),
                      image = supinf_apply(builder, "*", 3, (supinf_term[]){shifted, yaw, u});
    supinf_require(builder, supinf_apply(builder, "=", 2, (supinf_term[]){p, image}));
    Loaded loaded;
    assert_int_equal(supinf_build(builder, NULL, &loaded.network, NULL), SUPINF_OK);
    assert_int_equal(supinf_state_new(loaded.network, &loaded.state, NULL), SUPINF_OK);
    assert_int_equal(supinf_propagate(loaded.state, NULL), SUPINF_OK);
    assert_near(loaded, "p.x", (double[]){1, 0, 1}, 3);
    unload(loaded);
    supinf_builder_free(builder);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_rotation_vector_of_any_length_turns_as_rodrigues_formula_does),
        cmocka_unit_test(a_rotation_vector_around_zero_is_tight_and_can_be_solved_for),
        cmocka_unit_test(a_rotation_takes_any_axis_and_a_number_or_an_angle),
        cmocka_unit_test(euler_turns_about_x_then_y_then_z),
        cmocka_unit_test(a_pose_gives_its_rotation_alone_or_with_another_translation),
        cmocka_unit_test(the_module_and_declared_names_stand_beside_the_functions),
        cmocka_unit_test(a_chessboard_has_the_same_bounds_in_every_spelling),
        cmocka_unit_test(a_row_is_a_pose_or_a_point_by_the_names_of_its_columns),
        cmocka_unit_test(rows_as_poses_serve_guesses_arrays_and_groups),
        cmocka_unit_test(the_builder_applies_the_functions),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
