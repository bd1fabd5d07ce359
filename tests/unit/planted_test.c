/* Random models never lose a solution that was planted in them. Each constraint is a random term,
 * bounded around the value that MPFR finds for it at the planted point. */
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engine/operation/kernel.h"
#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/test.h"

#include <mpfr.h>

enum { UNKNOWNS = 4, ROUNDS = 3, NAMES = 3, BITS = 320 };

/* A term, and its value in each round of the model's loop: NaN where it is undefined. */
typedef struct {
    const char *text;
    mpfr_t values[ROUNDS];
} Sample;

typedef struct {
    Random random;
    double x[UNKNOWNS], param;
    bool in_loop;
    Sample names[NAMES];
    unsigned name_count;
} Planter;

typedef int Unary(mpfr_ptr, mpfr_srcptr, mpfr_rnd_t);
typedef int Binary(mpfr_ptr, mpfr_srcptr, mpfr_srcptr, mpfr_rnd_t);

static unsigned pick(Planter *planter, unsigned limit) {
    return random_below(&planter->random, limit);
}

/* Eighths, so that zeros, ties and the edges of domains do occur. */
static double eighth(Planter *planter) {
    return pick(planter, 4) ? ((double)pick(planter, 49) - 24) / 8 : (double)pick(planter, 3) - 1;
}

static Sample constant(const char *text, double value) {
    Sample sample = {.text = text};
    for (int i = 0; i < ROUNDS; i++) {
        mpfr_init2(sample.values[i], BITS);
        mpfr_set_d(sample.values[i], value, MPFR_RNDN);
    }
    return sample;
}

static void discard(Sample *sample) {
    for (int i = 0; i < ROUNDS; i++) mpfr_clear(sample->values[i]);
}

static Sample fixed_leaf(Planter *planter) {
    const double value = eighth(planter);
    switch (pick(planter, 6)) {
    case 0: return constant("u", planter->param);
    case 1:
        return constant(formatted("[%g, %g]", value - pick(planter, 2), value + pick(planter, 2)),
                        value);
    case 2: {
        Sample counter = constant(planter->in_loop ? "i" : "0", 0);
        for (int i = 0; i < ROUNDS && planter->in_loop; i++)
            mpfr_set_si(counter.values[i], i, MPFR_RNDN);
        return counter;
    }
    default: return constant(formatted("(%g)", value), value);
    }
}

static Sample unknown(Planter *planter) {
    const unsigned k = pick(planter, UNKNOWNS);
    if (!planter->in_loop || pick(planter, 2))
        return constant(formatted("x[%u]", k), planter->x[k]);
    Sample sample = constant(formatted("x[(i + %u) mod %d]", k, UNKNOWNS), 0);
    for (unsigned i = 0; i < ROUNDS; i++)
        mpfr_set_d(sample.values[i], planter->x[(i + k) % UNKNOWNS], MPFR_RNDN);
    return sample;
}

static Sample leaf(Planter *planter) {
    if (!planter->name_count || pick(planter, 4))
        return pick(planter, 3) ? unknown(planter) : fixed_leaf(planter);
    const unsigned k = pick(planter, planter->name_count);
    Sample sample = constant(formatted("n%u", k), 0);
    for (int i = 0; i < ROUNDS; i++)
        mpfr_set(sample.values[i], planter->names[k].values[i], MPFR_RNDN);
    return sample;
}

/* MPFR's value is not exact, so one that is nearly but not quite an eighth may be on the wrong side
 * of a jump or an edge. So may one that rounding has put right on it. Those count as undefined. */
static void screen(mpfr_ptr value, bool inexact) {
    const double rough = mpfr_get_d(value, MPFR_RNDN), nearest = round(rough * 8) / 8;
    const bool doubtful = fabs(rough - nearest) < 1e-9 && (inexact || mpfr_cmp_d(value, nearest));
    if (doubtful || !(fabs(rough) < 1e6)) mpfr_set_nan(value);
    if (mpfr_zero_p(value)) mpfr_set_zero(value, 1);
}

static bool is_rounded(mpfr_srcptr value) {
    return mpfr_min_prec(value) > BITS / 2;
}

static Sample combine(const char *text, Binary *binary, Sample a, Sample b) {
    for (int i = 0; i < ROUNDS; i++) {
        const bool at_origin =
            binary == mpfr_atan2 && mpfr_zero_p(a.values[i]) && mpfr_zero_p(b.values[i]);
        const bool undefined = at_origin || mpfr_nan_p(a.values[i]) || mpfr_nan_p(b.values[i]);
        const bool rounded = is_rounded(a.values[i]) || is_rounded(b.values[i]);
        const bool inexact = binary(a.values[i], a.values[i], b.values[i], MPFR_RNDN);
        screen(a.values[i], rounded || inexact);
        if (undefined) mpfr_set_nan(a.values[i]);
    }
    a.text = text;
    discard(&b);
    return a;
}

static Sample infix(const char *symbol, Binary *binary, Sample a, Sample b) {
    return combine(formatted("(%s %s %s)", a.text, symbol, b.text), binary, a, b);
}

static int sign(mpfr_ptr result, mpfr_srcptr x, mpfr_rnd_t rounding) {
    return mpfr_nan_p(x) ? 0 : mpfr_set_si(result, mpfr_sgn(x), rounding);
}

static Sample call(Planter *planter, Sample a) {
    static const struct {
        const char *name;
        Unary *function;
    } functions[] = {{"-", mpfr_neg},          {"abs", mpfr_abs},
                     {"sign", sign},           {"floor", mpfr_rint_floor},
                     {"ceil", mpfr_rint_ceil}, {"sqrt", mpfr_sqrt},
                     {"exp", mpfr_exp},        {"log", mpfr_log},
                     {"sin", mpfr_sin},        {"cos", mpfr_cos},
                     {"tan", mpfr_tan},        {"asin", mpfr_asin},
                     {"acos", mpfr_acos},      {"atan", mpfr_atan},
                     {"sinh", mpfr_sinh},      {"cosh", mpfr_cosh},
                     {"tanh", mpfr_tanh},      {"asinh", mpfr_asinh},
                     {"acosh", mpfr_acosh},    {"atanh", mpfr_atanh}};
    const unsigned k = pick(planter, sizeof functions / sizeof *functions);
    for (int i = 0; i < ROUNDS; i++)
        screen(a.values[i], functions[k].function(a.values[i], a.values[i], MPFR_RNDN));
    a.text = formatted("(%s(%s))", functions[k].name, a.text);
    return a;
}

/* These are what the passes rewrite. */
static Sample linear(Planter *planter) {
    Sample sum = fixed_leaf(planter);
    for (unsigned count = 1 + pick(planter, 3); count--;) {
        const Sample factor = fixed_leaf(planter);
        sum = infix("+", mpfr_add, sum, infix("*", mpfr_mul, factor, unknown(planter)));
    }
    return sum;
}

static Sample term(Planter *planter, unsigned depth);

/* The side that is not taken may be undefined. */
static Sample choice(Planter *planter, unsigned depth) {
    static const char *const relations[] = {"< 0", "= 0", "<= 0", "> 0", "!= 0", ">= 0"};
    const unsigned signs = 1 + pick(planter, 6);
    Sample test = term(planter, pick(planter, depth)), yes = term(planter, pick(planter, depth));
    Sample no = term(planter, pick(planter, depth));
    for (int i = 0; i < ROUNDS; i++)
        if (!mpfr_nan_p(test.values[i]))
            mpfr_set(test.values[i],
                     signs >> (1 + mpfr_sgn(test.values[i])) & 1 ? yes.values[i] : no.values[i],
                     MPFR_RNDN);
    test.text =
        formatted("(if %s %s then %s else %s)", test.text, relations[signs - 1], yes.text, no.text);
    discard(&yes);
    discard(&no);
    return test;
}

static Sample term(Planter *planter, unsigned depth) {
    if (!depth) return leaf(planter);
    const unsigned kind = pick(planter, 16);
    if (kind == 15) return choice(planter, depth);
    if (kind == 0) return linear(planter);
    const Sample a = kind == 1 ? linear(planter) : term(planter, pick(planter, depth));
    if (kind >= 12) return call(planter, a);
    const double n = (double)pick(planter, 8) - 2;
    const Sample b = kind == 1   ? linear(planter)
                     : kind == 2 ? constant(formatted("%g", n), n)
                                 : term(planter, pick(planter, depth));
    switch (kind) {
    case 1:
    case 3: return infix("/", mpfr_div, a, b);
    case 2:
    case 4: return infix("^", mpfr_pow, a, b);
    case 5: return combine(formatted("min(%s, %s)", a.text, b.text), mpfr_min, a, b);
    case 6: return combine(formatted("max(%s, %s)", a.text, b.text), mpfr_max, a, b);
    case 7: return combine(formatted("atan2(%s, %s)", a.text, b.text), mpfr_atan2, a, b);
    case 8: return infix("+", mpfr_add, a, b);
    case 9: return infix("-", mpfr_sub, a, b);
    default: return infix("*", mpfr_mul, a, b);
    }
}

static Sample defined_term(Planter *planter) {
    for (;;) {
        Sample sample = pick(planter, 4) ? term(planter, 1 + pick(planter, 4)) : linear(planter);
        bool defined = true;
        for (int i = 0; i < ROUNDS; i++) defined &= !mpfr_nan_p(sample.values[i]);
        if (defined) return sample;
        discard(&sample);
    }
}

/* An exact value is its own bound; a rounded one gets a margin far beyond its error. */
static const char *end_near(mpfr_srcptr value, double margin) {
    mpfr_t end;
    mpfr_init2(end, BITS);
    mpfr_add_d(end, value, is_rounded(value) || fabs(margin) > 1e-20 ? margin : 0, MPFR_RNDN);
    char text[256];
    mpfr_snprintf(text, sizeof text, "%.40R*g", margin < 0 ? MPFR_RNDD : MPFR_RNDU, end);
    mpfr_clear(end);
    return formatted("%s", text);
}

/* A statement that holds may be put under any guard, or beside any branch that is not taken. */
static const char *under_condition(Planter *planter, const char *statement) {
    const unsigned kind = pick(planter, 8), k = pick(planter, UNKNOWNS);
    if (kind > 2) return statement;
    Sample other = term(planter, 2);
    discard(&other);
    if (kind == 0) return formatted("guard zero(x[%u] - %g) { %s }", k, eighth(planter), statement);
    if (kind == 1) return formatted("%s = 1 or %s", other.text, statement);
    return formatted("if x[%u] < %g { %s = 1; } else { %s }", k, planter->x[k], other.text,
                     statement);
}

static const char *constraint(Planter *planter, unsigned index) {
    planter->in_loop = !pick(planter, 3);
    Sample sample = defined_term(planter);
    const double margin = pick(planter, 2) ? 1e-30 : random_between(&planter->random, 0.001, 0.5);
    const char *table = "lo,hi\n", *lo = "", *hi = "";
    for (int i = 0; i < ROUNDS; i++) {
        lo = end_near(sample.values[i], -margin);
        hi = end_near(sample.values[i], margin);
        table = formatted("%s%s,%s\n", table, lo, hi);
    }
    discard(&sample);
    if (planter->in_loop) {
        temporary_file(formatted("t%u.csv", index), table);
        lo = formatted("t%u[i].lo", index);
        hi = formatted("t%u[i].hi", index);
    }
    const unsigned kind = pick(planter, 5);
    const char *text = kind == 0   ? formatted("%s <= %s;", sample.text, hi)
                       : kind == 1 ? formatted("%s <= %s;", lo, sample.text)
                       : kind == 2 ? formatted("%s <= %s <= %s;", lo, sample.text, hi)
                                   : formatted("%s in [%s, %s];", sample.text, lo, hi);
    text = under_condition(planter, text);
    if (!planter->in_loop) return text;
    return formatted("table t%u = \"t%u.csv\"; for i in 0..%d { %s }", index, index, ROUNDS, text);
}

static const char *limit(Planter *planter, double value, int side) {
    static const double reaches[] = {0, 0.125, 1, 5, 1e9, INFINITY};
    return formatted("%.17g", value + side * reaches[pick(planter, 6)]);
}

static const char *model(Planter *planter) {
    const char *text = formatted("param u; real x[%d];\n", UNKNOWNS);
    planter->param = eighth(planter);
    for (unsigned k = 0; k < UNKNOWNS; k++) {
        planter->x[k] = eighth(planter);
        const char *lo = limit(planter, planter->x[k], -1);
        text = formatted("%sx[%u] in [%s, %s];\n", text, k, lo, limit(planter, planter->x[k], 1));
    }
    for (unsigned k = 0, count = pick(planter, NAMES + 1); k < count; planter->name_count = ++k) {
        planter->names[k] = defined_term(planter);
        text = formatted("%slet n%u = %s;\n", text, k, planter->names[k].text);
    }
    for (unsigned count = 1 + pick(planter, 6); count--;)
        text = formatted("%s%s\n", text, constraint(planter, count));
    for (unsigned k = 0; k < planter->name_count; k++) discard(&planter->names[k]);
    return text;
}

static void stop_a_long_search(void *state, uint64_t done, uint64_t open, uint64_t found) {
    (void)found;
    if (done + open >= quick_or_soak(24, UINT_MAX)) supinf_cancel(state);
}

/* The boxes are coarse, since most of these models have a continuum of solutions. A search that is
 * stopped lists its open boxes too, so it has to hold the solution all the same. */
static bool some_box_holds(const Planter *planter, supinf_state *state) {
    double widest = 1e-3;
    for (size_t k = 0; k < UNKNOWNS; k++)
        widest = fmax(widest, supinf_bounds(state, k).hi - supinf_bounds(state, k).lo);
    if (!(widest < 1e100)) return true;
    const supinf_solutions *found;
    supinf_set_precision(state, widest / 3);
    supinf_set_progress(state, stop_a_long_search, state);
    assert_in_range(supinf_solve(state, &found, NULL), SUPINF_OK, SUPINF_STOPPED);
    for (size_t i = 0; i < found->count; i++) {
        const supinf_interval *box = &found->bounds[i * UNKNOWNS];
        size_t k = 0;
        while (k < UNKNOWNS && box[k].lo <= planter->x[k] && planter->x[k] <= box[k].hi) k++;
        if (k == UNKNOWNS) return true;
    }
    return false;
}

/* `solve` takes a second on one in ten of the models that have branches, so most wait for a soak.
 */
static bool is_worth_solving(const char *text, uint64_t seed) {
    return !(strstr(text, "if ") || strstr(text, " or ")) || seed % quick_or_soak(11, 1) == 0;
}

/* Says whether some unknown became narrow. */
static bool check(const Planter *planter, const char *text, bool fuse, uint64_t seed) {
    supinf_options *options = supinf_options_new();
    supinf_options_fuse(options, fuse);
    supinf_options_guarded(options, seed % 2);
    const Loaded loaded = load_text(text, options);
    supinf_set_params(loaded.state, &(supinf_interval){planter->param, planter->param});
    supinf_set_threshold(loaded.state, 0.01);
    supinf_set_level(loaded.state, fuse ? (supinf_level)(seed % 3) : SUPINF_PROPAGATE);
    supinf_set_budget(loaded.state, 2e-4);
    supinf_bound(loaded.state, NULL, NULL);
    bool narrow = false;
    for (size_t k = 0; k < UNKNOWNS; k++) {
        const supinf_interval bounds = supinf_bounds(loaded.state, k);
        if (!(bounds.lo <= planter->x[k] && planter->x[k] <= bounds.hi)) {
            fprintf(stderr, "%s", text);
            fail_msg("seed %lu, fuse %d, u = %g: x[%zu] = %g is not in [%.17g, %.17g]", seed, fuse,
                     planter->param, k, planter->x[k], bounds.lo, bounds.hi);
        }
        narrow |= bounds.lo < bounds.hi && bounds.hi - bounds.lo < 0.1;
    }
    if (fuse && is_worth_solving(text, seed) && !some_box_holds(planter, loaded.state))
        fail_msg("seed %lu, u = %g: solve lost it in\n%s", seed, planter->param, text);
    unload(loaded);
    supinf_options_free(options);
    return narrow;
}

/* SUPINF_SEED moves on to other models, for a longer hunt. */
static void random_models_keep_their_planted_solution(void **state) {
    (void)state;
    const char *offset = getenv("SUPINF_SEED");
    const uint64_t models = quick_or_soak(1000, 1500);
    const uint64_t first = offset ? strtoull(offset, NULL, 10) * models : 0;
    size_t isas = 1, narrowed = 0;
    while (kernels_available(isas)) isas++;
    for (uint64_t seed = first; seed < first + models; seed++) {
        Planter planter = {.random = {seed}};
        const char *text = model(&planter);
        setenv("SUPINF_ISA", kernels_available(seed % isas)->name, true);
        narrowed += check(&planter, text, true, seed);
        check(&planter, text, false, seed);
    }
    assert_true(narrowed > models / 10);
    mpfr_free_cache();
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_models_keep_their_planted_solution),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
