/* What was written against a release still works. tools/keep-release fills tests/releases/. */
#include <glob.h>
#include <stdbool.h>
#include <string.h>

#include "tests/support/files.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

static void for_each(const char *pattern, void (*check)(const char *path)) {
    glob_t found;
    assert_int_equal(glob(pattern, 0, NULL, &found), 0);
    for (size_t i = 0; i < found.gl_pathc; i++) check(found.gl_pathv[i]);
    globfree(&found);
}

static char *output_of(Outcome outcome) {
    if (outcome.code) fail_msg("exit %d: %s%s", outcome.code, outcome.out, outcome.err);
    return outcome.out;
}

static void check_header(const char *header) {
    output_of(shell("tests/releases/same-interface %s include/supinf.h", header));
}

static void the_header_keeps_each_releases_types_layouts_and_values(void **state) {
    (void)state;
    for_each("tests/releases/*/supinf.h", check_header);
}

static void a_changed_header_is_noticed(void **state) {
    (void)state;
    static const char *const changes[][2] = {
        {"s/size_t line, column;/size_t column, line;/", "supinf_error.line"},
        {"s/double gap; /int64_t gap; /", "supinf_quality.gap"},
        {"s/^} supinf_plain;/int more; &/", "the size of supinf_plain"},
        {"s/size_t (.claim)/int (*claim)/", "supinf_peers.claim"},
        {"s/^    SUPINF_RELAX,/SUPINF_SHAVE, &/", "SUPINF_SEARCH"},
        {"s/SUPINF_NUMBER_SIZE 48/SUPINF_NUMBER_SIZE 64/", "SUPINF_NUMBER_SIZE"},
        {"s/double budget)/float budget)/", "supinf_set_budget"},
        {"s/uint64_t found)/uint32_t found)/", "supinf_progress"},
        {"/^void supinf_cancel/d", "supinf_cancel"}};
    const char *header = "tests/releases/0.1.0/supinf.h", *changed = temporary_path("changed.h");
    for (size_t i = 0; i < sizeof changes / sizeof *changes; i++) {
        const Outcome outcome = shell("sed '%s' %s >%s && tests/releases/same-interface %s %s",
                                      changes[i][0], header, changed, header, changed);
        assert_int_not_equal(outcome.code, 0);
        assert_contains(outcome.err, changes[i][1]);
    }
}

/* The release's functions that are not in the listing. */
static const char *functions_missing(const char *release, const char *listing) {
    return shell("${CC:-cc} -E -P %s/supinf.h | tr ';' '\\n' | grep -v typedef | "
                 "grep -o 'supinf_[a-z_0-9]*(' | tr -d '(' | grep -vxFf %s",
                 release, temporary_file("listing", listing))
        .out;
}

/* Compiles a program against the release's header, and runs it on the shared library. */
static const char *run_program(const char *release, const char *source) {
    const char *program = temporary_path("program");
    return output_of(shell("cd %s && ${CC:-cc} $CFLAGS -O0 -I. %s -L\"$SUPINF_BUILD\" -lsupinf -lm "
                           "-o %s && LD_LIBRARY_PATH=\"$SUPINF_BUILD\" %s",
                           release, source, program, program));
}

static void check_functions(const char *release) {
    assert_contains(functions_missing(release, "supinf_bound\n"), "supinf_version\n");
    const char *exported =
        output_of(shell("nm -D --defined-only -j \"$SUPINF_BUILD/libsupinf.so.0\""));
    assert_string_equal(functions_missing(release, exported), "");
    run_program(release, "every_call.c");
    const char *called = output_of(shell("nm -u -j %s", temporary_path("program")));
    assert_string_equal(functions_missing(release, called), "");
}

static void every_released_function_is_exported_and_does_what_it_did(void **state) {
    (void)state;
    for_each("tests/releases/*/", check_functions);
}

/* Its words are the same. Its numbers may be tighter. */
static void check_example(const char *path) {
    const char *source = strstr(path, "examples/");
    const char *printed = run_program(formatted("%.*s", (int)(source - path), path), source);
    assert_string_equal(shell("tr -d '0-9.-' <%s", temporary_file("printed", printed)).out,
                        output_of(shell("tr -d '0-9.-' <%s.printed", path)));
}

static void each_releases_examples_run_on_the_shared_library(void **state) {
    (void)state;
    for_each("tests/releases/*/examples/*.c", check_example);
}

/* Reads " [lo, hi]", in which an infinity is in quotes. */
static bool read_interval(const char *text, double ends[2]) {
    char *end;
    if (strncmp(text, " [", 2) != 0) return false;
    ends[0] = strtod(text + 2 + (text[2] == '"'), &end);
    if (end == text + 2 || end[*end == '"'] != ',') return false;
    ends[1] = strtod(end + strspn(end, "\", "), &end);
    return end[*end == '"'] == ']';
}

/* Every key is still there. Bounds may have changed, but two that are both sound overlap. */
static void check_json(const char *command, const char *before, const char *now) {
    for (const char *end = before; (end = strstr(end, "\":")); end += 2) {
        const char *start = memrchr(before, '"', (size_t)(end - before));
        const char *key = formatted("%.*s", (int)(end + 2 - start), start);
        const char *found = strstr(now, key);
        if (!found) fail_msg("%s: no %s in %s", command, key, now);
        double was[2], is[2];
        if (!strstr(command, "supinf bound") || !read_interval(end + 2, was)) continue;
        if (!read_interval(found + strlen(key), is) || is[1] < was[0] || was[1] < is[0])
            fail_msg("%s: %s has moved from %s to %s", command, key, before, now);
    }
}

/* A CSV header may gain columns at its end. */
static void check_first_line(const char *command, const char *before, const char *now) {
    const size_t length = strlen(before);
    if (strncmp(before, now, length) != 0 || (now[length] != ',' && now[length] != '\n'))
        fail_msg("%s: printed %s and not %s", command, now, before);
}

static void check_answers(const char *release) {
    char *rest = file_text(formatted("%s/answers", release));
    assert_true(*rest);
    for (char *line; *(line = strsep(&rest, "\n"));) {
        const char *code = strsep(&line, "\t"), *command = strsep(&line, "\t");
        const Outcome now = shell("cd %s; OUT=%s; %s", release, temporary_path(""), command);
        if (now.code != strtol(code, NULL, 10))
            fail_msg("%s: exit %d and not %s\n%s", command, now.code, code, now.err);
        if (*line) (*line == '{' ? check_json : check_first_line)(command, line, now.out);
    }
}

static void each_releases_models_flags_and_output_fields_still_work(void **state) {
    (void)state;
    for_each("tests/releases/*/", check_answers);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_header_keeps_each_releases_types_layouts_and_values),
        cmocka_unit_test(a_changed_header_is_noticed),
        cmocka_unit_test(every_released_function_is_exported_and_does_what_it_did),
        cmocka_unit_test(each_releases_examples_run_on_the_shared_library),
        cmocka_unit_test(each_releases_models_flags_and_output_fields_still_work),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
