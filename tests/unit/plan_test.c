/* One plan serves every model: harmless edits change neither the bounds nor much of the work, and
 * no size or budget is a cliff. */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "engine/base/array.h"
#include "engine/base/pages.h"
#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/program.h"
#include "tests/support/random.h"
#include "tests/support/test.h"

#define GAP 0.01

enum { MOST_COMPARED = 120 };

/* A loop over i with two statements. The first has a local unknown, written W. The numbers a, b and
 * c are from -1 to 1 in each round, and e and f are its noise. */
typedef struct {
    const char *name;
    unsigned rounds;
    const char *declarations, *first, *second;
    const char *real; /* one of its unknowns, which is below 50 */
} Job;

#define POSE "use vision; pose m; m.tx in [-20, 20]; m.ty in [-20, 20]; m.tz in [-20, 20];"

static const Job jobs[] = {
    {"uncertain map", 24, POSE,
     "W = 2 * a +/- 0.005; sees(m, point(W, 2 * b, 8 + 3 * c), 1000 * a / (9 + 3 * c) + e +/- 1, "
     "1000 * b / (9 + 3 * c) + f +/- 1, 500, 500, 0, 0);",
     "sees(m, point(3 * c, a, 6 + b), 1500 * c / (7 + b) + f +/- 1, 500 * a / (7 + b) + e +/- 1, "
     "500, 500, 0, 0);",
     "m.tz"},
    {"registration", 16, "real x in [-9, 9], y in [-9, 9], t in [-3, 3];",
     "W = 5 * a +/- 0.01; cos(t) * W - sin(t) * 5 * b + x = 4 * a - 3 * b + 1 + e / 20 +/- 0.05;",
     "sin(t) * 5 * a + cos(t) * 5 * b + y = 3 * a + 4 * b + 2 + f / 20 +/- 0.05;", "x"},
    {"position", 12, "real x in [-40, 40], y in [-40, 40], d in [-9, 9];",
     "W = hypot(3 - 20 * a, 4 - 20 * b) + 1 + e / 10 +/- 0.1; hypot(x - 20 * a, y - 20 * b) + d = "
     "W;",
     "(y - 30 * c) / (x + 60) = (4 - 30 * c) / 63 + f / 100 +/- 0.01;", "x"},
    {"rational fit", 20, "real p in [-9, 9], q in [-9, 9], r in [-0.4, 0.9];",
     "W = a + 1 +/- 0.002; (p * W + q) / (r * W + 1) = (2 * a + 3) / (a / 2 + 1.5) + e / 50 +/- "
     "0.02;",
     "p * b + q * c = 2 * b + c + f / 4 +/- 0.25;", "p"},
    {"track", 40,
     "real x[41] in [-40, 40], y[41] in [-40, 40]; x[0] = 0; y[0] = 0;"
     "for k in 1..11 { hypot(x[4 * k] + 9, y[4 * k] - 9) = hypot(2 * k + 9, 9) +/- 0.05; }",
     "W = 0.5 + e / 50 +/- 0.02; x[i + 1] - x[i] = W;",
     "y[i + 1] - y[i] = (x[i + 1] - x[i]) * f / 50 +/- 0.02;", "x[40]"}};

typedef enum {
    IDLE_INTEGER = 1,
    IDLE_BOOL = 2,
    IDLE_GUARD = 4,
    SPLIT_LOOP = 8,
    REORDERED = 16,
    TOLERATE_NONE = 32,
    NAMED_LOCAL = 64,
    STATED_TWICE = 128,
    ALL_EDITS = 256
} HarmlessEdit;

static const char *with_local(const char *statement, const char *local) {
    const char *mark = strchr(statement, 'W');
    return mark ? formatted("%.*s%s%s", (int)(mark - statement), statement, local,
                            with_local(mark + 1, local))
                : statement;
}

static const char *loop_of(const Job *job, unsigned edits, uint64_t seed, const char *body) {
    return formatted("%sfor i in 0..%u { let k = 7 * i * i + %" PRIu64 ";"
                     "let a = sin(k), b = cos(3 * k + 1), c = sin(5 * k + 2),"
                     "e = 0.8 * sin(11 * k), f = 0.8 * cos(13 * k); %s }\n",
                     edits & TOLERATE_NONE ? "tolerate 0 " : "", job->rounds, seed, body);
}

static const char *text_of(const Job *job, unsigned edits, uint64_t seed) {
    const char *first = edits & NAMED_LOCAL ? with_local(job->first, "w[i]")
                                            : formatted("real w; %s", with_local(job->first, "w")),
               *second = formatted("%s %s", job->second, edits & STATED_TWICE ? job->second : "");
    const char *early = edits & REORDERED ? second : first,
               *late = edits & REORDERED ? first : second;
    return formatted(
        "%s\n%s%s%s%s%s", job->declarations,
        edits & NAMED_LOCAL ? formatted("real w[%u];\n", job->rounds) : "",
        edits & SPLIT_LOOP
            ? formatted("%s%s", loop_of(job, edits, seed, early), loop_of(job, edits, seed, late))
            : loop_of(job, edits, seed, formatted("%s %s", early, late)),
        edits & IDLE_INTEGER ? formatted("int n in [0, 1]; %s <= 60 + n;\n", job->real) : "",
        edits & IDLE_BOOL ? formatted("bool idle; idle or %s <= 60;\n", job->real) : "",
        edits & IDLE_GUARD
            ? formatted("real g in [0, 1]; guard inf(%s) > 60 { g = 1; }\n", job->real)
            : "");
}

typedef struct {
    size_t count; /* of unknowns */
    supinf_interval bounds[MOST_COMPARED];
    supinf_quality quality;
    double work;
} Answer;

static double work_of(const supinf_state *state, const char *name) {
    supinf_method method;
    double work = 0;
    for (size_t i = 0; supinf_method_at(state, i, &method); i++)
        if (!name || !strcmp(name, method.name)) work += (double)method.work;
    return work;
}

static Answer answer_to(const char *text, double budget) {
    const Loaded loaded = load_text(text, NULL);
    Answer answer = {.count = supinf_unknown_count(loaded.network)};
    supinf_set_threads(loaded.state, 1);
    supinf_set_gap(loaded.state, GAP);
    supinf_set_budget(loaded.state, budget);
    assert_int_equal(supinf_bound(loaded.state, &answer.quality, NULL), SUPINF_OK);
    for (size_t i = 0; i < min_size(answer.count, MOST_COMPARED); i++)
        answer.bounds[i] = supinf_bounds(loaded.state, i);
    answer.work = work_of(loaded.state, NULL);
    unload(loaded);
    return answer;
}

/* The edits declare their unknowns last. A guard rules out a proof, and so the end of a search. */
static unsigned faults_of_edit(const Job *job, const Answer *plain, unsigned edits, uint64_t seed) {
    const Answer edited = answer_to(text_of(job, edits, seed), edits & IDLE_GUARD ? 0.01 : 1);
    const double cost = edited.work / (double)edited.count / (plain->work / (double)plain->count);
    double apart = 0;
    for (size_t i = 0; i < plain->count; i++) {
        const supinf_interval a = plain->bounds[i], b = edited.bounds[i];
        apart = fmax(apart, fmax(fabs(a.lo - b.lo), fabs(a.hi - b.hi)) / (a.hi - a.lo + 1e-9));
    }
    if (edits & IDLE_GUARD ? apart <= 10 * GAP
                           : apart <= GAP && cost <= 3 && edited.quality.ending == SUPINF_CONVERGED)
        return 0;
    print_error("%s, seed %" PRIu64 ", edits %u: %.3g apart, %.3g times the work, ending %d\n",
                job->name, seed, edits, apart, cost, edited.quality.ending);
    return 1;
}

static void harmless_edits_keep_the_bounds_and_the_work_for_each(void **state) {
    (void)state;
    unsigned faults = 0;
    for (uint64_t seed = 0; seed < quick_or_soak(SANITIZED ? 1 : 2, 40); seed++)
        FOR_EACH_OF (job, jobs, LENGTH(jobs)) {
            const Answer plain = answer_to(text_of(job, 0, seed), 1);
            assert_int_equal(plain.quality.ending, SUPINF_CONVERGED);
            Random random = {seed};
            for (unsigned edit = 1; edit < ALL_EDITS; edit *= 2)
                faults += faults_of_edit(job, &plain, edit, seed);
            for (int i = 0; i < 4; i++)
                faults += faults_of_edit(
                    job, &plain, random_below(&random, ALL_EDITS) & ~(unsigned)IDLE_GUARD, seed);
        }
    assert_int_equal(faults, 0);
}

/* ---- Sizes and budgets */

static const char *chain_of(unsigned length) {
    return formatted("real x[%u] in [-99, 99], y[%u] in [-99, 99]; x[0] = 0; y[0] = 0;"
                     "for i in 1..%u { x[i] - x[i - 1] + y[i] - y[i - 1] = 1 +/- 0.1;"
                     "x[i] - x[i - 1] - y[i] + y[i - 1] = 0 +/- 0.1;"
                     "hypot(x[i] + 5, y[i] - 5) = hypot(i / 2 + 5, i / 2 - 5) +/- 0.05;"
                     "hypot(x[i] - 5, y[i] + 25) = hypot(i / 2 - 5, i / 2 + 25) +/- 0.05; }",
                     length, length, length);
}

static void one_more_unknown_never_loosens_the_others_much(void **state) {
    (void)state;
    double last = INFINITY;
    for (unsigned length = 20; length < 60; length += SANITIZED ? 5 : 1) {
        const Answer answer = answer_to(chain_of(length), 0.02);
        const double width = answer.bounds[10].hi - answer.bounds[10].lo;
        assert_true(answer.quality.feasible && width <= 1.05 * last);
        last = width;
    }
}

static const char hard[] =
    "real x[8] in [-1, 1], y; sum(i in 0..8: sin(9 * x[i] * x[(i + 1) mod 8])) = 3;"
    "y = sum(i in 0..8: cos(7 * x[i] + 5 * x[(i + 5) mod 8]^2));";

static void twice_the_budget_is_twice_the_work(void **state) {
    (void)state;
    const double once = answer_to(hard, 0.02).work, twice = answer_to(hard, 0.04).work;
    assert_true(1.8 * once <= twice && twice <= 2.2 * once);
}

static void small_components_take_no_work_from_a_hard_one(void **state) {
    (void)state;
    const char *more = formatted("%s real a, b, c; a = 1; b = 2; c = 3;", hard);
    assert_true(answer_to(more, 0.02).work >= 0.9 * answer_to(hard, 0.02).work);
}

/* Each added unknown is 3 (x + y), which propagation does not see. */
static double width_of_last_added(size_t count, bool as_measurements) {
    const Loaded live = load_text("real x in [-9, 9], y in [-9, 9];", NULL);
    supinf_module *module;
    assert_int_equal(supinf_load_module("module m(real x, real y, real u) { x + y = 0 +/- 1;"
                                        "u = x * (y + 3) + y * (3 - x); }",
                                        "m", NULL, &module, NULL),
                     SUPINF_OK);
    size_t ports[] = {0, 1, 0};
    for (size_t i = 0; i < count; i++) {
        (as_measurements ? supinf_add_measurement : supinf_add_unknown)(live.state, SUPINF_REAL,
                                                                        &ports[2], NULL);
        supinf_set_bounds(live.state, ports[2], -50, 50, NULL);
        supinf_bind(live.state, module, 3, ports, NULL);
    }
    assert_int_equal(supinf_bound(live.state, NULL, NULL), SUPINF_OK);
    const supinf_interval last = supinf_bounds(live.state, ports[2]);
    assert_true(last.lo <= -3 && 3 <= last.hi);
    unload(live);
    supinf_module_free(module);
    return last.hi - last.lo;
}

static void every_added_unknown_is_bounded_unless_it_is_a_measurement(void **state) {
    (void)state;
    for (size_t count = 31; count <= 33; count++) {
        assert_true(width_of_last_added(count, false) <= 6 * (1 + 2 * GAP));
        assert_true(width_of_last_added(count, true) > 12);
    }
}

/* ---- Mixtures of lifted and written-out families */

static void mixed_models_converge_on_a_small_budget(void **state) {
    (void)state;
    static const char *const models[] = {
        /* own unknowns multiply shared ones that have no limits */
        "real b, d; for i in 1..21 { real u; u = i / 8 +/- 0.05;"
        "b * u^2 + d = 2 * (i / 8)^2 + 3 +/- 0.1; }",
        /* an idle integer beside one that counts rounds */
        "real a in [-10, 10], b in [-10, 10]; int k in [0, 6], z in [0, 3]; a <= 100 + z;"
        "tolerate k for i in 0..30 { real u; u = i / 5 +/- 0.05;"
        "a * u + b = 0.4 * i + 1 + 0.08 * sin(i^2) + 3 * floor((i mod 7) / 6) +/- 0.1; }",
        /* reported own unknowns that have to be split together with the shared ones */
        "real a in [-5, 5], b in [-5, 5], c in [0, 5], u[30]; for i in 0..30 { u[i] = i / 5 +/- "
        "0.2;"
        "a + c * cos(u[i]) = 1 + 3 * cos(i / 5) + 0.04 * sin(i^2) +/- 0.05;"
        "b + c * sin(u[i]) = 2 + 3 * sin(i / 5) + 0.04 * cos(i^2) +/- 0.05; }",
        /* a branch that cannot hold */
        "real a in [-5, 5], b in [0, 4], c in [-5, 5]; a * b <= 1.25 or c >= 4.5;"
        "for i in 1..9 { b * i + c * i^2 = i + 1.5 * i^2 +/- 0.5; }"};
    FOR_EACH_OF (model, models, LENGTH(models))
        if (answer_to(*model, 0.1).quality.ending != SUPINF_CONVERGED) fail_msg("%s", *model);
}

/* ---- Measuring */

/* With row 7 as the outlier, a = 1.28, b = 0.6 and d = 1.0782 is a solution. */
static void no_solution_is_lost_without_any_one_method(void **state) {
    (void)state;
    temporary_file("rows.csv", "x,z,y\n"
                               "2.015000,0.461000,1.213885\n"
                               "2.688000,0.930000,1.317544\n"
                               "2.945000,1.362000,1.087298\n"
                               "0.614000,0.569000,0.869904\n"
                               "1.633000,0.666000,0.987188\n"
                               "1.183000,0.846000,0.813399\n"
                               "0.899000,0.661000,0.860961\n"
                               "1.583000,1.175000,0.951960\n"
                               "1.026000,0.280000,1.029196\n"
                               "0.805000,1.194000,0.703108\n"
                               "1.099000,0.280000,1.133066\n"
                               "1.947000,1.284000,0.976046\n");
    const Loaded loaded =
        load_text("table t = \"rows.csv\"; real a in [0, 5], b in [-5, 5], d in [-5, 5];"
                  "tolerate 1 for r in t { (b * r.x + d) / (a + r.z) = r.y +/- 0.1; }",
                  NULL);
    supinf_set_budget(loaded.state, 0.01);
    supinf_method method;
    for (size_t i = 0; supinf_method_at(loaded.state, i, &method); i++) {
        supinf_reset(loaded.state);
        supinf_set_method(loaded.state, method.name, false);
        assert_int_equal(supinf_bound(loaded.state, NULL, NULL), SUPINF_OK);
        if (!(bounds_named(loaded, "a").lo <= 1.28)) fail_msg("without %s", method.name);
        supinf_set_method(loaded.state, method.name, true);
    }
    unload(loaded);
}

static void a_method_that_is_switched_off_does_no_work(void **state) {
    (void)state;
    for (int is_on = 0; is_on < 2; is_on++) {
        const Loaded loaded = load_text(text_of(&jobs[2], 0, 0), NULL);
        assert_int_equal(supinf_set_method(loaded.state, "relaxation", is_on), SUPINF_OK);
        assert_int_equal(supinf_set_method(loaded.state, "splitting", false), SUPINF_BAD_ARGUMENT);
        assert_int_equal(supinf_set_method(loaded.state, "guessing", false), SUPINF_BAD_ARGUMENT);
        supinf_set_budget(loaded.state, 0.002);
        assert_int_equal(supinf_bound(loaded.state, NULL, NULL), SUPINF_OK);
        assert_int_equal(work_of(loaded.state, "relaxation") > 0, is_on);
        const supinf_interval x = bounds_named(loaded, "x");
        assert_true(x.lo <= 3 && 3 <= x.hi);
        unload(loaded);
    }
}

static void the_program_shows_what_each_method_did(void **state) {
    (void)state;
    const char *model = temporary_file("position.si", text_of(&jobs[2], 0, 0));
    assert_contains(shell("supinf bound %s --stats", model).err, "\nrelaxation ");
    assert_null(
        strstr(shell("supinf bound %s --stats --without relaxation --budget 0.001", model).err,
               "\nrelaxation "));
    assert_contains(shell("supinf bound %s --without guessing", model).err,
                    "--without takes a method");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(harmless_edits_keep_the_bounds_and_the_work_for_each),
        cmocka_unit_test(one_more_unknown_never_loosens_the_others_much),
        cmocka_unit_test(twice_the_budget_is_twice_the_work),
        cmocka_unit_test(small_components_take_no_work_from_a_hard_one),
        cmocka_unit_test(every_added_unknown_is_bounded_unless_it_is_a_measurement),
        cmocka_unit_test(mixed_models_converge_on_a_small_budget),
        cmocka_unit_test(no_solution_is_lost_without_any_one_method),
        cmocka_unit_test(a_method_that_is_switched_off_does_no_work),
        cmocka_unit_test(the_program_shows_what_each_method_did),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
