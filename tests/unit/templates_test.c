/* Groups that are bounded on one network for each length. */
#include <math.h>
#include <stdatomic.h>
#include <string.h>

#include "supinf.h"
#include "tests/support/files.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

enum { POINTS = 24, CAMERAS = 20, LONG_TRACK = 5 };

typedef struct {
    supinf_groups *groups;
    supinf_interval bounds[POINTS][3]; /* by the group's id */
    atomic_uint by_template;
} Results;

static void keep_bounds(Results *results, size_t group, const supinf_state *state) {
    const long id = strtol(supinf_group_name(results->groups, group), NULL, 10);
    for (size_t i = 0; i < 3; i++) results->bounds[id][i] = supinf_bounds(state, i);
}

static void *run(void *context, size_t group, supinf_state *state, const supinf_error *fault) {
    if (!fault && supinf_bound(state, NULL, NULL) == SUPINF_OK) keep_bounds(context, group, state);
    return NULL;
}

static void *read_bounds(void *context, size_t group, const supinf_state *state,
                         const supinf_quality *quality) {
    Results *results = context;
    results->by_template += quality->ending == SUPINF_CONVERGED;
    keep_bounds(results, group, state);
    return NULL;
}

static void bound_points(const char *model, const char *rows, unsigned threads,
                         supinf_group_reader *reader, Results *results) {
    supinf_network *empty;
    supinf_state *settings;
    temporary_file("seen.csv", formatted("id,camera,u,v\n%s", rows));
    assert_int_equal(supinf_groups_new(model, "id", NULL, &results->groups, NULL), SUPINF_OK);
    assert_int_equal(supinf_load_text("", "empty", NULL, &empty, NULL), SUPINF_OK);
    assert_int_equal(supinf_state_new(empty, &settings, NULL), SUPINF_OK);
    supinf_set_threads(settings, threads);
    assert_int_equal(supinf_bound_groups(settings, results->groups,
                                         &(supinf_group_visitor){results, run, NULL}, reader, NULL),
                     SUPINF_OK);
    supinf_state_free(settings);
    supinf_network_free(empty);
    supinf_groups_free(results->groups);
}

/* Camera c stands at x = -c, and has a focal length of 500 + c. */
static const char *sightings(Random *random, unsigned id, const double point[3]) {
    const unsigned count = id == LONG_TRACK ? CAMERAS : 2 + random_below(random, 3),
                   first = random_below(random, CAMERAS);
    const char *rows = "";
    for (unsigned i = 0; i < count; i++) {
        const unsigned camera = (first + 3 * i) % CAMERAS;
        const double x = (point[0] + camera) / point[2], y = point[1] / point[2],
                     scale = (500 + camera) * (1 - 0.05 * (x * x + y * y));
        const double u = scale * x + random_between(random, -0.9, 0.9),
                     v = scale * y + random_between(random, -0.9, 0.9);
        rows = formatted("%s%u,%u,%.4f,%.4f\n", rows, id, camera, u, v);
    }
    return rows;
}

static void a_template_finds_what_a_groups_own_network_does_in_any_order(void **state) {
    (void)state;
    const char *cameras = "tx,f,k\n", *forwards = "", *backwards = "";
    for (int c = 0; c < CAMERAS; c++) cameras = formatted("%s%d,%d,-0.05\n", cameras, c, 500 + c);
    temporary_file("cameras.csv", cameras);
    const char *model = temporary_file(
        "points.si", "use vision; table seen = \"seen.csv\", cameras = \"cameras.csv\"; point p;"
                     "for s in seen { let c = cameras[s.camera];"
                     "sees_distorted(pose(1, 0, 0, 0, c.tx, 0, 0), p, s.u +/- 1, s.v +/- 1,"
                     "c.f, c.f, 0, 0, c.k, 0, 0, 0, 0); }");
    Random random = {25};
    double points[POINTS][3];
    for (unsigned id = 0; id < POINTS; id++) {
        points[id][0] = random_between(&random, -15, -5);
        points[id][1] = random_between(&random, -8, 8);
        points[id][2] = random_between(&random, 30, 60);
        const char *rows = sightings(&random, id, points[id]);
        forwards = formatted("%s%s", forwards, rows);
        backwards = formatted("%s%s", rows, backwards);
    }
    static Results own, shared, reversed;
    bound_points(model, forwards, 1, NULL, &own);
    bound_points(model, forwards, 1, read_bounds, &shared);
    bound_points(model, backwards, 3, read_bounds, &reversed);
    assert_int_equal(own.by_template, 0);
    assert_in_range(shared.by_template, POINTS / 4, POINTS - 1);
    assert_int_equal(reversed.by_template, shared.by_template);
    assert_memory_equal(shared.bounds, reversed.bounds, sizeof shared.bounds);
    for (size_t id = 0; id < POINTS; id++)
        for (size_t i = 0; i < 3; i++) {
            const supinf_interval found = shared.bounds[id][i], wanted = own.bounds[id][i];
            assert_true(found.lo <= points[id][i] && points[id][i] <= found.hi);
            assert_true(fmax(fabs(found.lo - wanted.lo), fabs(found.hi - wanted.hi)) <=
                        0.01 * (wanted.hi - wanted.lo));
        }
}

/* The hidden unknown keeps the model from being linear. */
static Outcome by_id(const char *statements, const char *rows, const char *format) {
    temporary_file("t.csv", formatted("id,a,b\n%s", rows));
    temporary_file("k.csv", "same,other\n2,10\n2,20\n");
    return shell(
        "supinf bound %s --by id --format %s",
        temporary_file("groups.si", formatted("table t = \"t.csv\", k = \"k.csv\"; %s "
                                              "for i in 0..1 { real w in [1, 2]; w^2 <= 3; }",
                                              statements)),
        format);
}

static void a_bad_index_is_a_fault_also_where_every_row_is_alike(void **state) {
    (void)state;
    const Outcome outcome = by_id("real x; for r in t { x = k[r.a].same * r.b +/- 1; }",
                                  "p,1,3\nq,2,3\nr,0.5,3\ns,-1,3\nt,0,1e999\nu,0,4\n", "csv");
    assert_contains(outcome.out, "p,feasible,5,7\nq,error,,\nr,error,,\ns,error,,\n");
    assert_contains(outcome.out, "u,feasible,7,9\n");
    assert_contains(outcome.err, "index 2 is out of range");
}

static void a_bad_cell_is_a_fault_also_in_a_row_that_is_not_read(void **state) {
    (void)state;
    const Outcome outcome = by_id("real x; x^2 <= t[0].a;", "q,4,0\np,1,0\np,abc,0\n", "csv");
    assert_contains(outcome.out, "q,feasible,-2,2\np,error,,\n");
    assert_contains(outcome.err, "'abc' is not a number");
}

static void a_cell_may_pick_a_row_of_its_own_group_or_of_a_whole_table(void **state) {
    (void)state;
    assert_string_equal(
        by_id("real x; for r in t { x >= k[t[r.a].b].other + t[r.a].index; } x <= 30;",
              "p,1,0\nq,0,0\np,1,1\nq,0,1\n", "csv")
            .out,
        "id,status,x_lo,x_hi\np,feasible,21,30\nq,feasible,10,30\n");
}

/* As intervals, the two numbers of each group are alike. */
static void exact_numbers_decide_what_a_template_cannot(void **state) {
    (void)state;
    assert_string_equal(
        by_id("real x; for r in t { r.a < x; x < r.b; }", "p,0.1,0.1\n", "csv | cut -d, -f2").out,
        "status\ninconsistent\n");
}

/* With a real exponent, or a real multiple of an angle, some of these solutions would be none. */
static void a_whole_cell_keeps_its_meaning(void **state) {
    (void)state;
    assert_string_equal(
        by_id("real x in [-3, 3]; for r in t { x^r.a <= r.b; }", "p,3,8\n", "csv | cut -d, -f3")
            .out,
        "x_lo\n-3\n");
    const char *turns = "angle h in [3, 4]; real x; x = cos(h); for r in t { r.a * h = r.b; }";
    assert_string_equal(by_id(turns, "p,2,1\n", "csv | cut -d, -f2").out, "status\nfeasible\n");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_template_finds_what_a_groups_own_network_does_in_any_order),
        cmocka_unit_test(a_bad_index_is_a_fault_also_where_every_row_is_alike),
        cmocka_unit_test(a_bad_cell_is_a_fault_also_in_a_row_that_is_not_read),
        cmocka_unit_test(a_cell_may_pick_a_row_of_its_own_group_or_of_a_whole_table),
        cmocka_unit_test(exact_numbers_decide_what_a_template_cannot),
        cmocka_unit_test(a_whole_cell_keeps_its_meaning),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
