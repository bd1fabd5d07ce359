/* Files as people save them, and their text on its way out. */
#include <string.h>

#include "compiler/text/decoder.h"
#include "tests/support/files.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

/* Shell filters that save UTF-8 text in another way. */
static const char *const savings[] = {"cat", "sed '1s/^/\\xef\\xbb\\xbf/'", "sed 's/$/\\r/'",
                                      "tr '\\n' '\\r'"};
enum { SAVINGS = sizeof savings / sizeof *savings };

static const char *saved(const char *name, const char *text, size_t way) {
    const char *path = temporary_path(name);
    assert_int_equal(
        shell("cat %s | %s >%s", temporary_file("clean", text), savings[way], path).code, 0);
    return path;
}

static const char *const models[][4] = {
    {"m.si", "# Größe in €\nreal größe;\ngröße = 2 × –3;\n", "bound --format csv",
     "status,größe_lo,größe_hi\nfeasible,-6,-6\n"},
    {"m.bch", "// Größe in €\nvariables größe;\nconstraints größe = 2 × –3; end\n",
     "bound --format csv", "status,größe_lo,größe_hi\nfeasible,-6,-6\n"},
    {"m.smt2",
     "; Größe in €\n(declare-const größe Int)\n(assert (= größe (× 2 (– 3))))(check-sat)(get-value "
     "(größe))\n",
     "solve", "sat\n((größe (- 6)))\n"},
    {"m.cnf", "c Größe in €\np cnf 2 2\n–1 0\n1\u00a02 0\n", "solve", "s SATISFIABLE\nv -1 2 0\n"}};

static void a_model_in_any_format_reads_the_same_however_it_was_saved(void **state) {
    (void)state;
    for (size_t i = 0; i < sizeof models / sizeof *models; i++)
        for (size_t way = 0; way < SAVINGS; way++)
            assert_string_equal(
                shell("supinf %s %s", models[i][2], saved(models[i][0], models[i][1], way)).out,
                models[i][3]);
}

static void pasted_signs_mean_what_they_show(void **state) {
    (void)state;
    assert_contains(shell("supinf bound %s", temporary_file("m.si", "real x; x = 2·5;")).err,
                    "a decimal point or a product");
    static const char *const pasted[][2] = {
        {"m.si", "real x; −2 ≤ x⋅1 ⩽ 30e−1;"},
        {"m.mbx", "variables x; constraints x ≥ −2; x∗1 ≤ 3; end"},
        {"m.smt2", "(declare-const x Real) (assert (≤ −2 x\u202f3))"}};
    for (size_t i = 0; i < 3; i++)
        assert_contains(
            shell("supinf bound %s --format csv", temporary_file(pasted[i][0], pasted[i][1])).out,
            "feasible,-2,3\n");
}

/* As rows and as a model's table. The columns are `höhe` and `b`, and their sums 3.5 and 37. */
static void assert_table_reads(const char *path) {
    const Outcome rows =
        shell("supinf bound %s --rows %s --format json | cut -d[ -f2 | cut -d] -f1",
              temporary_file("r.si", "param höhe, b; real x; x = höhe + b;"), path);
    if (strcmp(rows.out, "3.5, 3.5\n37, 37\n") != 0)
        fail_msg("%s gave %s%s", file_text(path), rows.out, rows.err);
    const char *model = temporary_file(
        "t.si",
        "table t = \"t.csv\"; real x[rows(t)]; for row in t { x[row.index] = row.höhe + row.b; }");
    assert_contains(shell("supinf bound %s --format csv", model).out, "\nfeasible,3.5,3.5,37,37\n");
}

static void a_table_reads_the_same_however_it_was_saved_and_under_any_title(void **state) {
    (void)state;
    for (size_t way = 0; way < SAVINGS; way++)
        assert_table_reads(saved("t.csv", "name\thöhe\tb\nMüller\t1,5\t2\n€\t–3\t40\n", way));
    static const char *const tables[] = {
        "Survey of May\n\nhöhe,b\n1.5,2\n-3,40\n",
        "sep=;\nhöhe;b\n1,5;2\n-3;40\n",
        "Report, final;;\nCount;2;\n;;\nnote;HÖHE;B\nx;1,5;2\ny;-3;40\n",
        "# höhe, b\n1.5,\u00a02\n\" −3 \",40\u00a0\n",
        "höhe,b,,\n1.5,2\n-3,40,,\n",
        "höhe;b\n1.500;2\n-3.0;40\n",
        "höhe;b\n1,500;2\n-3;40\n",
        "Sensor,B\n\nhöhe,b\n1.5,2\n-3,40\n",
        "höhe;b;length, width, height, depth\n1,5;2;\n-3;40;\n"};
    for (size_t i = 0; i < sizeof tables / sizeof *tables; i++)
        assert_table_reads(temporary_file("t.csv", tables[i]));
}

static void a_mark_that_may_group_thousands_is_refused(void **state) {
    (void)state;
    static const char *const tables[] = {"a;b\n1.234;2,5\n", "a\tb\n1,234\t2\n", "a;b\n1,234;2.5\n",
                                         "a;b\n1.234;980\n", "date;a;b\n20.12;1.234;2,5\n"};
    const char *model = temporary_file("r.si", "param a, b; real x; x = a + b;");
    assert_int_equal(
        shell("{ echo 'a;b'; sleep 0.2; echo '1,234;2.5'; } | supinf bound %s --rows -", model)
            .code,
        2);
    for (size_t i = 0; i < sizeof tables / sizeof *tables; i++) {
        const Outcome outcome =
            shell("supinf bound %s --rows %s", model, temporary_file("t.csv", tables[i]));
        assert_int_equal(outcome.code, 2);
        assert_contains(outcome.err, "could have a decimal mark or a thousands separator");
        assert_contains(
            shell("supinf bound %s",
                  temporary_file("t.si", "table t = \"t.csv\"; real x; x = t[0].a + t[0].b;"))
                .err,
            "thousands separator");
    }
}

static void text_decodes_the_same_wherever_it_is_cut(void **state) {
    (void)state;
    static const struct {
        const char *encoding;
        supinf_text raw;
    } cases[] = {{NULL, {"a😀€", 8}}, {"UTF-16LE", {"a\0\x3d\xd8\x00\xde\xac\x20", 8}}};
    for (size_t i = 0; i < 2; i++)
        for (size_t cut = 0; cut <= cases[i].raw.length; cut++) {
            char text[128] = "";
            Decoder decoder;
            assert_true(decoder_open(&decoder, cases[i].encoding));
            supinf_text raw = {cases[i].raw.start, cut};
            const size_t length = decode(&decoder, &raw, false, text);
            assert_false(decoder.is_stuck);
            raw.length += cases[i].raw.length - cut;
            decode(&decoder, &raw, true, text + length);
            decoder_close(&decoder);
            assert_string_equal(text, "a😀€");
        }
}

static void a_table_in_another_encoding_needs_its_name(void **state) {
    (void)state;
    const char *clean = temporary_file("clean", "name,höhe\nMüller €,2\n"),
               *table = temporary_path("t.csv"),
               *whole = temporary_file("t.si", "table t = \"t.csv\"; real x; x = t[0].höhe;"),
               *by_row = temporary_file("r.si", "param höhe; real x; x = höhe;");
    const char *const encodings[] = {"CP1252", "UTF-16", "UTF-16BE"};
    const char *const runs[][2] = {{whole, "feasible,2,2\n"},
                                   {formatted("%s --by name", whole), "Müller €,feasible,2,2\n"},
                                   {formatted("%s --rows -", by_row), "Müller €,2,feasible,2,2\n"}};
    for (size_t i = 0; i < 3; i++) {
        assert_int_equal(shell("iconv -f UTF-8 -t %s %s >%s", encodings[i], clean, table).code, 0);
        for (size_t k = 0; k < 3; k++) {
            const char *command = formatted("cat %s | supinf bound %s", table, runs[k][0]);
            assert_contains(shell("%s --format csv --encoding %s", command, encodings[i]).out,
                            runs[k][1]);
            assert_contains(shell("%s", command).err, "encoding with --encoding");
        }
    }
    assert_contains(shell("supinf bound %s --encoding Klingon", whole).err, "not 'Klingon'");
}

static void bytes_that_are_not_text_are_refused_at_their_place(void **state) {
    (void)state;
    const char *model = temporary_file("r.si", "param u;");
    static const char *const rows[][2] = {{"u,name\n1,a\n2,M\xfcller\n", ""},
                                          {"u,name\n1,a\n2,M\xe2\x82", ""},
                                          {"u,name\n1,a\n2,M\x81\n", "--encoding CP1252"}};
    for (size_t i = 0; i < 3; i++) {
        const Outcome outcome = shell("supinf bound %s --format csv --rows %s %s", model,
                                      temporary_file("t.csv", rows[i][0]), rows[i][1]);
        assert_int_equal(outcome.code, 2);
        assert_string_equal(outcome.out, "u,name,status\n1,a,feasible\n");
        assert_contains(outcome.err, "t.csv:3:4: error: the byte 0x");
    }
    for (size_t i = 0; i < sizeof models / sizeof *models; i++) {
        const Outcome outcome = shell("supinf %s %s --encoding CP1252 2>&1", models[i][2],
                                      temporary_file(models[i][0], "\n \xf6\n"));
        assert_int_equal(outcome.code, 2);
        assert_contains(outcome.out, ":2:2: ");
        assert_contains(outcome.out, "0xf6 is not text in UTF-8; save the model as UTF-8");
    }
}

static void output_is_utf8_whatever_bytes_a_path_has(void **state) {
    (void)state;
    const char *model = temporary_file("m\xfc.si", "table t; real x, y; x = t[0].a; y = 1;"),
               *picture = temporary_path("p.svg");
    assert_contains(shell("supinf bound %s --table t=%s --by id --format json", model,
                          temporary_file("t\xfc.csv", "id,a\n1,x\n"))
                        .out,
                    "t?.csv:2:3");
    shell("supinf bound %s --table t=%s --svg %s", model, temporary_file("t.csv", "a\n1\n"),
          picture);
    assert_contains(file_text(picture), "m?.si");
}

static void users_text_stays_text(void **state) {
    (void)state;
    const char *rows = temporary_file("t.csv", "u,=head\n-1,=1+1\n+2e-3,-2+3\n3,@x\n4,a;=b\n");
    assert_string_equal(
        shell("supinf bound %s --rows %s --format csv", temporary_file("r.si", "param u;"), rows)
            .out,
        "u,\"'=head\",status\n-1,\"'=1+1\",feasible\n+2e-3,\"'-2+3\",feasible\n3,\"'@x\","
        "feasible\n4,\"a;=b\",feasible\n");
    const char
        *model = temporary_file(
            "m.smt2",
            "(declare-const |=\"<&\n| Real) (declare-const y Real) (assert (<= 0 |=\"<&\n| y 1))"),
        *picture = temporary_path("p.svg");
    assert_contains(shell("supinf bound %s --format csv --svg %s", model, picture).out,
                    "status,\"'=\"\"<&\n_lo\",");
    assert_contains(file_text(picture), ">=&#34;&#60;&#38;?</text>");
    assert_contains(shell("supinf bound %s --format json", model).out,
                    "\"=\\u0022<&\\u000a\": [0, 1]");
    assert_contains(shell("supinf compile %s --dot", model).out, "label=\"=\\\"<&amp; \"]");
    assert_contains(shell("supinf compile %s --dot --no-fuse", model).out,
                    "label=\"=\\\"<&amp; \"]");
}

static void a_full_disk_or_a_closed_pipe_is_reported(void **state) {
    (void)state;
    const Outcome full = shell("supinf bound examples/triangle.si >/dev/full");
    assert_int_equal(full.code, 2);
    assert_contains(full.err, "No space left");
    const char *model = temporary_file("r.si", "param u;"), *output = temporary_file("out", "old");
    assert_contains(shell("{ echo u; yes 1; } 2>/dev/null | { supinf bound %s --rows -; echo exit "
                          "$? >&2; } | head -1",
                          model)
                        .err,
                    "Broken pipe\nexit 2");
    assert_contains(
        shell("ulimit -f 1; { echo u; yes 1; } 2>/dev/null | supinf bound %s --rows - --output %s",
              model, output)
            .err,
        "File too large");
    assert_string_equal(shell("cat %s*", output).out, "old");
}

static void a_stopped_run_does_not_replace_a_file(void **state) {
    (void)state;
    const char *output = temporary_file("kept", "old");
    assert_int_equal(
        shell("supinf bound examples/triangle.si --timeout 0 --output %s", output).code, 3);
    assert_string_equal(file_text(output), "old");
    assert_contains(file_text(formatted("%s.partial", output)), "side");
}

static void a_run_does_not_write_over_its_own_files(void **state) {
    (void)state;
    temporary_file("own.si",
                   "use \"part.si\"; table t = \"own.csv\"; real x, y; x = t[0].u; y = 1;");
    temporary_file("part.si", "const k = 1;");
    temporary_file("own.csv", "u\n1\n");
    temporary_file("r.si", "param u;");
    temporary_file("own.smt2", "(check-sat)");
    const char *enter = formatted("cd %s", temporary_path("")),
               *contents = "cat own.* part.si old old.partial";
    shell("%s; ln -s own.csv soft; ln own.csv hard; echo old >old; cp own.csv old.partial", enter);
    const char *before = shell("%s; %s", enter, contents).out;
    static const char *const commands[] = {"bound own.si --output ./own.csv",
                                           "bound own.si --svg soft",
                                           "bound own.si --by u --output hard",
                                           "solve own.si --output part.si",
                                           "compile own.si --output own.si",
                                           "bench own.si --svg own.csv",
                                           "bound own.si --svg new --output ./new",
                                           "bound own.si --svg old.partial --output old",
                                           "bound own.si --table t=old.partial --output old",
                                           "bound r.si --rows own.csv --output soft",
                                           "bound r.si --rows - --output own.csv <own.csv",
                                           "solve - --output own.smt2 <own.smt2"};
    for (size_t i = 0; i < sizeof commands / sizeof *commands; i++) {
        const Outcome outcome =
            shell("PATH=$(realpath $SUPINF_BUILD):$PATH; %s; supinf %s", enter, commands[i]);
        assert_int_equal(outcome.code, 2);
        assert_contains(outcome.err, "would replace");
    }
    assert_string_equal(shell("%s; %s", enter, contents).out, before);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_model_in_any_format_reads_the_same_however_it_was_saved),
        cmocka_unit_test(pasted_signs_mean_what_they_show),
        cmocka_unit_test(a_table_reads_the_same_however_it_was_saved_and_under_any_title),
        cmocka_unit_test(a_mark_that_may_group_thousands_is_refused),
        cmocka_unit_test(text_decodes_the_same_wherever_it_is_cut),
        cmocka_unit_test(a_table_in_another_encoding_needs_its_name),
        cmocka_unit_test(bytes_that_are_not_text_are_refused_at_their_place),
        cmocka_unit_test(output_is_utf8_whatever_bytes_a_path_has),
        cmocka_unit_test(users_text_stays_text),
        cmocka_unit_test(a_full_disk_or_a_closed_pipe_is_reported),
        cmocka_unit_test(a_stopped_run_does_not_replace_a_file),
        cmocka_unit_test(a_run_does_not_write_over_its_own_files),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
