/* The kernels against ITF1788, the test vectors of IEEE 1788. */
#include <float.h>
#include <stdlib.h>
#include <string.h>

#include "engine/base/array.h"
#include "tests/support/apply.h"
#include "tests/support/test.h"

#define CORPUS SHARED "corpus/itf1788/"

/* A line of the form `name operands [exponent] = expected;`. */
typedef struct {
    Interval in[3], expected;
    unsigned count;
    long exponent;
} Example;

typedef enum { DIRECT, RECIPROCAL, SQUARE, POWER } Form;

typedef struct {
    const char *name;
    Op op;
    Form form;
    double ulps; /* how much wider than expected a result may be */
} Function;

static const Function functions[] = {
    {"neg", OP_NEG, DIRECT, 0},        {"add", OP_ADD, DIRECT, 0},
    {"sub", OP_SUB, DIRECT, 0},        {"mul", OP_MUL, DIRECT, 0},
    {"div", OP_DIV, DIRECT, 0},        {"recip", OP_DIV, RECIPROCAL, 0},
    {"sqr", OP_POWN, SQUARE, 0},       {"sqrt", OP_SQRT, DIRECT, 0},
    {"pown", OP_POWN, POWER, 16},      {"pow", OP_POW, DIRECT, 4},
    {"exp", OP_EXP, DIRECT, 4},        {"log", OP_LOG, DIRECT, 4},
    {"sin", OP_SIN, DIRECT, 4},        {"cos", OP_COS, DIRECT, 4},
    {"tan", OP_TAN, DIRECT, 4},        {"asin", OP_ASIN, DIRECT, 4},
    {"acos", OP_ACOS, DIRECT, 4},      {"atan", OP_ATAN, DIRECT, 4},
    {"atan2", OP_ATAN2, DIRECT, 4},    {"sinh", OP_SINH, DIRECT, 4},
    {"cosh", OP_COSH, DIRECT, 4},      {"tanh", OP_TANH, DIRECT, 4},
    {"asinh", OP_ASINH, DIRECT, 4},    {"acosh", OP_ACOSH, DIRECT, 4},
    {"atanh", OP_ATANH, DIRECT, 4},    {"sign", OP_SIGN, DIRECT, 0},
    {"ceil", OP_CEIL, DIRECT, 0},      {"floor", OP_FLOOR, DIRECT, 0},
    {"abs", OP_ABS, DIRECT, 0},        {"min", OP_MIN, DIRECT, 0},
    {"max", OP_MAX, DIRECT, 0},        {"sqrRev", OP_POWN_REV, SQUARE, 0},
    {"absRev", OP_ABS_REV, DIRECT, 0}, {"pownRev", OP_POWN_REV, POWER, 4},
    {"sinRev", OP_SIN_REV, DIRECT, 8}, {"cosRev", OP_COS_REV, DIRECT, 8},
    {"tanRev", OP_TAN_REV, DIRECT, 8}, {"coshRev", OP_COSH_REV, DIRECT, 4},
    {"mulRev", OP_MUL_REV, DIRECT, 0},
};

enum { FUNCTIONS = LENGTH(functions) };

/* ---- Reading */

/* A reverse function's "Bin" and "Ten" forms only add the interval to narrow. */
static const Function *function_named(const char *name) {
    for (const Function *function = functions; function < functions + FUNCTIONS; function++) {
        const size_t length = strlen(function->name);
        if (strncmp(name, function->name, length) != 0) continue;
        const char *rest = name + length;
        if (!*rest || !strcmp(rest, "Bin") || !strcmp(rest, "Ten")) return function;
    }
    return NULL;
}

/* The vectors began as C++, and their results are those for the double nearest to each decimal:
 * the square of [13.1,13.1] is one ulp wide. So decimals are not rounded outward here. */
static Interval read_interval(const char *text) {
    if (!strncmp(text, "[empty]", 7)) return EMPTY;
    if (!strncmp(text, "[entire]", 8)) return ENTIRE;
    char *end;
    const double lo = strtod(text + 1, &end);
    end += strspn(end, " ");
    assert_int_equal(*end, ',');
    const double hi = strtod(end + 1, &end);
    assert_int_equal(end[strspn(end, " ")], ']');
    return interval(lo, hi);
}

static Example read_example(const char *line, const char *equals) {
    Example example = {.expected = read_interval(equals + strcspn(equals, "["))};
    for (const char *at = line + strcspn(line, "["); at < equals; at += strcspn(at, "[")) {
        assert_in_range(example.count, 0, 2);
        example.in[example.count++] = read_interval(at);
        at += strcspn(at, "]");
        example.exponent = strtol(at + 1, NULL, 10);
    }
    return example;
}

/* ---- Evaluating, with powers composed as the compiler composes them */

#define ONE interval(1, 1)

static Interval power(const Kernels *kernels, Interval x, long n) {
    if (n == 0) return interval_is_empty(x) ? EMPTY : ONE;
    const uint32_t size = (uint32_t)labs(n);
    if (size > 1) x = apply_one(kernels, (KernelCall){OP_POWN, size, {x}});
    return n > 0 ? x : apply_one(kernels, (KernelCall){OP_DIV, 0, {ONE, x}});
}

static Interval power_rev(const Kernels *kernels, Interval x, Interval z, long n) {
    if (n == 0) return encloses(z, ONE) ? x : EMPTY;
    const uint32_t size = (uint32_t)labs(n);
    if (n < 0)
        z = apply_one(kernels, (KernelCall){OP_DIV_REV_RIGHT, 0, {power(kernels, x, -n), z, ONE}});
    if (size == 1) return interval_meet(x, z);
    return apply_one(kernels, (KernelCall){OP_POWN_REV, size, {x, z}});
}

static Interval evaluate(const Kernels *kernels, const Function *function, const Example *example) {
    const Op op = function->op;
    const Interval *in = example->in;
    const long n = function->form == SQUARE ? 2 : example->exponent;
    if (function->form == RECIPROCAL) return power(kernels, in[0], -1);
    if (op == OP_POWN) return power(kernels, in[0], n);
    if (!op_is(op, REVERSES)) return apply_one(kernels, (KernelCall){op, 0, {in[0], in[1]}});

    /* The files order the operands as ([other,] z [, x]). */
    const unsigned arity = operations[op].arity;
    const Interval x = example->count == arity ? in[arity - 1] : ENTIRE, z = in[arity - 2];
    if (op == OP_POWN_REV) return power_rev(kernels, x, z, n);
    return apply_one(kernels, (KernelCall){op, 0, {x, z, in[0]}});
}

/* ---- Judging */

static bool is_wider_by_design(const Function *function, const Example *example) {
    const Interval x = example->in[0], y = example->in[1];
    switch (function->op) {
    /* Ours is also defined at 0^0, and for a negative base with a whole exponent. */
    case OP_POW:
        return (x.hi == 0 && encloses(y, interval(0, 0))) ||
               (interval_lo(x) < 0 && ceil(interval_lo(y)) <= y.hi);
    /* In 1 / x^n, the power overflows before its reciprocal underflows. */
    case OP_POWN: return example->exponent < -1 && fmax(x.neg_lo, x.hi) == DBL_MAX;
    case OP_POWN_REV: return example->exponent < -1 && fmax(x.neg_lo, x.hi) == DBL_TRUE_MIN;
    /* SLEEF overflows from here, and exp itself only from 709.782713. */
    case OP_EXP: return x.hi > 709.782711 && x.hi < 709.782713;
    default: return false;
    }
}

/* A vector counts by its worst result on any kernel set. */
typedef struct {
    unsigned vectors, exact, by_design, failed;
    double worst;
} Tally;

static void judge(const Function *function, const Example *example, const char *line,
                  Tally *tally) {
    const bool by_design = is_wider_by_design(function, example);
    double worst = 0;
    const Kernels *kernels;
    FOR_EACH_KERNELS(kernels) {
        const Interval result = evaluate(kernels, function, example);
        const double ulps = ulps_apart(result, example->expected);
        const bool enclosed = encloses(result, example->expected);
        worst = fmax(worst, ulps);
        if (enclosed && (ulps <= function->ulps || by_design)) continue;
        print_error("%s gives [%a, %a], which is too %s, for %s", kernels->name,
                    interval_lo(result), result.hi, enclosed ? "wide" : "narrow", line);
        tally->failed++;
    }
    tally->vectors++;
    tally->exact += worst == 0;
    if (by_design && worst > function->ulps)
        tally->by_design++;
    else
        tally->worst = fmax(tally->worst, worst);
}

static void judge_file(const char *path, Tally *tallies) {
    need_shared(path);
    FILE *file = fopen(path, "r");
    assert_non_null(file);
    char line[512], name[32];
    while (fgets(line, sizeof line, file)) {
        const char *equals = strchr(line, '=');
        const bool decorated = strstr(line, "]_") || strstr(line, "[nai]");
        if (!equals || decorated || sscanf(line, "%31s", name) != 1) continue;
        const Function *function = function_named(name);
        if (!function) continue;
        const Example example = read_example(line, equals);
        judge(function, &example, line, &tallies[function - functions]);
    }
    assert_int_equal(fclose(file), 0);
}

static void every_vector_is_enclosed_and_tight_unless_wider_by_design(void **state) {
    (void)state;
    Tally tallies[FUNCTIONS] = {{0}};
    judge_file(CORPUS "libieeep1788_elem.itl", tallies);
    judge_file(CORPUS "libieeep1788_rev.itl", tallies);
    judge_file(CORPUS "abs_rev.itl", tallies);
    judge_file(CORPUS "atan2.itl", tallies);

    unsigned failed = 0, always_exact = 0;
    print_message("%-10s %8s %6s %11s %16s\n", "", "vectors", "exact", "worst ulps",
                  "wider by design");
    for (size_t i = 0; i < FUNCTIONS; i++) {
        const Tally tally = tallies[i];
        assert_int_not_equal(tally.vectors, 0);
        failed += tally.failed;
        if (tally.exact == tally.vectors)
            always_exact += tally.vectors;
        else
            print_message("%-10s %8u %6u %11.0f %16u\n", functions[i].name, tally.vectors,
                          tally.exact, tally.worst, tally.by_design);
    }
    print_message("%-10s %8u %6u %11d %16d\n", "the others", always_exact, always_exact, 0, 0);
    assert_int_equal(failed, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_vector_is_enclosed_and_tight_unless_wider_by_design),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
