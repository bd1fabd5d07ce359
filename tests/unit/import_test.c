/* `supinf import g2o` and `supinf import bal`, on files with a planted truth and on faulty ones. */
#include <math.h>
#include <string.h>

#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

typedef struct {
    double w, x, y, z;
} Quaternion;

/* The place is a quaternion with w = 0. */
typedef struct {
    Quaternion turn, place;
} Pose;

static Quaternion times(Quaternion a, Quaternion b) {
    return (Quaternion){a.w * b.w - a.x * b.x - a.y * b.y - a.z * b.z,
                        a.w * b.x + a.x * b.w + a.y * b.z - a.z * b.y,
                        a.w * b.y - a.x * b.z + a.y * b.w + a.z * b.x,
                        a.w * b.z + a.x * b.y - a.y * b.x + a.z * b.w};
}

static Quaternion conjugate(Quaternion q) {
    return (Quaternion){q.w, -q.x, -q.y, -q.z};
}

static Quaternion moved(Pose pose, Quaternion place) {
    const Quaternion turned = times(times(pose.turn, place), conjugate(pose.turn));
    return (Quaternion){0, turned.x + pose.place.x, turned.y + pose.place.y,
                        turned.z + pose.place.z};
}

static Pose product(Pose a, Pose b) {
    return (Pose){times(a.turn, b.turn), moved(a, b.place)};
}

static Pose inverse(Pose pose) {
    const Pose back = {.turn = conjugate(pose.turn)};
    return (Pose){back.turn, moved(back, conjugate(pose.place))};
}

/* From a translation and then a rotation vector. */
static Pose pose_of(const double v[6]) {
    const double angle = hypot(hypot(v[3], v[4]), v[5]), k = angle > 0 ? sin(angle / 2) / angle : 0;
    return (Pose){{cos(angle / 2), k * v[3], k * v[4], k * v[5]}, {0, v[0], v[1], v[2]}};
}

static double heading_of(Pose pose) {
    return 2 * atan2(pose.turn.z, pose.turn.w);
}

typedef struct {
    Outcome outcome;
    const char *folder;
} Import;

static Import import_file(const char *format, const char *path) {
    static unsigned count;
    const char *folder = temporary_path(formatted("out%u", count++));
    return (Import){shell("supinf import %s %s %s --threads 1", format, path, folder), folder};
}

static Import imported(const char *format, const char *text) {
    const Import import = import_file(format, temporary_file("input", text));
    if (import.outcome.code) fail_msg("%s", import.outcome.err);
    return import;
}

static char *file_of(Import import, const char *name) {
    return file_text(formatted("%s/%s", import.folder, name));
}

static double error_of(Import import) {
    return strtod(strstr(file_of(import, "model.si"), "error = ") + strlen("error = "), NULL);
}

static const char *bounds_of(Import import, const char *flags) {
    return shell("supinf bound %s/model.si --threads 1 --budget 0.05 --format json %s",
                 import.folder, flags)
        .out;
}

static supinf_interval range_of(const char *json, const char *name) {
    const char *key = formatted("\"%s\": [", name);
    assert_contains(json, key);
    const char *lo = strstr(json, key) + strlen(key), *hi = strchr(lo, ',') + 1;
    return (supinf_interval){strtod(lo + strspn(lo, "\""), NULL),
                             strtod(hi + strspn(hi, " \""), NULL)};
}

static void assert_holds(const char *json, const char *name, double truth, double widest) {
    const supinf_interval range = range_of(json, name);
    if (!(range.lo <= truth + 1e-12 && truth - 1e-12 <= range.hi && range.hi - range.lo <= widest))
        fail_msg("%s is %g, and its bounds are [%g, %g]", name, truth, range.lo, range.hi);
}

/* ---- Pose graphs */

enum { POSES = 24 };

static const char *pose_text(Pose pose, bool is_planar) {
    const Quaternion t = pose.place, q = pose.turn;
    return is_planar ? formatted("%.17g %.17g %.17g", t.x, t.y, heading_of(pose))
                     : formatted("%.17g %.17g %.17g %.17g %.17g %.17g %.17g", t.x, t.y, t.z, q.x,
                                 q.y, q.z, q.w);
}

/* Out, through a half turn in one step, and back. */
static void plant_u_turn(Random *random, bool is_planar, Pose *truth) {
    const double tilt = is_planar ? 0 : 0.1;
    truth[0] = pose_of((double[]){3, -2, 0, tilt, 0, random_between(random, -3, 3)});
    for (int i = 1; i < POSES; i++) {
        const double turn = random_between(random, -0.2, 0.2),
                     roll = random_between(random, -tilt, tilt);
        truth[i] =
            product(truth[i - 1], pose_of(i == POSES / 2 ? (double[]){0, 1, 0, 0, 0, M_PI}
                                                         : (double[]){1, 0, 0, roll, tilt, turn}));
    }
}

/* Its error, as g2o takes it, is uniform within one standard deviation on each axis. */
static const char *edge_text(Random *random, bool is_planar, const Pose *truth, int from, int to) {
    const double scale = random_between(random, 0.5, 2),
                 deviations[] = {0.02, 0.004, 0.01, 0.001, 0.002, 0.003};
    double error[6] = {0};
    const char *information = "";
    for (int row = 0; row < 6; row++) {
        if (is_planar && row >= 2 && row < 5) continue;
        const double deviation = scale * deviations[row];
        error[row] = random_between(random, -deviation, deviation);
        const size_t zeros = (size_t)(is_planar && row < 2 ? 2 - row : 5 - row);
        information = formatted("%s %g%s", information,
                                (!is_planar && row >= 3 ? 4 : 1) / (deviation * deviation),
                                repeated(" 0", zeros));
    }
    const Pose measured =
        product(product(inverse(truth[from]), truth[to]), inverse(pose_of(error)));
    return formatted("EDGE_%s %d %d %s%s\n", is_planar ? "SE2" : "SE3:QUAT", 10 * from + 5,
                     10 * to + 5, pose_text(measured, is_planar), information);
}

/* The ids have gaps, edges go either way, and the vertices after the first are useless or absent.
 */
static const char *graph_text(Random *random, bool is_planar, const Pose *truth, int vertices) {
    const char *text = "";
    for (int i = vertices - 1; i >= 0; i--)
        text = formatted("%sVERTEX_%s %d %s\n", text, is_planar ? "SE2" : "SE3:QUAT", 10 * i + 5,
                         pose_text(truth[0], is_planar));
    for (int i = 1; i < POSES; i++) {
        const int back = (int)random_below(random, 2);
        text = formatted("%s%s", text, edge_text(random, is_planar, truth, i - 1 + back, i - back));
        if (i > POSES / 2)
            text = formatted("%s%s", text, edge_text(random, is_planar, truth, i, POSES - 1 - i));
    }
    return text;
}

static void check_u_turns(bool is_planar) {
    Random random = {23};
    for (unsigned trial = 0; trial < quick_or_soak(2, 40); trial++) {
        Pose truth[POSES];
        plant_u_turn(&random, is_planar, truth);
        const Import import =
            imported("g2o", graph_text(&random, is_planar, truth, trial % 2 ? POSES : 1));
        assert_contains(import.outcome.err, "the ids do not count from 0");
        if (!(error_of(import) > 1.5 && error_of(import) < 8)) fail_msg("%s", import.outcome.out);
        const char *json = bounds_of(import, "");
        assert_contains(json, "\"feasible\"");
        for (int i = 0; i < POSES; i++) {
            assert_holds(json, formatted(is_planar ? "x[%d]" : "p[%d].tx", i), truth[i].place.x, 8);
            assert_holds(json, formatted(is_planar ? "y[%d]" : "p[%d].ty", i), truth[i].place.y, 8);
            const char *name = formatted(is_planar ? "th[%d]" : "p[%d].qw", i);
            const double lo = range_of(json, name).lo - 1e-9;
            assert_holds(json, name,
                         is_planar ? lo + fmod(heading_of(truth[i]) - lo + 8 * M_PI, 2 * M_PI)
                                   : fabs(truth[i].turn.w),
                         1);
        }
    }
}

static void a_planar_u_turn_is_feasible_and_holds_the_truth(void **state) {
    (void)state;
    check_u_turns(true);
}

static void a_u_turn_in_space_is_feasible_and_holds_the_truth(void **state) {
    (void)state;
    check_u_turns(false);
}

#define STEP " 1 0 0 100 0 0 100 0 100\n"

static void deviations_are_marginal_and_along_the_first_poses_axes(void **state) {
    (void)state;
    assert_contains(
        file_of(imported("g2o", "EDGE_SE2 0 1 1 0 1.5707963267948966 3 0 0 50 0 7"), "edges.csv"),
        ",0.141422,0.577351,0.377965\n");
    assert_contains(file_of(imported("g2o", "EDGE_SE2 0 1 1 0 0 2 0 1 3 0 4"), "edges.csv"),
                    ",0.755929,0.577351,0.534523\n");
    assert_contains(file_of(imported("g2o", "EDGE_SE3:QUAT 0 1 4 5 6 1 0 0 1 "
                                            "2 0 0 0 0 0 3 0 0 0 0 5 0 0 0 6 0 0 7 0 8"),
                            "edges.csv"),
                    ",1,1,0,0,4,5,6,0.707107,0.447214,0.577351,0.816497,0.755929,0.707107\n");
}

/* The edges between two poses disagree by one standard deviation ahead, and a hundredth in turn. */
static void turns_that_agree_in_many_loops_get_their_own_error(void **state) {
    (void)state;
    const char *pair =
        "EDGE_SE2 0 1 1.1 0 0.001 100 0 0 100 0 100\nEDGE_SE2 0 1 0.9 0 -0.001 100 0 0 100 0 100\n";
    assert_contains(file_of(imported("g2o", repeated(pair, 20)), "model.si"),
                    "shift_error = 2.17, turn_error = 0.0245;");
    assert_contains(file_of(imported("g2o", repeated(pair, 2)), "model.si"),
                    "shift_error = 4.37, turn_error = 4.37;");
}

static void each_part_has_its_fixed_poses_or_else_its_first(void **state) {
    (void)state;
    const Import import = imported("g2o", "\xef\xbb\xbf# two parts\r\n\r\nFIX 1 1 # twice\r"
                                          "VERTEX_SE2 1 7 8 0\nVERTEX_SE2 2 -3 0 0 # a note\n"
                                          "EDGE_SE2 0 1" STEP "EDGE_SE2 3 2" STEP);
    assert_contains(import.outcome.err, "has 2 parts");
    assert_contains(import.outcome.err, "-D shift_error=");
    assert_contains(bounds_of(import, ""), "\"feasible\"");
    const char *json = bounds_of(import, "-D shift_error=1 -D turn_error=1");
    assert_holds(json, "x[1]", 7, 0);
    assert_holds(json, "x[2]", -3, 0);
    assert_holds(json, "x[0]", 6.09, 0.3);
    assert_holds(json, "x[3]", -4.09, 0.3);
}

static void assert_refused_as(const char *format, const char *text, const char *message) {
    const Import import = import_file(format, temporary_file("input", text));
    assert_contains(import.outcome.err, message);
    assert_int_equal(import.outcome.code, 2);
    assert_int_not_equal(access(import.folder, F_OK), 0);
}

static void a_faulty_graph_is_refused_with_its_line_and_leaves_nothing(void **state) {
    (void)state;
    static const char *const faults[][2] = {
        {"EDGE_SE2_XY 0 1 1 1 1 0 1", "input:2: 'EDGE_SE2_XY' is not a record"},
        {"VERTEX_SE3:QUAT 2 0 0 0 0 0 0 1", "input:2: VERTEX_SE3:QUAT follows records in 2D"},
        {"EDGE_SE2 1 2 1 0 0 1 0 0", "input:2: the line ends before"},
        {"EDGE_SE2 1 2 1 0 0 1 0 0 0 1 0 0 0 1", "input:2: the information matrix is not positive"},
        {"VERTEX_SE2 1 0 0 0 0", "input:2: the line has more fields"},
        {"VERTEX_SE2 1 0,5 0 0", "input:2: '0,5' is not a finite number"},
        {"VERTEX_SE2 1 1e200 0 0", "input:2: '1e200' is not below"},
        {"VERTEX_SE2 -1 0 0 0", "input:2: '-1' is not a vertex's id"},
        {"VERTEX_SE2 1 0 0 0\nVERTEX_SE2 1 0 0 0", "input:3: vertex 1 is already on line 2"},
        {"EDGE_SE2 1 1" STEP, "input:2: the edge joins vertex 1 to itself"},
        {"FIX 9", "input:2: there is no vertex 9"},
        {"FIX 0 1", "input:2: vertex 0 is fixed, but no record says where"}};
    for (size_t i = 0; i < sizeof faults / sizeof *faults; i++)
        assert_refused_as("g2o", formatted("EDGE_SE2 0 1" STEP "%s", faults[i][0]), faults[i][1]);
    assert_refused_as("g2o", "VERTEX_SE3:QUAT 0 1 2 3 0 0 0 0", "input:1: the quaternion has no");
    assert_refused_as("g2o", "", "has no edges");
    assert_refused_as("toro", "", "colmap, g2o and bal, not 'toro'");
}

static void the_example_ends_in_a_map_with_a_box_for_each_pose(void **state) {
    (void)state;
    const Import import = import_file("g2o", "examples/graph/aisles.g2o");
    const char *map = temporary_path("map.svg");
    assert_contains(bounds_of(import, formatted("--svg %s --axes x,y", map)), "\"feasible\"");
    assert_string_equal(shell("sed -n '/\"positions\"/,$p' %s | grep -c '<rect'", map).out, "60\n");
}

static void another_import_keeps_an_edited_model(void **state) {
    (void)state;
    const char *path = "examples/graph/aisles.g2o";
    const Import import = import_file("g2o", path);
    assert_string_equal(shell("echo mine >%s/model.si; supinf import g2o %s %s >/dev/null; cd %s; "
                              "ls -A; cat model.si.1",
                              import.folder, path, import.folder, import.folder)
                            .out,
                        "edges.csv\nmodel.si\nmodel.si.1\nposes.csv\nmine\n");
}

/* ---- Bundles */

enum { CAMERAS = 3, POINTS = 16 };

/* Pixels are within 0.5 of the truth. Only the first camera starts at the truth, and the last at
 * its true distance from that. */
static const char *bundle_text(Random *random, Quaternion *points) {
    const double focal = 600, k1 = -0.1, k2 = 0.02;
    const char *pixels = "", *values = "";
    for (int j = 0; j < POINTS; j++) {
        points[j].x = random_between(random, -1, 3);
        points[j].y = random_between(random, -2, 2);
        points[j].z = random_between(random, -7, -4);
    }
    for (int i = 0; i < CAMERAS; i++) {
        const double v[] = {-1.5 * i, 0.2 * i, 0, 0.03 * i, -0.1 * i, 0.3 * i};
        values = formatted("%s%g %g %g\n%g %g %g\n%g %g %g\n", values, v[3] + 0.02 * i, v[4], v[5],
                           v[0], v[1], v[2], focal, k1, k2);
        for (int j = 0; j < POINTS; j++) {
            const Quaternion seen = moved(pose_of(v), points[j]);
            const double x = -seen.x / seen.z, y = -seen.y / seen.z, r2 = x * x + y * y,
                         scale = focal * (1 + k1 * r2 + k2 * r2 * r2),
                         u = scale * x + random_between(random, -0.5, 0.5);
            pixels = formatted("%s%d %d %.9g %.9g\n", pixels, i, j, u,
                               scale * y + random_between(random, -0.5, 0.5));
        }
    }
    for (int j = 0; j < POINTS; j++)
        values =
            formatted("%s%g\n%g\n%g\n", values, points[j].x + random_between(random, -0.3, 0.3),
                      points[j].y, 1.1 * points[j].z);
    return formatted("%d %d %d\n%s%s", CAMERAS, POINTS, CAMERAS * POINTS, pixels, values);
}

static void a_bundle_is_fitted_from_afar_and_holds_the_truth(void **state) {
    (void)state;
    Random random = {7};
    for (unsigned trial = 0; trial < quick_or_soak(1, 10); trial++) {
        Quaternion points[POINTS] = {0};
        const Import import = imported("bal", bundle_text(&random, points));
        assert_string_equal(import.outcome.err, "");
        if (!(error_of(import) > 0.75 && error_of(import) < 3)) fail_msg("%s", import.outcome.out);
        const char *json = bounds_of(import, "");
        assert_contains(json, "\"feasible\"");
        assert_holds(json, "camera[0].qx", 0, 0);
        for (int j = 0; j < POINTS; j++)
            assert_holds(json, formatted("p[%d].z", j), points[j].z, INFINITY);
    }
}

static void a_faulty_bundle_is_refused_with_its_line_and_leaves_nothing(void **state) {
    (void)state;
    static const char *const faults[][2] = {
        {"1 1 1\n1 0 5 5", "input:2: a camera's index is 1, but the file has only 1"},
        {"1 1 1\n0 3 5 5", "input:2: a point's index is 3"},
        {"1 1 99999999999999\n0 0 5 5", "input:2: the file ends before a camera's index"},
        {"1 1 1\n0 0 5 5\n0 0 0 0 0 0 0 0 0\n0 0 -1",
         "input:3: camera 0 has a focal length of zero"},
        {"1 1 1\n0 0 5 5\n0 0 0 0 0 0 9 0 0\n0 0", "input:4: the file ends before a point's"},
        {"1 1 1\n0 0 5 5\n0 0 0 0 0 0 9 0 0\n0 0 -1\n7", "input:5: there is more after the last"},
        {"1 1 1\n0 0 5 5\n0 0 0 0 0 0 9 0 0\n0 0 1", "no point is in front"},
        {"1 1 0", "has no observations"},
        {"# Bundle file v0.3", "input:1: '#' is not the count of cameras"}};
    for (size_t i = 0; i < sizeof faults / sizeof *faults; i++)
        assert_refused_as("bal", faults[i][0], faults[i][1]);
}

static void public_files_import_and_load(void **state) {
    (void)state;
    static const char *const files[][3] = {{"bal", SHARED "graphs/dubrovnik-3-7-pre.txt", "model"},
                                           {"colmap", SHARED "colmap/binary", "joint"},
                                           {"g2o", SHARED "graphs/intel.g2o", "model"}};
    for (size_t i = 0; i < sizeof files / sizeof *files; i++) {
        need_shared(files[i][1]);
        const Import import = import_file(files[i][0], files[i][1]);
        assert_string_equal(import.outcome.err, "");
        unload(load_file(formatted("%s/%s.si", import.folder, files[i][2]), NULL));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_planar_u_turn_is_feasible_and_holds_the_truth),
        cmocka_unit_test(a_u_turn_in_space_is_feasible_and_holds_the_truth),
        cmocka_unit_test(deviations_are_marginal_and_along_the_first_poses_axes),
        cmocka_unit_test(turns_that_agree_in_many_loops_get_their_own_error),
        cmocka_unit_test(each_part_has_its_fixed_poses_or_else_its_first),
        cmocka_unit_test(a_faulty_graph_is_refused_with_its_line_and_leaves_nothing),
        cmocka_unit_test(the_example_ends_in_a_map_with_a_box_for_each_pose),
        cmocka_unit_test(another_import_keeps_an_edited_model),
        cmocka_unit_test(a_bundle_is_fitted_from_afar_and_holds_the_truth),
        cmocka_unit_test(a_faulty_bundle_is_refused_with_its_line_and_leaves_nothing),
        cmocka_unit_test(public_files_import_and_load),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
