/* The examples in the README and the manual are true, and their pages are whole. */
#include <glob.h>
#include <string.h>

#include "tests/support/files.h"
#include "tests/support/markdown.h"
#include "tests/support/models.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

/* Calls `check` on each fenced block of that kind, and returns how many there were. */
static size_t each_block(const char *kind, void (*check)(char *block)) {
    const char *fence = formatted("```%s\n", kind);
    glob_t pages;
    assert_int_equal(glob("{README.md,docs/*.md,docs/internals/*.md}", GLOB_BRACE, NULL, &pages),
                     0);
    size_t count = 0;
    for (size_t i = 0; i < pages.gl_pathc; i++)
        for (const char *at = file_text(pages.gl_pathv[i]); (at = strstr(at, fence)); count++) {
            at += strlen(fence);
            const char *end = strstr(at, "```");
            assert_non_null(end);
            check(formatted("%.*s", (int)(end - at), at));
        }
    globfree(&pages);
    return count;
}

static void check_model(char *text) {
    const Loaded loaded = load_text(text, NULL);
    if (supinf_propagate(loaded.state, NULL) != SUPINF_OK) fail_msg("inconsistent: %s", text);
    unload(loaded);
}

/* Each "$ command" is followed by what it prints. The last digits may differ without FMA, so the
 * commands run on the kernels that every machine has. */
static void check_session(char *text) {
    while (*text) {
        const size_t line = strcspn(text, "\n");
        char *expected = text + line + 1, *next = strstr(text + line, "\n$ ");
        next = next ? next + 1 : expected + strlen(expected);
        const Outcome outcome =
            shell("exec 2>&1; export SUPINF_ISA=generic; %.*s", (int)line - 2, text + 2);
        assert_string_equal(outcome.out, formatted("%.*s", (int)(next - expected), expected));
        text = next;
    }
}

static void every_model_compiles_and_is_consistent(void **state) {
    (void)state;
    assert_true(each_block("si", check_model) > 0);
}

static void every_command_prints_what_is_shown(void **state) {
    (void)state;
    assert_true(each_block("console", check_session) > 0);
}

static void the_man_page_and_the_manual_have_every_option_of_the_help(void **state) {
    (void)state;
    assert_string_equal(shell("for option in $(supinf --help | grep -o -e '--[a-z-]*' | sort -u); "
                              "do tr -d '\\\\' <docs/supinf.1 | grep -q -e $option && grep -q -e "
                              "$option docs/*.md || echo $option; done")
                            .out,
                        "");
}

static void no_page_has_an_empty_section_or_table_or_a_dead_link(void **state) {
    (void)state;
    char *pages = shell("find * -name build -prune -o -name '*.md' -print").out;
    assert_contains(pages, "docs/performance.md");
    const char *faults = "";
    for (const char *page; *(page = strsep(&pages, "\n"));)
        faults = formatted("%s%s", faults, page_faults(page));
    if (*faults) fail_msg("\n%s", faults);
}

/* `fault` is the page's only one, after its path; or NULL if it has none. */
static void assert_fault(const char *text, const char *fault) {
    const char *path = temporary_file("page.md", text);
    assert_string_equal(page_faults(path), fault ? formatted("%s:%s\n", path, fault) : "");
}

static void an_empty_section_is_found(void **state) {
    (void)state;
    assert_fault("# A\ntext\n## B", "3: empty section");
    assert_fault("# A\n## B\n\n \n## C\ntext\n", "2: empty section");
    assert_fault("## A\n<!-- to do\n-->\n# B\ntext\n", "1: empty section");
    assert_fault("# A\n## B\n```sh\n# a comment\n# another\n```\n", NULL);
}

static void an_empty_table_is_found(void **state) {
    (void)state;
    assert_fault("text\n\n| a | b |\n\n", "3: empty table");
    assert_fault("| a | b |\n| --- | ---: |", "1: empty table");
    assert_fault("text\n\na | b\n--- | ---\n\nc | d\n", "3: empty table");
    assert_fault("| a | b |\n| --- | --- |\n| | |\n", "1: empty table");
    assert_fault("| a | b |\n| --- | --- |\n| | 1 |\n", NULL);
    assert_fault("~~~\n| a |\n| --- |\n~~~\n", NULL);
}

static void a_dead_link_or_anchor_is_found(void **state) {
    (void)state;
    temporary_file("other.md",
                   "# The `--gap` flag, [too](x)\na\n# Two\nb\n# Two\n```\n# No\n```\n");
    assert_fault("[a](other.md) [b](other.md#the---gap-flag-too \"title\") [c](other.md#two-1)\n"
                 "[d](https://example.org/#x) `x[i](y)` [e](#here)\n# Here\n[f]: other.md#two\n",
                 NULL);
    assert_fault("[a](other.md) and ![b](none.svg)", "1: dead link none.svg");
    assert_fault("text\n[a]: none.md\n", "2: dead link none.md");
    assert_fault("[a]()", "1: dead link ");
    assert_fault("[`a`](other.md#tw)", "1: dead anchor other.md#tw");
    assert_fault("[a](other.md#two-2)", "1: dead anchor other.md#two-2");
    assert_fault("[a](other.md#no)", "1: dead anchor other.md#no");
    assert_fault("# Here\n[a](#there)", "2: dead anchor #there");
}

static void figures_are_pasted_over_the_tables_of_their_names(void **state) {
    (void)state;
    const char *page = temporary_file(
        "page.md",
        "a\n\n<!-- bench: x -->\n| old |\n| old |\n\nb\n\n<!-- bench: y -->\n| kept |\n");
    const char *printed =
        temporary_file("printed", "<!-- bench: x -->\n| fresh |\n\n| beside the base |\n");
    assert_int_equal(shell("tools/paste-figures %s %s", printed, page).code, 0);
    assert_string_equal(file_text(page),
                        "a\n\n<!-- bench: x -->\n| fresh |\n\nb\n\n<!-- bench: y -->\n| kept |\n");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_model_compiles_and_is_consistent),
        cmocka_unit_test(every_command_prints_what_is_shown),
        cmocka_unit_test(the_man_page_and_the_manual_have_every_option_of_the_help),
        cmocka_unit_test(no_page_has_an_empty_section_or_table_or_a_dead_link),
        cmocka_unit_test(an_empty_section_is_found),
        cmocka_unit_test(an_empty_table_is_found),
        cmocka_unit_test(a_dead_link_or_anchor_is_found),
        cmocka_unit_test(figures_are_pasted_over_the_tables_of_their_names),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
