#include "tests/support/loop_model.h"

#include <math.h>
#include <mpfr.h>
#include <string.h>

#include "tests/support/files.h"
#include "tests/support/test.h"

enum { BITS = 256, MOST_TERMS = 400, MOST_COLUMNS = 200, LONGEST_TERM = 400 };

/* Far more than the rounding errors of a term's values, and far less than a double's. */
#define HAIR 0x1p-90

/* With its value in each round, at the solution. */
typedef struct {
    char text[3 * LONGEST_TERM];
    mpfr_t values[MOST_LOOP_ROUNDS];
    bool exact[MOST_LOOP_ROUNDS];
} Term;

typedef struct {
    LoopModel model;
    Random random;
    Term terms[MOST_TERMS];
    unsigned count, initialised, columns;
    double cells[MOST_COLUMNS][MOST_LOOP_ROUNDS];
    const Term *unknowns[MOST_SHARED], *locals[MOST_OWN], *divisor;
    unsigned local_count;
    bool has_edges;
    FILE *out;
} Planter;

static bool one_in(Planter *planter, unsigned count) {
    return !random_below(&planter->random, count);
}

/* A multiple of an eighth, up to so many of them. */
static double eighths(Planter *planter, unsigned most) {
    return ((double)random_below(&planter->random, 2 * most + 1) - most) / 8;
}

static double room(Planter *planter, double most) {
    return planter->has_edges && one_in(planter, 12)
               ? 0
               : most * (1 + random_below(&planter->random, 16)) / 16;
}

__attribute__((format(printf, 2, 3))) static Term *new_term(Planter *planter, const char *format,
                                                            ...) {
    assert_true(planter->count < MOST_TERMS);
    Term *term = &planter->terms[planter->count++];
    for (unsigned i = 0; i < MOST_LOOP_ROUNDS && planter->count > planter->initialised; i++)
        mpfr_init2(term->values[i], BITS);
    planter->initialised += planter->count > planter->initialised;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(term->text, sizeof term->text, format, arguments);
    va_end(arguments);
    return term;
}

static const Term *with_values(const Planter *planter, Term *term, const double *values,
                               unsigned step) {
    for (unsigned i = 0; i < planter->model.rounds; i++)
        term->exact[i] = !mpfr_set_d(term->values[i], values[(size_t)i * step], MPFR_RNDN);
    return term;
}

static const Term *column(Planter *planter, const double *cells) {
    assert_true(planter->columns < MOST_COLUMNS);
    memcpy(planter->cells[planter->columns], cells, planter->model.rounds * sizeof *cells);
    return with_values(planter, new_term(planter, "r.c%u", planter->columns++), cells, 1);
}

/* The nearest double that is surely at or beyond the value, on that side. */
static double end_of(const Term *term, unsigned round, double sign) {
    MPFR_DECL_INIT(end, BITS);
    const mpfr_rnd_t outward = sign > 0 ? MPFR_RNDU : MPFR_RNDD;
    mpfr_add_d(end, term->values[round], term->exact[round] ? 0 : sign * HAIR, outward);
    return mpfr_get_d(end, outward);
}

/* A column on one side of the term, by at least `least` and by up to about `most` more. */
static const Term *beside(Planter *planter, const Term *term, double sign, double least,
                          double most) {
    double cells[MOST_LOOP_ROUNDS] = {0};
    for (unsigned i = 0; i < planter->model.rounds; i++) {
        const double end = end_of(term, i, sign), gap = least + room(planter, most);
        cells[i] = gap == 0 ? end : sign * (ceil(sign * end * 0x1p14) * 0x1p-14 + gap);
    }
    return column(planter, cells);
}

typedef struct {
    const char *before, *between, *after;
    int (*unary)(mpfr_ptr, mpfr_srcptr, mpfr_rnd_t);
    int (*binary)(mpfr_ptr, mpfr_srcptr, mpfr_srcptr, mpfr_rnd_t);
} Function;

static int cube(mpfr_ptr result, mpfr_srcptr x, mpfr_rnd_t rounding) {
    return mpfr_pow_ui(result, x, 3, rounding);
}

enum {
    ADD,
    SUB,
    MUL,
    DIV,
    SQRT,
    LOG,
    SQUARE,
    CUBE,
    ABS,
    EXP,
    SIN,
    ATAN,
    HYPOT,
    MIN,
    MAX,
    FUNCTIONS
};

static const Function functions[FUNCTIONS] = {
    [ADD] = {"(", " + ", ")", NULL, mpfr_add},         [SUB] = {"(", " - ", ")", NULL, mpfr_sub},
    [MUL] = {"(", " * ", ")", NULL, mpfr_mul},         [DIV] = {"(", " / ", ")", NULL, mpfr_div},
    [SQRT] = {"sqrt(", "", ")", mpfr_sqrt, NULL},      [LOG] = {"log(", "", ")", mpfr_log, NULL},
    [SQUARE] = {"(", "", "^2)", mpfr_sqr, NULL},       [CUBE] = {"(", "", "^3)", cube, NULL},
    [ABS] = {"abs(", "", ")", mpfr_abs, NULL},         [EXP] = {"exp(", "", ")", mpfr_exp, NULL},
    [SIN] = {"sin(", "", ")", mpfr_sin, NULL},         [ATAN] = {"atan(", "", ")", mpfr_atan, NULL},
    [HYPOT] = {"hypot(", ", ", ")", NULL, mpfr_hypot}, [MIN] = {"min(", ", ", ")", NULL, mpfr_min},
    [MAX] = {"max(", ", ", ")", NULL, mpfr_max}};

/* A function of one operand ignores `b`. */
static Term *applied(Planter *planter, unsigned which, const Term *a, const Term *b) {
    const Function *f = &functions[which];
    Term *term = new_term(planter, "%s%s%s%s%s", f->before, a->text, f->between,
                          f->unary ? "" : b->text, f->after);
    for (unsigned i = 0; i < planter->model.rounds; i++)
        term->exact[i] =
            !(f->unary ? f->unary(term->values[i], a->values[i], MPFR_RNDN)
                       : f->binary(term->values[i], a->values[i], b->values[i], MPFR_RNDN)) &&
            a->exact[i] && (f->unary || b->exact[i]);
    return term;
}

static bool is_tame(const Planter *planter, const Term *term) {
    for (unsigned i = 0; i < planter->model.rounds; i++)
        if (!(fabs(mpfr_get_d(term->values[i], MPFR_RNDN)) < 1e4)) return false;
    return strlen(term->text) < LONGEST_TERM;
}

/* The term, or a shift of it, in the domain of a logarithm, a root or a divisor. */
static const Term *in_domain(Planter *planter, const Term *term, unsigned which) {
    bool inside = true;
    for (unsigned i = 0; i < planter->model.rounds; i++) {
        const double value = mpfr_get_d(term->values[i], MPFR_RNDN);
        inside &= (which == DIV ? fabs(value) : value) > 0.01;
    }
    if (inside) return term;
    const double sign = which == DIV && one_in(planter, 3) ? 1 : -1;
    return applied(planter, SUB, term, beside(planter, term, sign, which == SQRT ? 0 : 0.125, 4));
}

static const Term *note_own(Planter *planter, const Term *term) {
    LoopModel *model = &planter->model;
    assert_true(model->own < MOST_OWN);
    for (unsigned i = 0; i < planter->model.rounds; i++)
        model->own_values[model->own][i] = interval(end_of(term, i, -1), end_of(term, i, 1));
    model->own++;
    return term;
}

static const Term *random_column(Planter *planter, unsigned most) {
    double cells[MOST_LOOP_ROUNDS] = {0};
    for (unsigned i = 0; i < planter->model.rounds; i++) cells[i] = eighths(planter, most);
    return column(planter, cells);
}

static const Term *same_values(const Planter *planter, Term *term, const Term *source) {
    for (unsigned i = 0; i < planter->model.rounds; i++) {
        mpfr_set(term->values[i], source->values[i], MPFR_RNDN);
        term->exact[i] = source->exact[i];
    }
    return term;
}

static const Term *range(Planter *planter) {
    const Term *value = random_column(planter, 24), *lo = beside(planter, value, -1, 0, 0.125),
               *hi = beside(planter, value, 1, 0, 0.125);
    return note_own(planter,
                    same_values(planter, new_term(planter, "[%s, %s]", lo->text, hi->text), value));
}

/* Tenths, most of which no double equals. */
static const Term *decimal(Planter *planter) {
    const unsigned tenths = 1 + random_below(&planter->random, 29);
    Term *term = new_term(planter, "%u.%u", tenths / 10, tenths % 10);
    for (unsigned i = 0; i < planter->model.rounds; i++)
        term->exact[i] =
            !mpfr_set_str(term->values[i], term->text, 10, MPFR_RNDN) && tenths % 5 == 0;
    return term;
}

static const Term *unknown(Planter *planter) {
    return planter->unknowns[random_below(&planter->random, planter->model.shared)];
}

static const Term *datum(Planter *planter) {
    if (planter->local_count && one_in(planter, 2))
        return planter->locals[random_below(&planter->random, planter->local_count)];
    switch (random_below(&planter->random, 10)) {
    case 0: return decimal(planter);
    case 1: return with_values(planter, new_term(planter, "u"), &(double){PLANTED_U}, 0);
    case 2:
        if (planter->model.own < MOST_OWN / 2) return range(planter);
        return decimal(planter);
    default: return random_column(planter, 24);
    }
}

static const Term *simple_term(Planter *planter) {
    const Term *a = unknown(planter), *b = datum(planter);
    switch (random_below(&planter->random, 6)) {
    case 0: return a;
    case 1: return b;
    case 2: return applied(planter, SUB, a, b);
    case 3: return applied(planter, MUL, a, b);
    default: a = applied(planter, MUL, a, b); return applied(planter, ADD, a, unknown(planter));
    }
}

/* A result that is too large or too long gives way to its operand. */
static const Term *random_term(Planter *planter, unsigned depth) {
    if (!depth || planter->count > MOST_TERMS / 2 || planter->columns > MOST_COLUMNS / 2)
        return simple_term(planter);
    const unsigned which = random_below(&planter->random, one_in(planter, 3) ? DIV + 1 : FUNCTIONS);
    const Term *a = random_term(planter, depth - 1), *b = a;
    if (which == DIV && planter->divisor && one_in(planter, 2))
        b = planter->divisor;
    else if (functions[which].binary)
        b = random_term(planter, random_below(&planter->random, depth));
    if (which == DIV) b = in_domain(planter, b, DIV);
    if (which == DIV && is_tame(planter, b)) planter->divisor = b;
    const Term *result = applied(
        planter, which, which == SQRT || which == LOG ? in_domain(planter, a, which) : a, b);
    return is_tame(planter, result) ? result : a;
}

static const Term *any_term(Planter *planter) {
    return random_term(planter, random_below(&planter->random, 4));
}

static void write_bounds(Planter *planter, const Term *term) {
    const unsigned form = random_below(&planter->random, 8);
    const double most = ldexp(1, -(int)random_below(&planter->random, 7)),
                 least = form < 2 ? 0x1p-14 : 0;
    const char *lo = beside(planter, term, -1, least, most)->text,
               *hi = beside(planter, term, 1, least, most)->text, *less = form < 2 ? "<" : "<=";
    if (form == 0 || form == 2)
        fprintf(planter->out, "%s %s %s;\n", term->text, less, hi);
    else if (form == 3)
        fprintf(planter->out, "%s >= %s;\n", term->text, lo);
    else
        fprintf(planter->out, "%s %s %s %s %s;\n", lo, less, term->text, less, hi);
}

/* It is only limited, or else an equation defines it: outright, under a factor, or implicitly. */
static void write_local(Planter *planter) {
    const unsigned form = random_below(&planter->random, 7), name = planter->local_count;
    const Term *value = form < 2 ? random_column(planter, 24) : any_term(planter);
    FILE *out = planter->out;
    fprintf(out, "real z%u;\n", name);
    if (form == 2) {
        const Term *factor = in_domain(planter, simple_term(planter), DIV);
        if (one_in(planter, 2)) fprintf(out, "%s^2 > 0;\n", factor->text);
        write_bounds(planter, factor);
        fprintf(out, "z%u * %s = %s;\n", name, factor->text, value->text);
        value = applied(planter, DIV, value, factor);
    } else if (form == 3) {
        value = in_domain(planter, value, LOG);
        fprintf(out, "exp(z%u) = %s;\n", name, value->text);
        value = applied(planter, LOG, value, value);
    } else if (form == 4) {
        const Term *addend = datum(planter);
        fprintf(out, "%s - z%u = %s;\n", addend->text, name, value->text);
        value = applied(planter, SUB, addend, value);
    } else if (form > 4) {
        fprintf(out, "z%u = %s;\n", name, value->text);
    }
    const Term *local = same_values(planter, new_term(planter, "z%u", name), value);
    if (form < 2 || one_in(planter, 3)) write_bounds(planter, local);
    planter->locals[planter->local_count++] = note_own(planter, local);
}

static void write_constraint(Planter *planter) {
    const Term *term = any_term(planter);
    if (one_in(planter, 8)) {
        const Term *lo = beside(planter, term, -1, 0, 0.125), *hi = beside(planter, term, 1, 0, 1);
        fprintf(planter->out, "%s = [%s, %s];\n", term->text, lo->text, hi->text);
        note_own(planter, term);
    } else {
        write_bounds(planter, term);
    }
}

/* A term is at most a column, and then passes it; in two spellings, which the compiler does not
 * merge. */
static void write_contradiction(Planter *planter, bool spoils) {
    const Term *term = any_term(planter);
    const unsigned form = random_below(&planter->random, 4),
                   spoilt = random_below(&planter->random, planter->model.rounds);
    double hairs[MOST_LOOP_ROUNDS] = {0};
    for (unsigned i = 0; i < planter->model.rounds; i++)
        hairs[i] = i != spoilt || !spoils ? -2 : form < 2 ? HAIR : 0;
    const char *top = beside(planter, term, 1, 0, 0.125)->text,
               *hair = column(planter, hairs)->text;
    static const char *const forms[][2] = {
        {"", " >= 0"}, {"sqrt(", ") <= 100"}, {"", " > 0"}, {"log(", ") <= 100"}};
    fprintf(planter->out,
            "let t = %s;\nreal h in [0, 100], g;\nt + h = %s;\ng = t - %s;\n%sg - %s%s;\n",
            term->text, top, top, forms[form][0], hair, forms[form][1]);
}

static void write_unknowns(Planter *planter) {
    LoopModel *model = &planter->model;
    for (unsigned j = 0; j < model->shared; j++) {
        const double x = model->x[j] = eighths(planter, 24),
                     reach = ldexp(1, (int)random_below(&planter->random, 8) - 2),
                     lo = one_in(planter, 6) ? -INFINITY : x - room(planter, reach),
                     hi = one_in(planter, 6) ? INFINITY : x + room(planter, reach);
        fprintf(planter->out, "real x%u in [%.17g, %.17g];\n", j, lo, hi);
        planter->unknowns[j] = with_values(planter, new_term(planter, "x%u", j), &x, 0);
    }
}

/* Each cell has all of its digits. */
static char *table_text(const Planter *planter) {
    char *text;
    size_t length;
    FILE *out = open_memstream(&text, &length);
    for (unsigned k = 0; k < planter->columns; k++)
        fprintf(out, "c%u%c", k, k + 1 < planter->columns ? ',' : '\n');
    for (unsigned i = 0; i < planter->model.rounds; i++)
        for (unsigned k = 0; k < planter->columns; k++)
            fprintf(out, "%.200g%c", planter->cells[k][i], k + 1 < planter->columns ? ',' : '\n');
    fclose(out);
    return text;
}

const LoopModel *loop_model(uint64_t seed, LoopKind kind) {
    static Planter the_planter;
    static char *text, *table;
    static const char *path;
    Planter *planter = &the_planter;
    LoopModel *model = &planter->model;
    free(text);
    free(table);
    if (!path) path = temporary_path("rounds.csv");
    planter->random = (Random){seed};
    planter->count = planter->columns = planter->local_count = model->own = 0;
    planter->divisor = NULL;
    planter->has_edges = one_in(planter, 2);
    model->shared = 1 + random_below(&planter->random, MOST_SHARED);
    model->rounds =
        2 + random_below(&planter->random, one_in(planter, 3) ? MOST_LOOP_ROUNDS - 1 : 10);

    size_t length;
    planter->out = open_memstream(&text, &length);
    write_unknowns(planter);
    fprintf(planter->out, "table rounds = \"%s\";\nfor r in rounds {\n", path);
    for (unsigned left = random_below(&planter->random, 4); left; left--) write_local(planter);
    for (unsigned left = 1 + random_below(&planter->random, 3); left; left--)
        write_constraint(planter);
    if (kind != LOOP_PLANTED) write_contradiction(planter, kind == LOOP_SPOILT);
    fprintf(planter->out, "}\n");
    fclose(planter->out);
    model->text = text;
    model->table = table = table_text(planter);
    temporary_file("rounds.csv", table);
    mpfr_free_cache();
    return model;
}
