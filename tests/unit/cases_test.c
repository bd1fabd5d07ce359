/* Runs each model of tests/cases/ as its header says, on every instruction set, fused and not.
 * "bound: x [a, b] within t" wants bounds that hold [a, b] and pass neither end by more than t.
 * "status: a|b" allows either. */
#include <glob.h>
#include <stdlib.h>
#include <string.h>

#include "engine/operation/kernel.h"
#include "tests/support/files.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

#include <mpfr.h>

/* The sign of a - b + slack. All three are decimals of far fewer digits than these bits hold. */
static int compare(const char *a, const char *b, const char *slack) {
    mpfr_t numbers[3];
    const char *texts[] = {a, b, slack};
    for (int i = 0; i < 3; i++) {
        mpfr_init2(numbers[i], 4096);
        assert_int_equal(mpfr_set_str(numbers[i], texts[i], 10, MPFR_RNDN), 0);
    }
    mpfr_add(numbers[0], numbers[0], numbers[2], MPFR_RNDN);
    const int sign = mpfr_cmp(numbers[0], numbers[1]);
    for (int i = 0; i < 3; i++) mpfr_clear(numbers[i]);
    return sign;
}

static void check_bound(const char *command, const char *json, const char *wish) {
    char name[64], lo[64], hi[64], slack[64], got_lo[64], got_hi[64];
    assert_int_equal(
        sscanf(wish, "# bound: %63s [%63[^,], %63[^]]] within %63s", name, lo, hi, slack), 4);
    const char *key = formatted("\"%s\": [", name), *found = strstr(json, key);
    if (!found) fail_msg("%s: no bounds on %s in %s", command, name, json);
    char *plain = formatted("%.140s", found + strlen(key));
    for (char *quote; (quote = strchr(plain, '"'));) *quote = ' ';
    assert_int_equal(sscanf(plain, " %63[^, ] , %63[^] ]", got_lo, got_hi), 2);
    if (compare(got_lo, lo, "0") > 0 || compare(got_hi, hi, "0") < 0 ||
        compare(got_lo, lo, slack) < 0 || compare(hi, got_hi, slack) < 0)
        fail_msg("%s: %s is [%s, %s], not [%s, %s] within %s", command, name, got_lo, got_hi, lo,
                 hi, slack);
}

static long count_of(const char *text, const char *part) {
    long count = 0;
    for (const char *at = text; (at = strstr(at, part)); at++) count++;
    return count;
}

/* Both ends are within the slack of the value, and so is its own rounding. */
static void check_objective(const char *json, const char *wish) {
    char value[64], slack[64], lo[64], hi[64];
    const char *found = strstr(json, "\"objective\": ");
    assert_int_equal(sscanf(wish, " objective: %63s within %63s", value, slack), 2);
    assert_int_equal(sscanf(found ? found : "", "\"objective\": [%63[^,], %63[^]]", lo, hi), 2);
    assert_true(compare(lo, value, slack) >= 0 && compare(value, hi, slack) >= 0);
}

static void check_script(const char *path, const char *isa) {
    char word[32];
    const char *never = strstr(file_text(path), "; never: ");
    if (never && sscanf(never, "; never: %31s", word) == 1) {
        assert_int_equal(shell("SUPINF_ISA=%s supinf solve %s | grep -x %s", isa, path, word).code,
                         1);
        return;
    }
    const char *wanted = strstr(file_text(path), "; prints: ") + strlen("; prints: ");
    assert_string_equal(shell("SUPINF_ISA=%s supinf solve %s | xargs", isa, path).out,
                        formatted("%.*s\n", (int)strcspn(wanted, "\n"), wanted));
}

static void check_case(const char *path, const char *isa, const char *flags) {
    const char *text = file_text(path), *run = strstr(text, " run: ");
    char words[256];
    assert_int_equal(sscanf(run ? run : "", " run: %255[^\n]", words), 1);
    const char *command =
        formatted("SUPINF_ISA=%s supinf %s %s %s --format json", isa, words, path, flags);
    const Outcome outcome = shell("%s", command);
    char status[32] = "";
    const char *wanted = strstr(text, " status: "), *given = strstr(outcome.out, "\"status\": ");
    if (outcome.code == 2 && *outcome.err && strstr(text, " status: refused")) return;
    if (!given || sscanf(given, "\"status\": \"%31[a-z]", status) != 1)
        fail_msg("%s: exit %d\n%s", command, outcome.code, outcome.err);
    char allowed[64];
    if (wanted && sscanf(wanted, " status: %63s", allowed) == 1)
        assert_contains(formatted("|%s|", allowed), formatted("|%s|", status));
    else
        assert_string_not_equal(status, "inconsistent");
    if (!(outcome.code == 3 && strstr(words, "--timeout")) &&
        outcome.code !=
            !!strstr("|inconsistent|invalid|undefined|unknown|", formatted("|%s|", status)))
        fail_msg("%s: exit %d\n%s", command, outcome.code, outcome.err);
    const char *count = strstr(text, " solutions: ");
    if (count) {
        assert_int_equal(count_of(outcome.out, "\"proved\": true"),
                         strtol(strchr(count, ':') + 1, NULL, 10));
        assert_contains(outcome.out, "\"status\": \"complete\"");
        assert_null(strstr(outcome.out, "\"proved\": false"));
    }
    const char *boxes = strstr(text, " boxes: "), *objective = strstr(text, " objective: ");
    if (boxes)
        assert_in_range(count_of(outcome.out, "\"proved\""),
                        strtol(strchr(boxes, ':') + 1, NULL, 10),
                        strtol(strstr(boxes, " to ") + 4, NULL, 10));
    if (objective) check_objective(outcome.out, objective);
    char name[32], modulus[32], remainder[32];
    const char *residue = strstr(text, "# residue: ");
    if (residue && sscanf(residue, "# residue: %31s %31s %31s", name, modulus, remainder) == 3)
        assert_contains(outcome.out, formatted("\"%s\": {\"modulus\": %s, \"remainder\": %s}", name,
                                               modulus, remainder));
    for (const char *wish = text; (wish = strstr(wish, "# bound: ")); wish++)
        check_bound(command, outcome.out, wish);
}

static void every_case_gives_its_answer_on_every_instruction_set(void **state) {
    (void)state;
    const char *chosen = getenv("SUPINF_ISA");
    glob_t found;
    assert_int_equal(glob("tests/cases/*/*.{si,mbx,smt2}", GLOB_BRACE, NULL, &found), 0);
    for (size_t i = 0; i < found.gl_pathc; i++)
        for (size_t isa = 0; kernels_available(isa); isa++) {
            if (chosen && strcmp(chosen, kernels_available(isa)->name) != 0) continue;
            if (strstr(found.gl_pathv[i], ".smt2")) {
                check_script(found.gl_pathv[i], kernels_available(isa)->name);
                continue;
            }
            check_case(found.gl_pathv[i], kernels_available(isa)->name, "");
            check_case(found.gl_pathv[i], kernels_available(isa)->name, "--no-fuse");
        }
    globfree(&found);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_case_gives_its_answer_on_every_instruction_set),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
