/* The examples in the README and the manual are true. */
#include <glob.h>
#include <string.h>

#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

/* Calls `check` on each fenced block of that kind, and returns how many there were. */
static size_t each_block(const char *kind, void (*check)(char *block)) {
    const char *fence = formatted("```%s\n", kind);
    glob_t pages;
    assert_int_equal(glob("{README.md,docs/*.md}", GLOB_BRACE, NULL, &pages), 0);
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

static void every_link_leads_to_a_file_and_a_heading(void **state) {
    (void)state;
    assert_string_equal(shell("for page in README.md docs/*.md; do grep -o '](\\([^)]*\\))' $page "
                              "| tr -d '])(' | while IFS='#' read -r file anchor; do "
                              "target=${file:+$(dirname $page)/$file}; target=${target:-$page}; [ "
                              "-e $target ] && { [ -z \"$anchor\" ] || sed -n 's/^#* //p' $target "
                              "| tr 'A-Z ' a-z- | tr -cd 'a-z0-9\\n-' | grep -qx $anchor; } || "
                              "echo $page $file $anchor; done; done")
                            .out,
                        "");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_model_compiles_and_is_consistent),
        cmocka_unit_test(every_command_prints_what_is_shown),
        cmocka_unit_test(the_man_page_and_the_manual_have_every_option_of_the_help),
        cmocka_unit_test(every_link_leads_to_a_file_and_a_heading),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
