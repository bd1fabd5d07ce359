/* An installed copy, used from outside the checkout. */
#include <stdlib.h>
#include <string.h>

#include "tests/support/files.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

static const char *const examples[][2] = {
    {"bound", "y is in [3, 4]\n"},
    {"recognise", "points 3 4 0 1 fit, with qz in [0.7, 0.8]\n"},
    {"exercises", "Answer: (A, not B) (not B, not C) (not B, not D)\n"},
    {"track", "frame 50, 49 corners: between 54"},
    {"pose", "tvec.z is in [590, 611]\n"},
    {"chain", "tip.tx is in [1.85, 1.87]\ntip.ty is in [2.18, 2.21]\n"}};

static void assert_prints(Outcome outcome, const char *expected) {
    if (outcome.code) fail_msg("exit %d: %s%s", outcome.code, outcome.out, outcome.err);
    assert_contains(outcome.out, expected);
}

/* The tests' own make passes its build folder and flags down, so these are the sanitizers' too. */
static Outcome make(const char *goal) {
    return shell("${MAKE:-make} -s %s PREFIX=/usr/local DESTDIR=%s", goal, temporary_path("root"));
}

static void the_examples_build_against_an_installed_copy_and_uninstall_removes_it(void **state) {
    (void)state;
    const char *root = temporary_path("root");
    assert_prints(make("install"), "");
    const char *outside =
        formatted("cp examples/*.c %s && cd %s && export PKG_CONFIG_SYSROOT_DIR=$PWD "
                  "PKG_CONFIG_PATH=$PWD/usr/local/lib/pkgconfig LD_LIBRARY_PATH=$PWD/usr/local/lib",
                  root, root);
    for (size_t i = 0; i < sizeof examples / sizeof *examples; i++)
        assert_prints(shell("%s && ${CC:-cc} $CFLAGS %s.c $(pkg-config --cflags --libs supinf) -lm "
                            "-o a.out && ./a.out",
                            outside, examples[i][0]),
                      examples[i][1]);
    assert_prints(shell("%s && ${CC:-cc} $CFLAGS bound.c usr/local/lib/libsupinf.a $(pkg-config "
                        "--static --cflags --libs supinf | sed s/-lsupinf//) -o a.out && ./a.out",
                        outside),
                  examples[0][1]);
    assert_prints(shell("%s && g++ -Wall -Wextra -Werror -pedantic -x c++ bound.c -c $(pkg-config "
                        "--cflags supinf) && nm bound.o",
                        outside),
                  " U supinf_propagate\n");
    assert_prints(shell("cd %s/usr/local/include && for header in *.h; do for language in c c++; "
                        "do gcc -Wall -Wextra -Werror -pedantic -fsyntax-only -x $language $header "
                        "|| exit; done; echo $header; done",
                        root),
                  "supinf_sat.h\nsupinf_smt.h\n");
    assert_prints(
        shell("%s/usr/local/bin/supinf --version; readelf -d %s/usr/local/lib/libsupinf.so", root,
              root),
        "[libsupinf.so.1]");
    assert_prints(
        shell("cd %s && usr/local/bin/supinf bound usr/local/share/supinf/examples/pose/pose.si",
              root),
        "the search converged");
    assert_prints(make("uninstall"), "");
    assert_string_equal(shell("find %s/usr ! -type d", root).out, "");
}

static void asserts_are_in_what_is_tested_and_not_in_what_is_installed(void **state) {
    (void)state;
    assert_prints(shell("nm -u \"$SUPINF_BUILD/supinf\""), "__assert_fail");
    if (getenv("ASSERTS")) return;
    assert_prints(make("install"), "");
    const char *prefix = temporary_path("root/usr/local");
    const Outcome library = shell("nm -u %s/lib/libsupinf.a %s/lib/libsupinf.so", prefix, prefix);
    assert_prints(library, " U malloc");
    assert_null(strstr(library.out, "__assert_fail"));
    assert_null(strstr(library.out, " U exit"));
    assert_null(strstr(shell("nm -u %s/bin/*", prefix).out, "__assert_fail"));
}

static void the_source_archive_has_every_file_that_git_tracks(void **state) {
    (void)state;
    if (shell("test -e .git && git ls-files").code) skip();
    const char *folder = temporary_path("dist");
    assert_prints(shell("${MAKE:-make} -s dist BUILD=%s", folder), "");
    assert_string_equal(
        shell("tar -tzf %s/*.tar.gz | cut -d/ -f2- >%s/list; git ls-files | grep -vxFf %s/list",
              folder, folder, folder)
            .out,
        "");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_examples_build_against_an_installed_copy_and_uninstall_removes_it),
        cmocka_unit_test(asserts_are_in_what_is_tested_and_not_in_what_is_installed),
        cmocka_unit_test(the_source_archive_has_every_file_that_git_tracks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
