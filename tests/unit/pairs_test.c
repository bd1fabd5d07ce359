/* Conditions on pairs of tolerated rounds: stated, derived, and the cliques that they leave. */
#include <math.h>
#include <string.h>

#include "engine/base/array.h"
#include "engine/graph/cliques.h"
#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/program.h"
#include "tests/support/rigid_matches.h"
#include "tests/support/test.h"

/* ---- Cliques */

enum { VERTICES = 12, STRIDE = 11 }; /* the vertices are spread over three words */

static unsigned union_of_cliques(const unsigned *adjacent, int size) {
    unsigned all = 0;
    for (unsigned set = 0; set < 1 << VERTICES; set++) {
        bool is_clique = __builtin_popcount(set) == size;
        for (unsigned v = 0; v < VERTICES && is_clique; v++)
            is_clique = !(set >> v & 1) || !(set & ~adjacent[v] & ~(1U << v));
        if (is_clique) all |= set;
    }
    return all;
}

static void the_vertices_left_are_those_of_the_cliques_and_more_without_work(void **state) {
    (void)state;
    for (unsigned seed = 0; seed < quick_or_soak(300, 20000); seed++) {
        Random random = {seed};
        Failure failure;
        Arena arena = {.failure = &failure};
        const Adjacency graph = {VERTICES * STRIDE + 1, 3, NEW(&arena, uint64_t, (size_t)192 * 3)};
        unsigned adjacent[VERTICES] = {0};
        for (unsigned a = 0; a < VERTICES; a++)
            for (unsigned b = 0; b < a; b++) {
                if (random_below(&random, 10) > 2 + seed % 7) continue;
                adjacent[a] |= 1U << b, adjacent[b] |= 1U << a;
                set_add(neighbours_of(&graph, (a + 1) * STRIDE), (b + 1) * STRIDE);
                set_add(neighbours_of(&graph, (b + 1) * STRIDE), (a + 1) * STRIDE);
            }
        const uint32_t size = 2 + random_below(&random, 6);
        const unsigned wanted = union_of_cliques(adjacent, (int)size);
        const Control control = {.deadline = INFINITY};
        uint64_t work = 0;
        const uint64_t *exact =
            in_cliques(&arena, &graph, size, (Allotment){&work, UINT64_MAX, &control});
        const uint64_t end = work + work - random_below(&random, (unsigned)work / 4),
                       *rough = in_cliques(&arena, &graph, size, (Allotment){&work, end, &control});
        for (unsigned v = 0; v < VERTICES; v++) {
            assert_int_equal(set_has(exact, (v + 1) * STRIDE), wanted >> v & 1);
            assert_true(set_has(rough, (v + 1) * STRIDE) >= (wanted >> v & 1));
        }
        arena_free(&arena);
    }
}

/* ---- Rigid motions */

typedef struct {
    RigidMatches job;
    double truths[2][POSE_FIELDS];
    Loaded loaded;
} Planted;

/* `head` ends with the words before `for`. */
static Planted plant(RigidMatches job, const char *head, const char *round) {
    Planted planted = {.job = job};
    const char *table = temporary_path("rigid.csv");
    assert_true(write_rigid_matches(job, table, planted.truths));
    planted.loaded =
        load_text(formatted("use geometry; table t = \"%s\"; pose cam; %s for r in t {"
                            "let p = point(r.x, r.y, r.z), q = point(r.u, r.v, r.w); %s }",
                            table, head, round),
                  NULL);
    return planted;
}

/* Checks that the truth is kept. Returns how many outliers are named. */
static unsigned bound_planted(const Planted *planted, double budget, supinf_quality *quality) {
    supinf_state *state = planted->loaded.state;
    supinf_set_budget(state, budget);
    assert_int_equal(supinf_bound(state, quality, NULL), SUPINF_OK);
    for (unsigned motion = 0; motion < planted->job.motions; motion++)
        for (int i = 0; i < POSE_FIELDS; i++) {
            const supinf_interval x = bounds_named(planted->loaded, pose_fields[i]);
            assert_true(x.lo <= planted->truths[motion][i] && planted->truths[motion][i] <= x.hi);
        }
    unsigned named = 0;
    for (unsigned row = 0; row < planted->job.matches; row++) {
        if (!supinf_is_outlier(state, row)) continue;
        assert_int_equal(motion_of_row(planted->job, row), planted->job.motions);
        named++;
    }
    return named;
}

/* The budget is far too small for any other method to name them. */
static unsigned named_by_pairs(RigidMatches job, const char *head, const char *round) {
    const Planted planted = plant(job, head, round);
    supinf_quality quality;
    supinf_set_method(planted.loaded.state, "sifting", false);
    const unsigned named = bound_planted(&planted, 0.002, &quality);
    unload(planted.loaded);
    return named;
}

static void a_motion_survives_990_wrong_matches_of_1000_alike_on_two_threads(void **state) {
    (void)state;
    supinf_interval bounds[2][POSE_FIELDS];
    for (unsigned threads = 1; threads <= 2; threads++) {
        const Planted planted = plant((RigidMatches){1, 1000, 10, 1, .error = 0.01}, "tolerate 99%",
                                      "cam * p = q +/- 0.01;");
        supinf_quality quality;
        supinf_set_threads(planted.loaded.state, threads);
        assert_int_equal(bound_planted(&planted, 0.1, &quality), 990);
        assert_true(quality.feasible && quality.ending == SUPINF_CONVERGED);
        for (int i = 0; i < POSE_FIELDS; i++)
            bounds[threads - 1][i] = bounds_named(planted.loaded, pose_fields[i]);
        unload(planted.loaded);
    }
    assert_memory_equal(bounds[0], bounds[1], sizeof *bounds);
}

static const struct {
    bool is_ball;
    const char *round;
} spellings[] = {
    {false, "cam * p = q +/- 0.01;"},
    {false, "cam * p in q +/- 0.01;"},
    {false, "q = cam * p + noise(point(0.01, 0.01, 0.01));"},
    {false, "tp(cam, p, q +/- 0.01);"},
    {false, "inverse(cam) * (q +/- 0.01) = p;"},
    {false, "let d = q - cam * p; abs(d.x) <= 0.01; 1 >= 100 * abs(d.y); abs(d.z / 0.01) <= 1;"},
    {true, "norm(cam * p - q) <= 0.01;"},
    {true, "pp(p, inverse(cam) * q, 0.01);"},
    {true, "let d = 100 * (cam * p - q); 1 >= dot(d, d);"},
    {true, "let d = cam * p - q; d.x^2 + d.y^2 + d.z^2 / 4 <= 0.0001;"},
    {true, "norm(cam * p - q) / (0.01 + r.index / 1e12) <= 1;"},
    {true, "point c; c = cam * p; pp(c, q, 0.01);"}};

static void each_spelling_names_the_outliers_and_keeps_matches_at_the_edge(void **state) {
    (void)state;
    for (unsigned i = 0; i < quick_or_soak(1, 20) * LENGTH(spellings); i++) {
        const RigidMatches job = {i,   100, 12, 1, 0.01, spellings[i % LENGTH(spellings)].is_ball,
                                  true};
        const char *round = spellings[i % LENGTH(spellings)].round;
        if (named_by_pairs(job, "tolerate 88", round) != 88) fail_msg("seed %u: %s", i, round);
    }
}

static void two_motions_are_both_kept(void **state) {
    (void)state;
    for (unsigned seed = 0; seed < quick_or_soak(3, 100); seed++)
        assert_int_equal(named_by_pairs((RigidMatches){seed, 150, 10, 2, .error = 0.005},
                                        "tolerate 140", "cam * p = q +/- 0.005;"),
                         130);
}

static void a_pose_may_be_an_element_that_an_outer_loop_picks(void **state) {
    (void)state;
    const char *table = temporary_path("views.csv");
    double truth[1][POSE_FIELDS];
    assert_true(write_rigid_matches((RigidMatches){6, 200, 20, 1, .error = 0.01}, table, truth));
    const Loaded loaded = load_text(
        formatted(
            "table t = \"%s\"; pose m[2]; for j in 0..2 { tolerate 90 for i in 100 * j..100 * "
            "j + 100 { m[j] * point(t[i].x, t[i].y, t[i].z) = point(t[i].u, t[i].v, t[i].w) "
            "+/- 0.01; } }",
            table),
        NULL);
    supinf_quality quality;
    supinf_set_level(loaded.state, SUPINF_RELAX);
    assert_int_equal(supinf_bound(loaded.state, &quality, NULL), SUPINF_OK);
    for (size_t i = 0; i < 200; i++)
        assert_int_equal(supinf_is_outlier(loaded.state, i), i % 10 != 9);
    unload(loaded);
}

static void few_outliers_are_named_in_batches(void **state) {
    (void)state;
    const Planted planted = plant((RigidMatches){2, 700, 690, 1, .error = 0.001}, "tolerate 12",
                                  "cam * p = q +/- 0.001;");
    supinf_quality quality;
    supinf_set_method(planted.loaded.state, "sifting", false);
    assert_int_equal(bound_planted(&planted, 0.005, &quality), 10);
    unload(planted.loaded);
}

static void the_count_and_the_error_may_be_unknowns(void **state) {
    (void)state;
    const RigidMatches job = {3, 100, 10, 1, 0.01, .at_edge = true};
    assert_int_equal(named_by_pairs(job, "int k in [0, 91]; tolerate k", "cam * p = q +/- 0.01;"),
                     90);
    assert_int_equal(named_by_pairs(job, "real e in [0, 0.01]; tolerate 90", "cam * p = q +/- e;"),
                     90);
}

/* Each is met by the truth, but would not be if distances had to agree. */
static void nothing_is_derived_that_does_not_follow(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"tolerate 30", "pose own; own * p = q +/- 0.01;"},
        {"pose each[40]; tolerate 30", "each[r.index] * p = q +/- 0.01;"},
        {"tolerate 30", "cam * p = q +/- 0.01 or r.x < 9;"},
        {"bool b; tolerate 30", "if b { cam * p = q +/- 0.01; }"},
        {"tolerate 30", "if r.index mod 4 = 3 { cam * p = q +/- 0.01; }"},
        {"tolerate 30", "norm(cam * p - q) >= 1e-6;"},
        {"tolerate 30", "let d = cam * p - q; d.x^2 + d.y^2 - d.z^2 <= 9;"},
        {"tolerate 30", "let d = cam * p - q; d.x <= 2; abs(d.y) <= 2; abs(d.z) >= 1e-9;"},
        {"tolerate 30", "norm(cam * p - q) / (r.x - 9) <= 0.001;"}};
    for (size_t i = 0; i < LENGTH(cases); i++)
        if (named_by_pairs((RigidMatches){4, 40, 10, 1, .error = 0.01}, cases[i][0], cases[i][1]))
            fail_msg("%s", cases[i][1]);
}

static supinf_interval least(RigidMatches job, const char *head, const char *round) {
    const Planted planted = plant(job, head, round);
    const supinf_solutions *found;
    supinf_set_precision(planted.loaded.state, 1e-4);
    assert_int_equal(supinf_solve(planted.loaded.state, &found, NULL), SUPINF_OK);
    assert_true(found->complete);
    for (unsigned row = 0; row < job.matches; row++)
        assert_int_equal(found->outliers[row], motion_of_row(job, row) == job.motions);
    const supinf_interval optimum = found->objective;
    unload(planted.loaded);
    return optimum;
}

static void an_image_in_an_inner_loop_says_nothing_about_the_round(void **state) {
    (void)state;
    const Loaded loaded =
        load_text("pose m; tolerate 1 for i in 0..3 { let p = point(i, 0, 0); m * p = p +/- 0.1;"
                  "for j in 0..2 { (pose(1, 0, 0, 0, j, 0, 0) * m * p).z >= -100; } }",
                  NULL);
    supinf_set_budget(loaded.state, 0.002);
    assert_int_equal(supinf_bound(loaded.state, NULL, NULL), SUPINF_OK);
    for (size_t round = 0; round < 3; round++) assert_false(supinf_is_outlier(loaded.state, round));
    unload(loaded);
}

static void the_least_count_and_the_least_error_are_those_of_the_right_matches(void **state) {
    (void)state;
    const RigidMatches job = {5, 200, 10, 1, .error = 0.01};
    const supinf_interval count =
        least(job, "int k; minimize k; tolerate k", "cam * p = q +/- 0.01;");
    assert_true(count.lo == 190 && count.hi == 190);
    const supinf_interval error = least(job, "real e in [0, 1]; minimize e; tolerate 190",
                                        "cam * p = q +/- e;"),
                          negated = least(job, "real e in [0, 1]; maximize -e; tolerate 190",
                                          "cam * p = q +/- e;");
    const Planted plain = plant(job, "real e in [0, 1]; minimize e;",
                                "if r.index mod 20 = 19 { cam * p = q +/- e; }");
    const supinf_solutions *found;
    assert_int_equal(supinf_solve(plain.loaded.state, &found, NULL), SUPINF_OK);
    assert_true(found->complete && error.lo <= found->objective.hi &&
                found->objective.lo <= error.hi);
    assert_true(-negated.hi <= found->objective.hi && found->objective.lo <= -negated.lo);
    unload(plain.loaded);
}

static void new_tables_and_new_params_are_compared_afresh(void **state) {
    (void)state;
    Planted planted = plant((RigidMatches){7, 60, 6, 1, .error = 0.001}, "param e; tolerate 90%",
                            "cam * p = q +/- e;");
    supinf_options *options = supinf_options_new();
    supinf_options_table(options, "t", temporary_path("next.csv"));
    for (unsigned turn = 1; turn <= 2; turn++) {
        const double error = 0.005 * turn;
        planted.job = (RigidMatches){turn, 100 * turn, 10 * turn, 1, error, .at_edge = true};
        assert_true(write_rigid_matches(planted.job, temporary_path("next.csv"), planted.truths));
        assert_int_equal(supinf_set_tables(planted.loaded.state, options, NULL), SUPINF_OK);
        supinf_set_params(planted.loaded.state, &(supinf_interval){error, error});
        supinf_set_method(planted.loaded.state, "sifting", false);
        supinf_quality quality;
        assert_int_equal(bound_planted(&planted, 0.002, &quality), 90 * turn);
    }
    supinf_options_free(options);
    unload(planted.loaded);
}

static void each_group_of_rows_has_its_own_pairs(void **state) {
    (void)state;
    char *rows = "g,x,y,z,u,v,w\n";
    for (unsigned group = 0; group < 2; group++) {
        double truth[1][POSE_FIELDS];
        const char *table = temporary_path("group.csv");
        assert_true(write_rigid_matches(
            (RigidMatches){group, 100 + 100 * group, 5 + 5 * group, 1, .error = 0.001}, table,
            truth));
        strtok(file_text(table), "\n");
        for (const char *line; (line = strtok(NULL, "\n"));)
            rows = formatted("%s%u,%s\n", rows, group, line);
    }
    temporary_file("groups.csv", rows);
    const char *model =
        temporary_file("groups.si", "table t = \"groups.csv\"; pose m; tolerate 95% for r in t {"
                                    "m * point(r.x, r.y, r.z) = point(r.u, r.v, r.w) +/- 0.001; }");
    assert_string_equal(
        shell("supinf bound %s --by g --budget 0.02 --format json | grep -c converged", model).out,
        "2\n");
}

/* ---- Stated conditions */

/* The rows that `relax` names. The unknowns of each round hide its data from all else. */
static const char *outliers_of(const char *text) {
    const Loaded loaded = load_text(
        formatted("table t = \"%s\"; %s",
                  temporary_file("six.csv", "a,id\n1,1\n1.5,1\n2,2\n9,3\n-4,4\n1.2,5\n"), text),
        NULL);
    supinf_quality quality;
    supinf_set_level(loaded.state, SUPINF_RELAX);
    char *named = supinf_bound(loaded.state, &quality, NULL) == SUPINF_OK ? "" : "inconsistent";
    for (size_t i = 0; i < supinf_round_count(loaded.network); i++)
        if (supinf_is_outlier(loaded.state, i)) named = formatted("%s%zu ", named, i);
    unload(loaded);
    return named;
}

static void a_stated_condition_excuses_just_the_rounds_that_are_in_no_clique(void **state) {
    (void)state;
    static const char *const cases[][3] = {
        {"2", "abs(r.a - other(r.a)) <= 1", "3 4 "},
        {"3", "abs(r.a - other(r.a)) <= 1", "3 4 "},
        {"5", "abs(r.a - other(r.a)) <= 1", ""},
        {"2", "abs(r.a - other(r.a)) < 1", "inconsistent"},
        {"2", "r.a - other(r.a) <= 1", "3 4 "},
        {"2", "other(r.a) - r.a <= 1", "3 4 "},
        {"3", "abs(r.a - other(r.a)) <= 0.5 and r.id != other(r.id)", "inconsistent"},
        {"3", "abs(r.a - other(r.a)) <= 0.5", "2 3 4 "},
        {"2", "r.index < other(r.index) implies r.a < other(r.a)", "4 5 "},
        {"4", "r.id = other(r.id)", "2 3 4 5 "},
        {"2", "abs(r.a - other(r.a)) <= e", "3 4 "},
        {"2", "r.a = other(r.a) +/- 1", "3 4 "},
        {"1", "sqrt(r.a - other(r.a) - 20) < 0", ""},
        {"1", "(if r.a > other(r.a) then 1 else 2) <= 2", ""}};
    for (size_t i = 0; i < LENGTH(cases); i++) {
        const char *named = outliers_of(
            formatted("real e in [0, 1], x; tolerate %s for r in t { x >= r.a; redundant %s; }",
                      cases[i][0], cases[i][1]));
        if (strcmp(named, cases[i][2]) != 0) fail_msg("%s: %s", cases[i][1], named);
    }
}

static void a_module_states_it_for_each_run_and_only_where_rounds_must_hold(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"tolerate 2 for r in t { near(x[0], r.a); }", "3 4 "},
        {"for i in 0..2 { tolerate 2 for r in t { near(x[i], r.a + 50 * i); } }", "3 4 9 10 "},
        {"tolerate 2 for r in t { near(x[r.index], r.a); }", ""},
        {"bool b; if b { tolerate 2 for r in t { near(x[0], r.a); } }", ""},
        {"for r in t { near(x[0], r.a); } near(x[1], 1);", ""}};
    for (size_t i = 0; i < LENGTH(cases); i++)
        assert_string_equal(
            outliers_of(formatted("real x[6]; module near(real y, real a) { y >= a;"
                                  "redundant y = other(y) implies abs(a - other(a)) <= 1; } %s",
                                  cases[i][0])),
            cases[i][1]);
}

static void other_stays_free_as_a_name_and_is_refused_elsewhere(void **state) {
    (void)state;
    assert_bounds("real other in [0, 2]; redundant other <= 1;", "other", 0, 1, 0);
    assert_bounds("function other(real a) = 2 * a; real x in [0, 2]; redundant other(x) <= 2;", "x",
                  0, 1, 0);
    assert_refused("real x; x <= other(x);", 1, 14, "redundant");
    assert_refused("real x; redundant x <= other(other(x));", 1, 30, "not in itself");
    assert_refused("real x; redundant x = other(x) + noise(1);", 1, 19, "noise");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_vertices_left_are_those_of_the_cliques_and_more_without_work),
        cmocka_unit_test(a_motion_survives_990_wrong_matches_of_1000_alike_on_two_threads),
        cmocka_unit_test(each_spelling_names_the_outliers_and_keeps_matches_at_the_edge),
        cmocka_unit_test(two_motions_are_both_kept),
        cmocka_unit_test(a_pose_may_be_an_element_that_an_outer_loop_picks),
        cmocka_unit_test(few_outliers_are_named_in_batches),
        cmocka_unit_test(the_count_and_the_error_may_be_unknowns),
        cmocka_unit_test(nothing_is_derived_that_does_not_follow),
        cmocka_unit_test(an_image_in_an_inner_loop_says_nothing_about_the_round),
        cmocka_unit_test(the_least_count_and_the_least_error_are_those_of_the_right_matches),
        cmocka_unit_test(new_tables_and_new_params_are_compared_afresh),
        cmocka_unit_test(each_group_of_rows_has_its_own_pairs),
        cmocka_unit_test(a_stated_condition_excuses_just_the_rounds_that_are_in_no_clique),
        cmocka_unit_test(a_module_states_it_for_each_run_and_only_where_rounds_must_hold),
        cmocka_unit_test(other_stays_free_as_a_name_and_is_refused_elsewhere),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
