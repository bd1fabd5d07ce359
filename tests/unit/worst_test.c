/* bound --worst and --ply. */
#include <math.h>
#include <string.h>

#include "tests/support/files.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

/* Each group's point is a cube of the side 2 r about (v, 0, 1); with r = 0 it has no end along x.
 */
static const char *cubes(void) {
    temporary_file("seen.csv", "id,name,v,r\n1,a,1,1\n2,a,2,4\n3,a,3,0\n4,a,0,1\n4,b,9,1\n5,a,x,1\n"
                               "6,a,6,2\n7,a,7,1\n");
    temporary_file("names.csv",
                   "id,name\n1,\"a, \"\"b\"\".jpg\"\n2,=1+1\n3,été 1.png\n4,\"'@x\"\n6,six\n");
    return temporary_file(
        "cubes.si", "table seen = \"seen.csv\", names = \"names.csv\"; point p; for s in seen "
                    "{ if s.r > 0 { p.x = s.v +/- s.r; } p.y = 0 +/- s.r; p.z = 1 +/- s.r; }");
}

static void groups_without_bounds_come_first_and_then_the_widest(void **state) {
    (void)state;
    for (int threads = 1; threads <= 3; threads++) {
        const Outcome outcome =
            shell("supinf bound %s --by id --worst --level propagate --format csv --threads %d",
                  cubes(), threads);
        assert_string_equal(outcome.out, "id,name,status,p_width\n5,,error,\n"
                                         "4,\"'@x\",inconsistent,\n3,été 1.png,bounded,inf\n"
                                         "2,\"'=1+1\",bounded,8\n6,six,bounded,4\n"
                                         "1,\"a, \"\"b\"\".jpg\",bounded,2\n7,,bounded,2\n");
        assert_int_equal(outcome.code, 2);
    }
}

static void names_stay_text_in_the_table_and_in_json(void **state) {
    (void)state;
    assert_contains(shell("supinf bound %s --by id --worst --level propagate", cubes()).out,
                    "id  name        status        p_width\n"
                    " 5              error\n"
                    " 4  @x          inconsistent\n"
                    " 3  été 1.png   bounded           inf\n"
                    " 2  =1+1        bounded             8\n");
    const char *json = shell("supinf bound %s --by id --worst --format json", cubes()).out;
    assert_contains(json, "{\"group\": \"1\", \"name\": \"a, \\u0022b\\u0022.jpg\", \"status\": "
                          "\"feasible\", \"widths\": {\"p_width\": 2}, \"search\": \"converged\"}");
    assert_contains(json, "\"status\": \"error\", \"widths\": {}, \"error\": ");
    assert_contains(json, "{\"p_width\": \"inf\"}");
}

static void a_position_ranks_the_groups_and_else_the_largest_width_does(void **state) {
    (void)state;
    temporary_file("t.csv", "g,u,w\nA,1,5\nB,2,3\n");
    const char *model =
        temporary_file("m.si", "table t = \"t.csv\"; real a, b, c[rows(t)]; a in [0, t[0].u]; "
                               "b = 0; c[0] in [0, t[0].w]; report none = sqrt(a - 9);");
    const char *command = formatted("supinf bound %s --by g --worst --format csv", model);
    assert_contains(shell("%s | cut -d, -f1,3-6", command).out,
                    "g,a_width,b_width,c_width,none_width\nA,1,0,5,\nB,2,0,3,\n");
    assert_string_equal(shell("%s --position a,b | cut -d, -f1", command).out, "g\nB\nA\n");
    assert_contains(shell("%s --position a,q", command).err, "--position takes");
    assert_contains(shell("%s --ply %s", command, temporary_path("no.ply")).err, "needs positions");
}

static void a_poses_turn_is_the_angle_between_its_furthest_rotations(void **state) {
    (void)state;
    temporary_file("t.csv", "g\n1\n");
    const char *model = temporary_file(
        "m.si", "table t = \"t.csv\"; pose c; c.qw >= 0; c.qx = 0; c.qy = 0; c.qz = 0 +/- sin(pi / "
                "180); c.tx = 0; c.ty in [0, 3]; c.tz = 0;");
    const char *out = shell("supinf bound %s --by g --worst --format csv", model).out;
    assert_contains(out, "g,status,c_width,c_degrees,search\n1,feasible,3,4.000");
}

static void a_cloud_has_the_middles_and_counts_what_it_leaves_out(void **state) {
    (void)state;
    const char *ply = temporary_path("c.ply");
    const Outcome outcome = shell("supinf bound %s --by id --ply %s", cubes(), ply);
    assert_string_equal(outcome.out, shell("supinf bound %s --by id", cubes()).out);
    assert_contains(outcome.err, "left out: 1 unbounded, 1 inconsistent, 1 faulty\n");
    assert_contains(outcome.err, "violet for 2 or less, teal for 4, yellow for 8 or more\n");
    assert_string_equal(shell("grep -v ^comment %s", ply).out,
                        "ply\nformat ascii 1.0\nelement vertex 4\nproperty double x\n"
                        "property double y\nproperty double z\nproperty uchar red\n"
                        "property uchar green\nproperty uchar blue\nproperty double width\n"
                        "property uint id\nend_header\n1 0 1 68 1 84 2 1\n2 0 1 253 231 37 8 2\n"
                        "6 0 1 33 145 140 4 6\n7 0 1 68 1 84 2 7\n");
}

static void one_run_gives_a_vertex_for_each_element(void **state) {
    (void)state;
    const char *model = temporary_file(
        "m.si", "real x[3], y[3]; for i in 0..3 { x[i] = 5 +/- i; } y[0] = 1; y[2] in [0, 1];");
    const char *ply = temporary_path("e.ply");
    assert_contains(shell("supinf bound %s --ply %s", model, ply).err, "left out: 1 unbounded\n");
    assert_contains(file_text(ply), "uint index\nend_header\n5 1 0 68 1 84 0 0\n"
                                    "5 0.5 0 33 145 140 4 2\n");
    const Outcome none =
        shell("supinf bound %s --ply %s", temporary_file("m.si", "point p; p.x^2 < 0;"), ply);
    assert_int_equal(none.code, 1);
    assert_contains(file_text(ply), "comment left out: 1 inconsistent\nelement vertex 0\n");
}

static void a_cloud_of_local_bounds_says_so(void **state) {
    (void)state;
    const char *ply = temporary_path("l.ply"),
               *model = temporary_file(
                   "m.si", "real a, b, c; guess a = 9; guess b = -1; guess c = 1; for t in 0..9 { "
                           "a * exp(b * t) + c = 9 * exp(-t) + 1 +/- 0.05; }");
    assert_contains(shell("supinf bound %s --budget 0.01 --ply %s --position a,c", model, ply).err,
                    "local bounds: only");
    assert_contains(file_text(ply), "the one found\nelement vertex 1\n");
}

static void a_cloud_replaces_no_file_of_the_run_and_none_when_stopped(void **state) {
    (void)state;
    const char *command = formatted("supinf bound %s --by id", cubes()),
               *old = temporary_file("old.ply", "old");
    assert_contains(shell("%s --ply %s", command, temporary_path("names.csv")).err,
                    "which this run reads");
    assert_contains(shell("%s --ply %s --output %s", command, old, old).err, "which --ply writes");
    assert_contains(shell("%s --ply - >>%s", command, old).err, "which gets the results");
    assert_int_equal(shell("%s --ply %s --timeout 0", command, old).code, 3);
    assert_string_equal(file_text(old), "old");
    assert_contains(shell("supinf bound %s --worst", cubes()).err, "groups of bound --by");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(groups_without_bounds_come_first_and_then_the_widest),
        cmocka_unit_test(names_stay_text_in_the_table_and_in_json),
        cmocka_unit_test(a_position_ranks_the_groups_and_else_the_largest_width_does),
        cmocka_unit_test(a_poses_turn_is_the_angle_between_its_furthest_rotations),
        cmocka_unit_test(a_cloud_has_the_middles_and_counts_what_it_leaves_out),
        cmocka_unit_test(one_run_gives_a_vertex_for_each_element),
        cmocka_unit_test(a_cloud_of_local_bounds_says_so),
        cmocka_unit_test(a_cloud_replaces_no_file_of_the_run_and_none_when_stopped),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
