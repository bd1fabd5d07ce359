#include "engine/integer/project.h"

#include "engine/integer/lattice.h"

typedef struct {
    Comparison comparison;
    Rational *inner;
    Affine outer;
    Rational value;
} Line;

typedef struct {
    Presburger *store;
    Arena *arena; /* the store's, which the outer terms need; all else is scratch */
    Arena *scratch;
    ARRAY(Line) lines;
    uint32_t columns;
    Indices *results;
} Projection;

#define EACH_LINE(line, projection)                 \
    for (Line * (line) = (projection)->lines.items; \
         (line) != (projection)->lines.items + (projection)->lines.count; (line)++)

Prop prop_of_comparison(Presburger *store, Comparison comparison, Affine term) {
    return comparison == NOT_NEGATIVE ? prop_at_least(store, term)
           : comparison == ABOVE_ZERO ? prop_above(store, term)
                                      : prop_zero(store, term) ^ (comparison == NOT_ZERO);
}

static void add_result(Projection *projection, Comparison comparison, Affine term) {
    const Prop result = prop_of_comparison(projection->store, comparison, term);
    PUSH(projection->arena, *projection->results, result);
}

static void add_line(Projection *projection, Line *to, Rational factor, const Line *from) {
    for (uint32_t j = 0; j < projection->columns; j++)
        to->inner[j] =
            rational_add_product(projection->arena, to->inner[j], factor, from->inner[j]);
    to->outer = affine_add(projection->arena, to->outer, factor, from->outer);
    to->value = rational_add_product(projection->arena, to->value, factor, from->value);
}

static Line new_line(Projection *projection, Comparison comparison) {
    Line line = {comparison, NEW(projection->scratch, Rational, projection->columns),
                 affine_constant(rational(0)), rational(0)};
    for (uint32_t j = 0; j < projection->columns; j++) line.inner[j] = rational(0);
    return line;
}

static void add_constant(Projection *projection, Line *line, Rational constant) {
    line->outer = affine_shift(projection->arena, line->outer, constant);
    line->value = rational_add(projection->arena, line->value, constant);
}

/* Divides by the common factor of the inner part. The outer one is rounded down, and in an equation
 * it has to be a multiple. Returns false if there is no inner part. */
static bool cancel(Projection *projection, Line *line) {
    Arena *arena = projection->arena;
    Rational common = rational(0);
    for (uint32_t j = 0; j < projection->columns && !rational_equals(common, 1); j++)
        common = rational_gcd(arena, common, line->inner[j]);
    if (!rational_sign(common)) return false;
    if (rational_equals(common, 1) || line->comparison == NOT_ZERO) return true;
    /* An exact quotient may be taken of either sign, and one of them reads better. */
    const Rational sign = rational(line->comparison == IS_ZERO && line->outer.count
                                       ? rational_sign(line->outer.terms[0].coefficient)
                                       : 1);
    const Affine quotient = affine_scale(
        arena, sign,
        floor_quotient(projection->store, affine_scale(arena, sign, line->outer), common));
    if (line->comparison == IS_ZERO)
        add_result(projection, IS_ZERO,
                   affine_add(arena, line->outer, rational_negate(arena, common), quotient));
    for (uint32_t j = 0; j < projection->columns; j++)
        line->inner[j] = rational_divide(arena, line->inner[j], common);
    line->outer = quotient;
    line->value = rational_floor_divide(arena, line->value, common);
    return true;
}

static void remove_line(Projection *projection, Line *line) {
    *line = projection->lines.items[--projection->lines.count];
}

static void tidy(Projection *projection) {
    spend(projection->store->effort, projection->lines.count * projection->columns);
    for (size_t i = projection->lines.count; i--;) {
        Line *line = &projection->lines.items[i];
        if (cancel(projection, line)) continue;
        add_result(projection, line->comparison, line->outer);
        remove_line(projection, line);
    }
}

/* The line has the coefficient 1 or -1 there. The variable takes the value that makes it zero. */
static void substitute(Projection *projection, Line *pivot, uint32_t column) {
    const Line own = *pivot;
    remove_line(projection, pivot);
    const Rational sign = rational(-rational_sign(own.inner[column]));
    EACH_LINE (line, projection)
        if (rational_sign(line->inner[column]))
            add_line(projection, line,
                     rational_multiply(projection->arena, sign, line->inner[column]), &own);
}

static Matrix matrix_of(Projection *projection) {
    Rational **rows = NEW(projection->scratch, Rational *, projection->lines.count);
    for (size_t i = 0; i < projection->lines.count; i++) rows[i] = projection->lines.items[i].inner;
    return (Matrix){rows, projection->lines.count, projection->columns};
}

/* Euclid's algorithm on the columns ends with a unit, since the coefficients are coprime. */
static void solve_equation(Projection *projection, Line *equation) {
    Arena *arena = projection->arena;
    for (;;) {
        uint32_t least = NONE;
        for (uint32_t j = 0; j < projection->columns; j++)
            if (rational_sign(equation->inner[j]) &&
                (least == NONE ||
                 rational_compare(rational_abs(arena, equation->inner[j]),
                                  rational_abs(arena, equation->inner[least])) < 0))
                least = j;
        if (rational_is_unit(equation->inner[least])) {
            substitute(projection, equation, least);
            return;
        }
        const Matrix matrix = matrix_of(projection);
        spend(projection->store->effort, matrix.row_count * matrix.columns);
        for (uint32_t j = 0; j < projection->columns; j++)
            if (j != least)
                add_column(arena, matrix, j,
                           rational_negate(arena, rational_floor_divide(arena, equation->inner[j],
                                                                        equation->inner[least])),
                           least);
    }
}

/* The lower or the upper bounds of one variable. */
typedef struct {
    uint32_t count;
    Line *nearest;
    Rational distance; /* by which the variable can move towards it */
} Boundary;

static Boundary boundary_of(Projection *projection, uint32_t column, int sign) {
    Boundary boundary = {0, NULL, rational(0)};
    EACH_LINE (line, projection) {
        if (line->comparison != NOT_NEGATIVE || rational_sign(line->inner[column]) != sign)
            continue;
        const Rational distance = rational_floor_divide(
            projection->arena, line->value, rational_abs(projection->arena, line->inner[column]));
        const int order = boundary.count++ ? rational_compare(distance, boundary.distance) : -1;
        if (order < 0 || (!order && rational_is_unit(line->inner[column])))
            boundary.nearest = line, boundary.distance = distance;
    }
    return boundary;
}

/* A variable with no bound on one side can go far enough to satisfy all that it is in. */
static bool drop_unbounded(Projection *projection) {
    const size_t before = projection->lines.count;
    for (uint32_t j = 0; j < projection->columns; j++) {
        bool sides[3] = {false};
        EACH_LINE (line, projection)
            sides[1 + rational_sign(line->inner[j])] |= line->comparison == NOT_NEGATIVE;
        for (size_t i = projection->lines.count; !(sides[0] && sides[2]) && i--;)
            if (rational_sign(projection->lines.items[i].inner[j]))
                remove_line(projection, &projection->lines.items[i]);
    }
    return projection->lines.count < before;
}

/* Each disequality becomes the inequality that holds in the model. */
static bool choose_sides(Projection *projection) {
    bool any = false;
    EACH_LINE (line, projection) {
        if (line->comparison != NOT_ZERO) continue;
        Line side = new_line(projection, NOT_NEGATIVE);
        add_line(projection, &side, rational(rational_sign(line->value)), line);
        add_constant(projection, &side, rational(-1));
        *line = side;
        any = true;
    }
    return any;
}

/* Whether a + sign * b is a constant. */
static bool cancels(const Projection *projection, const Line *a, int sign, const Line *b) {
    Arena *scratch = projection->scratch;
    bool same = a->outer.count == b->outer.count;
    for (uint32_t j = 0; j < projection->columns && same; j++)
        same =
            !rational_sign(rational_add_product(scratch, a->inner[j], rational(sign), b->inner[j]));
    return same && !affine_add(scratch, a->outer, rational(sign), b->outer).count;
}

/* The next step, and into how many disjuncts it divides the whole. */
typedef struct {
    Line *line;
    uint32_t column; /* NONE to fix the line at its value, which is one of few */
    long double cases;
} ProjectionStep;

/* Also drops each line that a parallel one implies. */
static ProjectionStep narrowest_range(Projection *projection) {
    for (size_t i = projection->lines.count; i--;)
        EACH_LINE (other, projection) {
            Line *own = &projection->lines.items[i];
            if (other == own || rational_compare(other->value, own->value) > 0 ||
                !cancels(projection, own, -1, other))
                continue;
            remove_line(projection, own);
            break;
        }
    ProjectionStep best = {NULL, NONE, INFINITY};
    EACH_LINE (own, projection)
        for (Line *other = projection->lines.items; other < own; other++) {
            const long double cases =
                1 + rational_roughly(own->value) + rational_roughly(other->value);
            if (cases < best.cases && cancels(projection, own, 1, other))
                best = (ProjectionStep){own, NONE, cases};
        }
    spend(projection->store->effort, 4 * projection->lines.count * projection->lines.count);
    return best;
}

/* Cases that enumerate remainders leave divisibility constraints behind, so each counts as this
 * many plain ones. A higher cost prefers more cases that are simpler. */
enum { COST_OF_REMAINDER = 4 };

/* The smaller set of boundary points, each with as many remainders as its coefficient. */
static ProjectionStep cheapest_step(Projection *projection) {
    ProjectionStep best = narrowest_range(projection);
    for (uint32_t j = 0; j < projection->columns; j++)
        for (int sign = -1; sign <= 1; sign += 2) {
            const Boundary boundary = boundary_of(projection, j, sign);
            if (!boundary.count) continue;
            const long double size = fabsl(rational_roughly(boundary.nearest->inner[j]));
            const long double cases = boundary.count * (size > 1 ? COST_OF_REMAINDER * size : 1);
            if (cases <= best.cases || !best.line)
                best = (ProjectionStep){boundary.nearest, j, cases};
        }
    return best;
}

/* Pugh's dark shadow: between bounds that are far enough apart lies an integer, whatever the
 * remainders. It eliminates the variable if the model is within that shadow. */
static bool take_dark_shadow(Projection *projection, uint32_t column) {
    /* Each pair of bounds adds a constraint, which the later steps pay for. */
    enum { MOST_PAIRS = 12 };
    Arena *arena = projection->arena;
    Line pairs[MOST_PAIRS];
    size_t count = 0;
    EACH_LINE (lower, projection)
        EACH_LINE (upper, projection) {
            const Rational a = lower->inner[column],
                           b = rational_negate(arena, upper->inner[column]);
            if (rational_sign(a) <= 0 || rational_sign(b) <= 0) continue;
            if (count == MOST_PAIRS) return false;
            Line *pair = &pairs[count++];
            *pair = new_line(projection, NOT_NEGATIVE);
            add_line(projection, pair, b, lower);
            add_line(projection, pair, a, upper);
            add_constant(projection, pair,
                         rational_multiply(arena, rational_subtract(arena, rational(1), a),
                                           rational_subtract(arena, b, rational(1))));
            if (rational_sign(pair->value) < 0) return false;
        }
    for (size_t i = projection->lines.count; i--;)
        if (rational_sign(projection->lines.items[i].inner[column]))
            remove_line(projection, &projection->lines.items[i]);
    for (size_t i = 0; i < count; i++) PUSH(projection->scratch, projection->lines, pairs[i]);
    return count;
}

static void take_step(Projection *projection, ProjectionStep step) {
    Arena *arena = projection->arena;
    if (step.column != NONE) {
        const int sign = rational_sign(step.line->inner[step.column]);
        const Rational move = rational_multiply(
            arena, rational(-sign), boundary_of(projection, step.column, sign).distance);
        EACH_LINE (line, projection)
            line->value = rational_add_product(arena, line->value, move, line->inner[step.column]);
    }
    add_constant(projection, step.line, rational_negate(arena, step.line->value));
    step.line->comparison = IS_ZERO;
}

static void shorten_columns(Projection *projection) {
    long double *weights = NEW(projection->scratch, long double, projection->lines.count);
    for (size_t i = 0; i < projection->lines.count; i++) weights[i] = 1;
    reduce_columns(projection->store->effort, projection->arena, matrix_of(projection), weights);
}

/* Remainders are the last resort. Shorter columns may do without, and so may a shadow. Returns
 * whether it has only shortened them. */
static bool eliminate_one(Projection *projection, bool shortened) {
    /* Trying each value of a range this narrow is cheaper than looking for a better way. */
    enum { FEW_VALUES = 16 };
    const ProjectionStep step = cheapest_step(projection);
    assert(step.line); /* each variable that is left has bounds */
    const bool plain = step.column == NONE ? step.cases <= FEW_VALUES
                                           : rational_is_unit(step.line->inner[step.column]);
    for (uint32_t j = 0; j < projection->columns && !plain; j++)
        if (take_dark_shadow(projection, j)) return false;
    if (plain || shortened) {
        take_step(projection, step);
        return false;
    }
    shorten_columns(projection);
    return true;
}

void project(Presburger *store, Arena *scratch, const Premise *premises, size_t count,
             uint32_t columns, Indices *results) {
    Projection projection = {store, store->arena, scratch, .columns = columns, .results = results};
    FOR_EACH_OF (premise, premises, count) {
        Line line = new_line(&projection, premise->comparison);
        for (uint32_t i = 0; i < premise->inner.count; i++)
            line.inner[premise->inner.terms[i].variable] = premise->inner.terms[i].coefficient;
        line.outer = premise->outer;
        line.value = premise->value;
        PUSH(scratch, projection.lines, line);
    }
    for (bool shortened = false; tidy(&projection), projection.lines.count;) {
        Line *equation = NULL;
        EACH_LINE (line, &projection) equation = line->comparison == IS_ZERO ? line : equation;
        if (equation)
            solve_equation(&projection, equation);
        else if (!drop_unbounded(&projection) && !choose_sides(&projection))
            shortened = eliminate_one(&projection, shortened);
    }
}
