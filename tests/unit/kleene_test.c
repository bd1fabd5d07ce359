/* Random formulas on unknowns with a few values each, against three-valued evaluation at every
 * point. The values are powers of two and zero, and only they are divided by, so doubles decide
 * each atom. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

enum { VALUES = 4, POINTS = VALUES * VALUES * 4, FORMULAS = 300 };

static const double values[VALUES] = {-1, 0, 1, 4};
static const char declarations[] =
    "real x, y; bool a, b; x = -1 or x = 0 or x = 1 or x = 4; y = -1 or y = 0 or y = 1 or y = 4;";

/* A term or formula, and its value at each point: NaN where it is undefined, and 1 for true. */
typedef struct {
    const char *text;
    double at[POINTS];
} Sample;

#define EACH_POINT(p) for (int(p) = 0; (p) < POINTS; (p)++)

static double coordinate(int point, unsigned which) {
    return which < 2 ? values[point >> (4 - 2 * which) & 3] : point >> (3 - which) & 1;
}

static Sample unknown(unsigned which) {
    Sample sample = {formatted("%c", "xyab"[which]), {0}};
    EACH_POINT (p) sample.at[p] = coordinate(p, which);
    return sample;
}

static Sample leaf(Random *random) {
    if (random_below(random, 4)) return unknown(random_below(random, 2));
    const double value = values[random_below(random, VALUES)];
    Sample sample = {formatted("(%g)", value), {0}};
    EACH_POINT (p) sample.at[p] = value;
    return sample;
}

static Sample formula(Random *random, int depth);

static Sample choice(Sample test, Sample yes, Sample no) {
    EACH_POINT (p) yes.at[p] = isnan(test.at[p]) ? NAN : test.at[p] > 0 ? yes.at[p] : no.at[p];
    yes.text = formatted("(if %s then %s else %s)", test.text, yes.text, no.text);
    return yes;
}

static Sample term(Random *random, int depth) {
    Sample a = depth ? term(random, depth - 1) : leaf(random);
    const Sample b = leaf(random);
    const unsigned kind = random_below(random, 9);
    if (kind == 8 && depth) return choice(formula(random, 0), a, b);
    static const char *const forms[] = {"(%s + %s)",   "(%s - %s)",          "(%s * %s)",
                                        "(%s / %s)",   "(%s + sqrt(%s))",    "(%s + 0 * log(%s))",
                                        "min(%s, %s)", "(%s + 0 * asin(%s))"};
    if (kind == 8 || (!depth && random_below(random, 2))) return a;
    EACH_POINT (p) {
        const double u = a.at[p], v = b.at[p];
        const double results[] = {u + v,       u - v,           u * v,         v != 0 ? u / v : NAN,
                                  u + sqrt(v), v > 0 ? u : NAN, v < u ? v : u, v <= 1 ? u : NAN};
        a.at[p] = results[kind];
    }
    a.text = formatted(forms[kind], a.text, b.text);
    return a;
}

static Sample atom(Random *random) {
    static const char *const relations[] = {"<", "<=", "=", "!=", ">=", ">"};
    if (!random_below(random, 4)) return unknown(2 + random_below(random, 2));
    Sample a = term(random, !random_below(random, 3));
    const Sample b = term(random, 0);
    const unsigned kind = random_below(random, 6);
    EACH_POINT (p) {
        const double u = a.at[p], v = b.at[p];
        const bool results[] = {(u < v), u <= v, u == v, u != v, u >= v, (u > v)};
        a.at[p] = isunordered(u, v) ? NAN : (double)results[kind];
    }
    a.text = formatted("(%s %s %s)", a.text, relations[kind], b.text);
    return a;
}

static double either(double u, double v) {
    return u == 1 || v == 1 ? 1 : u + v;
}

static Sample formula(Random *random, int depth) {
    if (!depth) return atom(random);
    Sample a = formula(random, depth - 1);
    const Sample b = formula(random, (int)random_below(random, (unsigned)depth));
    const unsigned kind = random_below(random, 7);
    if (kind == 6) return choice(formula(random, 0), a, b);
    static const char *const forms[] = {"(%s or %s)",       "(%s and %s)", "(%s implies %s)",
                                        "(not (%s or %s))", "(%s = %s)",   "(%s != %s)"};
    EACH_POINT (p) {
        const double u = a.at[p], v = b.at[p];
        const double results[] = {either(u, v),     1 - either(1 - u, 1 - v), either(1 - u, v),
                                  1 - either(u, v), 1 - fabs(u - v),          fabs(u - v)};
        a.at[p] = results[kind];
    }
    a.text = formatted(forms[kind], a.text, b.text);
    return a;
}

static Random seeded(void) {
    const char *seed = getenv("SUPINF_SEED");
    return (Random){seed ? strtoull(seed, NULL, 10) : 0};
}

static int point_in(const supinf_interval *box) {
    EACH_POINT (p) {
        bool inside = true;
        for (unsigned k = 0; k < 4; k++)
            inside &= box[k].lo <= coordinate(p, k) && coordinate(p, k) <= box[k].hi &&
                      box[k].hi - box[k].lo < 1e-7;
        if (inside) return p;
    }
    return -1;
}

static void check_solutions(Loaded loaded, const Sample *sample) {
    const supinf_solutions *solutions;
    assert_in_range(supinf_solve(loaded.state, &solutions, NULL), SUPINF_OK, SUPINF_INCONSISTENT);
    int listed[POINTS] = {0};
    for (size_t i = 0; i < solutions->count; i++) {
        const int point = point_in(&solutions->bounds[4 * i]);
        if (point < 0 || !solutions->proved[i])
            fail_msg("solution %zu is off or not proved: %s", i, sample->text);
        listed[point]++;
    }
    EACH_POINT (p)
        if (listed[p] != (sample->at[p] == 1))
            fail_msg("point %d is listed %d times: %s", p, listed[p], sample->text);
}

static void check_bounds(Loaded loaded, const Sample *sample) {
    supinf_reset(loaded.state);
    const supinf_status status = supinf_bound(loaded.state, NULL, NULL);
    for (unsigned k = 0; k < 4; k++) {
        supinf_interval hull = {INFINITY, -INFINITY};
        EACH_POINT (p)
            if (sample->at[p] == 1)
                hull = (supinf_interval){fmin(hull.lo, coordinate(p, k)),
                                         fmax(hull.hi, coordinate(p, k))};
        const supinf_interval got = supinf_bounds(loaded.state, k);
        if (hull.lo > hull.hi ? status != SUPINF_INCONSISTENT
                              : got.lo > hull.lo || got.hi < hull.hi || got.lo < hull.lo - 0.06 ||
                                    got.hi > hull.hi + 0.06)
            fail_msg("unknown %u is in [%g, %g]: %s", k, got.lo, got.hi, sample->text);
    }
}

static void solve_and_bound_find_just_the_points_where_a_formula_is_true(void **state) {
    (void)state;
    Random random = seeded();
    supinf_options *options = supinf_options_new();
    for (int i = 0; i < FORMULAS; i++) {
        const Sample sample = formula(&random, i % 4);
        supinf_options_fuse(options, i % 5);
        const Loaded loaded = load_text(formatted("%s %s;", declarations, sample.text), options);
        check_solutions(loaded, &sample);
        check_bounds(loaded, &sample);
        unload(loaded);
    }
    supinf_options_free(options);
}

static void prove_gives_the_three_valued_verdict_with_a_witness(void **state) {
    (void)state;
    Random random = seeded();
    unsigned verdicts[SUPINF_VACUOUS + 1] = {0};
    for (int i = 0; i < FORMULAS; i++) {
        const Sample given = formula(&random, 1), claim = formula(&random, i % 4);
        const Loaded loaded =
            load_text(formatted("%s %s; claim %s;", declarations, given.text, claim.text), NULL);
        supinf_verdict expected = SUPINF_VACUOUS;
        EACH_POINT (p)
            if (given.at[p] == 1) expected = SUPINF_VALID;
        EACH_POINT (p)
            if (given.at[p] == 1 && claim.at[p] != 1 && expected != SUPINF_UNDEFINED)
                expected = isnan(claim.at[p]) ? SUPINF_UNDEFINED : SUPINF_INVALID;
        const supinf_proof *proof;
        assert_int_equal(supinf_prove(loaded.state, &proof, NULL),
                         expected == SUPINF_VACUOUS ? SUPINF_INCONSISTENT : SUPINF_OK);
        const int p = proof->witness ? point_in(proof->witness) : -1;
        const bool shown = p >= 0 && given.at[p] == 1 &&
                           (expected == SUPINF_INVALID ? claim.at[p] == 0 : isnan(claim.at[p]));
        if (proof->verdict != expected ||
            shown != (expected == SUPINF_INVALID || expected == SUPINF_UNDEFINED))
            fail_msg("verdict %d, not %d: %s; claim %s;", proof->verdict, expected, given.text,
                     claim.text);
        verdicts[expected]++;
        unload(loaded);
    }
    for (int i = 0; i < 3; i++) assert_true(verdicts[i] > FORMULAS / 20);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(solve_and_bound_find_just_the_points_where_a_formula_is_true),
        cmocka_unit_test(prove_gives_the_three_valued_verdict_with_a_witness),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
