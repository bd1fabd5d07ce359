/* Real stereo measurements, from the program's CSV output. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "tests/support/files.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

/* Reads the line at `*text` and moves to the next. A word reads as zero. */
static void read_line(const char **text, double *numbers, size_t count) {
    for (size_t i = 0; i < count; i++) {
        numbers[i] = strtod(formatted("%.*s", (int)strcspn(*text, ",\n"), *text), NULL);
        *text += strcspn(*text, ",\n");
        assert_int_equal(*(*text)++, i + 1 < count ? ',' : '\n');
    }
}

static const char *after_header(const char *text) {
    return text + strcspn(text, "\n") + 1;
}

static void every_chessboard_point_holds_its_hull_and_is_nearly_as_narrow(void **state) {
    (void)state;
    const Outcome outcome =
        shell("supinf bound examples/stereo/stereo.si --rows examples/stereo/stereo.csv "
              "--level propagate --format csv");
    assert_int_equal(outcome.code, 0);
    const char *ours = after_header(outcome.out);
    const char *hulls = after_header(file_text("examples/stereo/stereo-hull.csv"));
    double depth_width = 0;
    size_t rows = 0;
    for (; *hulls; rows++) {
        double line[13], hull[8];
        read_line(&ours, line, 13);
        read_line(&hulls, hull, 8);
        for (size_t end = 0; end < 6; end += 2)
            assert_true(line[7 + end] <= hull[2 + end] + 1e-5 &&
                        line[8 + end] >= hull[3 + end] - 1e-5);
        depth_width += line[12] - line[11];
    }
    assert_int_equal(rows, 378);
    assert_string_equal(ours, "");
    assert_true(depth_width / 378 < 10); /* the hulls have 9.89, and IBEX's HC4 30.0 */
}

static void every_kitti_depth_is_the_closed_form_and_401_are_unbounded(void **state) {
    (void)state;
    need_shared(SHARED "kitti/stereo.csv");
    const Outcome outcome = shell("supinf bound examples/stereo/rectified.si --rows " SHARED
                                  "kitti/stereo.csv --format csv");
    assert_int_equal(outcome.code, 0);
    size_t rows = 0, unbounded = 0;
    for (const char *text = after_header(outcome.out); *text; rows++) {
        double line[12];
        read_line(&text, line, 12);
        const double disparity = line[2] - line[3], product = 718.856 * 0.5371657189;
        assert_true(fabs(line[10] * (disparity + 2) / product - 1) < 1e-9);
        if (isinf(line[11]))
            unbounded++;
        else
            assert_true(fabs(line[11] * (disparity - 2) / product - 1) < 1e-6);
    }
    assert_int_equal(rows, 52544);
    assert_int_equal(unbounded, 401);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_chessboard_point_holds_its_hull_and_is_nearly_as_narrow),
        cmocka_unit_test(every_kitti_depth_is_the_closed_form_and_401_are_unbounded),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
