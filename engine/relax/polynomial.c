/* Writes each node of a round as a sum of terms, each with a coefficient, a product of columns and
 * at most one own unknown. The rest is linearised, and its error is kept as an interval. */
#include "engine/relax/family_writer.h"

#include "engine/graph/scalar.h"
#include "engine/operation/definition.h"

#define DO(OP, a, b) STEP(&expander->out->writer, OP, a, b)
#define ONE (expander->out->writer.one)
#define ZERO (expander->out->writer.zero)

void expander_begin(Expander *expander, FamilyWriter *out, RowKind kind, const uint32_t *bounds,
                    const uint32_t *reference) {
    assert(out->writer.zero == 0);
    *expander = (Expander){
        out,  kind, bounds, reference, NEW(out->scratch, Polynomial *, out->system->value_nodes),
        false};
}

static void add_term(Expander *expander, Polynomial *sum, Term added) {
    if (added.step == ZERO) return;
    FOR_EACH (term, sum->terms) {
        if (term->monomial != added.monomial || term->factor != added.factor) continue;
        term->step = DO(ADD, term->step, added.step);
        return;
    }
    PUSH(expander->out->scratch, sum->terms, added);
}

/* A tangent has no error to keep. */
static void add_rest(Expander *expander, Polynomial *sum, uint32_t step) {
    if (expander->kind != ROWS_TANGENT) sum->rest = DO(ADD, sum->rest, step);
}

void add_multiple_of(Expander *expander, Polynomial *sum, uint32_t step, const Polynomial *addend) {
    const bool negates = step == DO(NEG, ONE, 0);
    for (size_t i = 0; i < addend->terms.count; i++) {
        Term term = addend->terms.items[i];
        term.step = negates ? DO(NEG, term.step, 0) : DO(MUL, step, term.step);
        add_term(expander, sum, term);
    }
    add_rest(expander, sum, DO(MUL, step, addend->rest));
}

Polynomial cofactor(Expander *expander, const Polynomial *polynomial, uint32_t factor) {
    Polynomial part = {0};
    FOR_EACH (term, polynomial->terms)
        if (term->factor == factor)
            PUSH(expander->out->scratch, part.terms, (Term){term->monomial, NONE, term->step});
    return part;
}

bool is_first_of_factor(const Polynomial *polynomial, size_t term) {
    const Term *terms = polynomial->terms.items;
    for (size_t i = 0; i < term; i++)
        if (terms[i].factor == terms[term].factor) return false;
    return terms[term].factor != NONE;
}

uint32_t enclose_polynomial(Expander *expander, const Polynomial *polynomial) {
    FamilyWriter *out = expander->out;
    uint32_t sum = polynomial->rest;
    for (size_t i = 0; i < polynomial->terms.count; i++) {
        const Term term = polynomial->terms.items[i];
        uint32_t part =
            term.factor == NONE ? term.step : DO(MUL, term.step, expander->bounds[term.factor]);
        if (term.monomial) {
            const Input column = {expander->kind == ROWS_TANGENT ? IN_REFERENCE : IN_BOUNDS,
                                  column_of_monomial(out->products, term.monomial)};
            part = DO(MUL, part, program_input(&out->writer, column));
        }
        sum = DO(ADD, sum, part);
    }
    return sum;
}

/* ---- Products */

/* A polynomial with each own unknown and quotient at its middle, and bounds on what that drops. */
typedef struct {
    Polynomial centre;
    uint32_t spread;
} Centred;

static uint32_t middle_of(Expander *expander, uint32_t node) {
    return DO(NEAREST, expander->bounds[node], expander->bounds[node]);
}

static Centred centred(Expander *expander, const Polynomial *polynomial) {
    Centred result = {cofactor(expander, polynomial, NONE), polynomial->rest};
    for (size_t i = 0; i < polynomial->terms.count; i++) {
        if (!is_first_of_factor(polynomial, i)) continue;
        const uint32_t factor = polynomial->terms.items[i].factor,
                       middle = middle_of(expander, factor);
        const Polynomial part = cofactor(expander, polynomial, factor);
        add_multiple_of(expander, &result.centre, middle, &part);
        if (expander->kind != ROWS_TANGENT)
            result.spread = DO(ADD, result.spread,
                               DO(MUL, DO(SUB, expander->bounds[factor], middle),
                                  enclose_polynomial(expander, &part)));
    }
    return result;
}

static bool is_plain(const Polynomial *polynomial) {
    for (size_t i = 0; i < polynomial->terms.count; i++)
        if (polynomial->terms.items[i].factor != NONE) return false;
    return !polynomial->rest;
}

/* The first has neither factors nor a rest. */
static void add_plain_product(Expander *expander, Polynomial *sum, const Polynomial *plain,
                              const Polynomial *other) {
    FOR_EACH (a, plain->terms)
        FOR_EACH (b, other->terms)
            add_term(expander, sum,
                     (Term){monomial_product(expander->out->products, a->monomial, b->monomial),
                            b->factor, DO(MUL, a->step, b->step)});
    if (other->rest == ZERO) return;
    /* A rest times a column without ends would be everything, so it widens the coefficient. */
    if (expander->out->family->has_open_column && expander->kind != ROWS_TANGENT)
        add_multiple_of(expander, sum, other->rest, plain);
    else
        add_rest(expander, sum, DO(MUL, other->rest, enclose_polynomial(expander, plain)));
}

/* With centres p and q, a b = p b + q (a - p) + (a - p) (b - q). */
void add_product_of(Expander *expander, Polynomial *sum, const Polynomial *a, const Polynomial *b) {
    if (is_plain(a) || is_plain(b)) {
        add_plain_product(expander, sum, is_plain(a) ? a : b, is_plain(a) ? b : a);
        return;
    }
    const Centred left = centred(expander, a), right = centred(expander, b);
    Polynomial offset = {.rest = a->rest};
    for (size_t i = 0; i < a->terms.count; i++) {
        const Term term = a->terms.items[i];
        if (term.factor == NONE) continue;
        add_term(expander, &offset, term);
        add_term(expander, &offset,
                 (Term){term.monomial, NONE,
                        DO(MUL, term.step, DO(NEG, middle_of(expander, term.factor), 0))});
    }
    add_plain_product(expander, sum, &left.centre, b);
    add_plain_product(expander, sum, &right.centre, &offset);
    add_rest(expander, sum, DO(MUL, left.spread, right.spread));
}

typedef struct {
    uint32_t monomials, degree;
} Size;

static Size size_of(const Expander *expander, const Polynomial *polynomial) {
    Size size = {0, 0};
    const Term *terms = polynomial->terms.items;
    for (size_t i = 0; i < polynomial->terms.count; i++) {
        size_t first = 0;
        while (terms[first].monomial != terms[i].monomial) first++;
        size.monomials += terms[i].monomial && first == i;
        size.degree = (uint32_t)max_size(
            size.degree, monomial_degree(expander->out->products, terms[i].monomial));
    }
    return size;
}

/* Each new product is a column of every linear program. Where there would be none, the bounds of
 * the nodes give the smaller error. */
static bool is_multiplied_out(Expander *expander, const Instruction *node) {
    const bool squares = node->op == OP_POWN && node->exponent == 2;
    if (!squares && node->op != OP_MUL) return false;
    const Polynomial *a = expand(expander, node->in[0]), *b = expand(expander, node->in[1]);
    const Size left = size_of(expander, a), right = size_of(expander, b);
    if ((!left.monomials && !right.monomials) || left.degree + right.degree > MOST_DEGREE)
        return false;
    return squares ? is_plain(a) && left.monomials <= MOST_TERMS_SQUARED
                   : left.monomials * right.monomials <= MOST_NEW_PRODUCTS;
}

/* ---- Linearising */

static bool is_convex(const Instruction *node) {
    return node->op == OP_POWN ? node->exponent % 2 == 0
                               : definition_of(node->op)->smoothness == KINKED_CONVEX;
}

bool is_cut_by_tangents(Expander *expander, uint32_t index) {
    const Instruction *node = round_node(expander->out, index);
    return expander->out->traits[index].bends && is_convex(node) &&
           !is_multiplied_out(expander, node);
}

static uint32_t make_step(void *writer, Op op, uint32_t a, uint32_t b, uint32_t exponent) {
    return program_step(writer, op, a, b, exponent);
}

static uint32_t make_number(void *writer, Interval enclosure) {
    return program_number(writer, enclosure);
}

static uint32_t slope_at(Expander *expander, const Instruction *node, const uint32_t in[2],
                         unsigned side) {
    ProgramWriter *writer = &expander->out->writer;
    const uint32_t value = program_step(writer, node->op, in[0], in[1], node->exponent);
    const uint32_t slope = definition_of(node->op)->slope(&(SlopeRequest){
        writer, make_step, make_number, {in[0], in[1]}, value, node->exponent, side});
    return slope == NONE ? ZERO : slope;
}

/* f(x) - f(p) - slopes (x - p) is exact for a product or a square. Otherwise the mean value theorem
 * bounds it, and for a convex function the true slopes at p bound it from below. */
static uint32_t error_of_tangent(Expander *expander, const Instruction *node,
                                 const uint32_t point[2], const uint32_t slopes[2]) {
    ProgramWriter *writer = &expander->out->writer;
    const uint32_t bounds[] = {expander->bounds[node->in[0]], expander->bounds[node->in[1]]};
    const uint32_t offsets[] = {DO(SUB, bounds[0], point[0]), DO(SUB, bounds[1], point[1])};
    uint32_t on_box = ZERO, at_point = ZERO;
    for (unsigned side = 0; side < 2 && side < arity_of(node); side++) {
        if (is_fixed(expander->out, node->in[side])) continue;
        on_box = DO(
            ADD, on_box,
            DO(MUL, DO(SUB, DO(OR_ENTIRE, slope_at(expander, node, bounds, side), 0), slopes[side]),
               offsets[side]));
        at_point = DO(
            ADD, at_point,
            DO(MUL, DO(SUB, DO(OR_ENTIRE, slope_at(expander, node, point, side), 0), slopes[side]),
               offsets[side]));
    }
    if (node->op == OP_POWN && node->exponent == 2)
        return DO(ADD, at_point, program_step(writer, OP_POWN, offsets[0], 0, 2));
    return is_convex(node) ? DO(RANGE, at_point, on_box) : on_box;
}

static uint32_t point_for(Expander *expander, const Instruction *node, unsigned side) {
    const uint32_t operand = node->in[side];
    if (is_fixed(expander->out, operand)) return expander->bounds[operand];
    return expander->kind == ROWS_CUTTING && is_convex(node)
               ? DO(NEAREST, expander->reference[operand], expander->bounds[operand])
               : middle_of(expander, operand);
}

/* With points p and q, a b = q a + p b - p q + (a - p) (b - q). */
static Polynomial linearised_product(Expander *expander, const Instruction *node) {
    const uint32_t a = node->in[0], b = node->in[1], p = middle_of(expander, a),
                   q = middle_of(expander, b);
    Polynomial sum = {0};
    add_multiple_of(expander, &sum, q, expand(expander, a));
    add_multiple_of(expander, &sum, p, expand(expander, b));
    add_term(expander, &sum, (Term){0, NONE, DO(NEG, DO(MUL, p, q), 0)});
    add_rest(expander, &sum,
             DO(MUL, DO(SUB, expander->bounds[a], p), DO(SUB, expander->bounds[b], q)));
    return sum;
}

/* For z = a / b and any p and q, z = p + q (a - p b) + (z - p) (1 - q b). */
Polynomial linearised_quotient(Expander *expander, uint32_t index) {
    const Instruction *node = round_node(expander->out, index);
    const uint32_t b = node->in[1], p = middle_of(expander, index);
    const uint32_t q = DO(NEAREST, DO(DIV, ONE, middle_of(expander, b)),
                          program_number(&expander->out->writer, ENTIRE));
    Polynomial sum = {0};
    add_term(expander, &sum, (Term){0, NONE, p});
    add_multiple_of(expander, &sum, q, expand(expander, node->in[0]));
    add_multiple_of(expander, &sum, DO(NEG, DO(MUL, p, q), 0), expand(expander, b));
    add_rest(expander, &sum,
             DO(MUL, DO(SUB, expander->bounds[index], p),
                DO(SUB, ONE, DO(MUL, q, expander->bounds[b]))));
    expander->has_linearised = true;
    return sum;
}

/* The greater is a + t (b - a) for some t in [0, 1]. The polynomial of b - a often shows a sign
 * that the bounds of the two do not. */
static Polynomial linearised_extreme(Expander *expander, const Instruction *node) {
    const uint32_t a = node->in[0], b = node->in[1],
                   unit = program_number(&expander->out->writer, interval(0, 1));
    Polynomial difference = {0}, sum = {0};
    add_multiple_of(expander, &difference, ONE, expand(expander, b));
    add_multiple_of(expander, &difference, DO(NEG, ONE, 0), expand(expander, a));
    const uint32_t apart = DO(MEET, DO(SUB, expander->bounds[b], expander->bounds[a]),
                              enclose_polynomial(expander, &difference));
    const uint32_t ahead = node->op == OP_MAX ? apart : DO(NEG, apart, 0),
                   share = DO(NEAREST, DO(ROOF, unit, ahead), unit);
    const uint32_t error = DO(RANGE, ZERO, DO(MUL, DO(SUB, unit, share), ahead));
    add_multiple_of(expander, &sum, DO(SUB, ONE, share), expand(expander, a));
    add_multiple_of(expander, &sum, share, expand(expander, b));
    add_rest(expander, &sum, node->op == OP_MAX ? error : DO(NEG, error, 0));
    return sum;
}

/* The function is continuous on an interval, since `can_linearise` has accepted it. */
static Polynomial linearised(Expander *expander, const Instruction *node) {
    expander->has_linearised = true;
    if (node->op == OP_MUL) return linearised_product(expander, node);
    if ((node->op == OP_MAX || node->op == OP_MIN) && expander->kind == ROWS_ON_BOX)
        return linearised_extreme(expander, node);
    ProgramWriter *writer = &expander->out->writer;
    const uint32_t point[] = {point_for(expander, node, 0), point_for(expander, node, 1)};
    uint32_t slopes[2] = {ZERO, ZERO},
             height = DO(OR_ENTIRE,
                         program_step(writer, node->op, point[0], point[1], node->exponent), 0);
    uint32_t natural = expander->bounds[node->out];
    Polynomial sum = {0};
    for (unsigned side = 0; side < 2 && side < arity_of(node); side++) {
        if (is_fixed(expander->out, node->in[side])) continue;
        slopes[side] =
            DO(NEAREST, slope_at(expander, node, point, side), program_number(writer, ENTIRE));
        height = DO(SUB, height, DO(MUL, slopes[side], point[side]));
        natural = DO(SUB, natural, DO(MUL, slopes[side], expander->bounds[node->in[side]]));
        add_multiple_of(expander, &sum, slopes[side], expand(expander, node->in[side]));
    }
    add_term(expander, &sum, (Term){0, NONE, height});
    if (expander->kind != ROWS_TANGENT)
        add_rest(
            expander, &sum,
            DO(MEET, error_of_tangent(expander, node, point, slopes), DO(SUB, natural, height)));
    return sum;
}

/* ---- Nodes */

static Polynomial one_term(Expander *expander, Term term) {
    Polynomial polynomial = {0};
    add_term(expander, &polynomial, term);
    return polynomial;
}

static Polynomial of_column(Expander *expander, uint32_t leaf, bool reciprocal) {
    const uint32_t column = round_node(expander->out, leaf)->in[1] ^ GIVEN_COLUMN;
    return one_term(
        expander,
        (Term){monomial_of_column(expander->out->products, column, reciprocal), NONE, ONE});
}

static Polynomial of_division(Expander *expander, const Instruction *node) {
    const uint32_t b = node->in[1];
    Polynomial sum = {0};
    if (is_fixed(expander->out, b)) {
        add_multiple_of(expander, &sum, DO(DIV, ONE, expander->bounds[b]),
                        expand(expander, node->in[0]));
    } else if (round_node(expander->out, b)->op == OP_NONE && expander->out->traits[b].shared) {
        const Polynomial reciprocal = of_column(expander, b, true);
        add_product_of(expander, &sum, &reciprocal, expand(expander, node->in[0]));
    } else {
        sum = linearised_quotient(expander, node->out);
    }
    return sum;
}

static Polynomial of_node(Expander *expander, const Instruction *node) {
    const FamilyWriter *out = expander->out;
    const uint32_t index = node->out, a = node->in[0], b = node->in[1], minus_one = DO(NEG, ONE, 0);
    if (is_fixed(out, index)) return one_term(expander, (Term){0, NONE, expander->bounds[index]});
    if (out->traits[index].is_quotient || (node->op == OP_NONE && out->traits[index].own))
        return one_term(expander, (Term){0, index, ONE});
    if (node->op == OP_NONE) return of_column(expander, index, false);
    if (node->op == OP_DIV) return of_division(expander, node);
    Polynomial sum = {0};
    if (node->op == OP_ADD || node->op == OP_SUB || node->op == OP_NEG) {
        if (node->op != OP_NEG) add_multiple_of(expander, &sum, ONE, expand(expander, a));
        add_multiple_of(expander, &sum, node->op == OP_ADD ? ONE : minus_one, expand(expander, b));
    } else if (!out->traits[index].bends) {
        add_multiple_of(expander, &sum, expander->bounds[is_fixed(out, a) ? a : b],
                        expand(expander, is_fixed(out, a) ? b : a));
    } else if (is_multiplied_out(expander, node)) {
        add_product_of(expander, &sum, expand(expander, a), expand(expander, b));
    } else {
        sum = linearised(expander, node);
    }
    return sum;
}

const Polynomial *expand(Expander *expander, uint32_t node) {
    if (!expander->of_node[node]) {
        const Polynomial polynomial = of_node(expander, round_node(expander->out, node));
        expander->of_node[node] =
            arena_copy(expander->out->scratch, &polynomial, 1, sizeof polynomial);
    }
    return expander->of_node[node];
}
