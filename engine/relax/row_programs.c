/* The programs that turn a round's constraints into rows over the columns.
 *
 * A constraint says that a polynomial lies in a range. Its quotients are cleared by multiplying
 * with their divisor. Then each own unknown, and the place in the range, is given the value that is
 * most favourable, which leaves an inequality in the columns alone. */
#include "engine/graph/scalar.h"
#include "engine/relax/family_writer.h"

#define DO(OP, a, b) STEP(&rows->out->writer, OP, a, b)

enum { FROM_ABOVE = 1, FROM_BELOW = 2, BOTH_SIDES = 3 };

/* A node lies in a range. */
typedef struct {
    uint32_t node, range;
    unsigned sides;
    bool is_equation;
} Claim;

/* scaled = divisor * a member of the range. The divisor is a node, or NONE for one. */
typedef struct {
    Polynomial scaled;
    uint32_t divisor, range;
} Cleared;

typedef struct {
    FamilyWriter *out;
    Expander expander;
    RowProgram *program;
    Indices last_results; /* the divisors of rows on a box, or what tells whether cuts are needed */
    uint32_t pairs;
} RowWriter;

static bool is_tangent(const RowWriter *rows) {
    return rows->expander.kind == ROWS_TANGENT;
}

/* A solution has to keep a little inside each range. */
static uint32_t usable_part(RowWriter *rows, uint32_t range) {
    if (!is_tangent(rows)) return range;
    const uint32_t middle = DO(NEAREST, range, range);
    return DO(
        ADD, middle,
        DO(MUL, program_input(&rows->out->writer, (Input){IN_KEPT, 0}), DO(SUB, range, middle)));
}

/* ---- From an atom to a claim */

/* A tangent must not lose the gap that a function with two branches leaves. */
static bool can_reverse(const RowWriter *rows, const Instruction *node, Claim claim) {
    const Op op = node->op;
    if (op == OP_NONE || is_fixed(rows->out, claim.node)) return false;
    if (arity_of(node) == 2)
        return (op == OP_ADD || op == OP_SUB || op == OP_MUL || op == OP_DIV) &&
               !rows->out->traits[claim.node].bends &&
               (is_fixed(rows->out, node->in[0]) || is_fixed(rows->out, node->in[1]));
    return op == OP_NEG || op == OP_SQRT ||
           ((op == OP_ABS || op == OP_POWN) && claim.sides == FROM_ABOVE);
}

/* Goes down through the operations on one operand, which need no linearising. An equation claims
 * nothing if a hint pins its unknown, since it then has no room for a margin. */
static Claim claim_of(RowWriter *rows, const Atom *atom) {
    FamilyWriter *out = rows->out;
    const uint32_t *steps = rows->expander.bounds, any = program_number(&out->writer, ENTIRE);
    Claim claim = {atom->root, write_allowed(out, steps, atom),
                   (atom->hi == NONE ? 0U : FROM_ABOVE) | (atom->lo == NONE ? 0U : FROM_BELOW),
                   is_equation(atom)};
    if (claim.is_equation && out->traits[atom->root].has_hint) claim.sides = 0;
    for (const Instruction *node;
         claim.sides && can_reverse(rows, node = round_node(out, claim.node), claim);) {
        const unsigned side = is_fixed(out, node->in[0]);
        claim.range = write_step(&out->writer.tape, operations[node->op].reverse[side], any,
                                 claim.range, steps[node->in[!side]]);
        out->writer.tape.steps.items[claim.range].exponent = node->exponent;
        claim.node = node->in[side];
        if (claim.sides != BOTH_SIDES && (node->op == OP_NEG || (node->op == OP_SUB && side)))
            claim.sides ^= BOTH_SIDES;
        else if (node->op != OP_ADD && node->op != OP_SUB && node->op != OP_SQRT)
            claim.sides = BOTH_SIDES;
    }
    return claim;
}

/* Two inequalities on one node are one range. */
static Claim *claims_of_round(RowWriter *rows) {
    const size_t count = rows->out->system->atoms.count;
    Claim *claims = NEW(rows->out->scratch, Claim, count);
    for (size_t i = 0; i < count; i++) {
        claims[i] = claim_of(rows, &rows->out->system->atoms.items[i]);
        for (size_t k = 0; k < i && claims[i].sides; k++) {
            if (claims[k].node != claims[i].node || !claims[k].sides) continue;
            claims[k] = (Claim){claims[k].node, DO(MEET, claims[k].range, claims[i].range),
                                claims[k].sides | claims[i].sides,
                                claims[k].is_equation || claims[i].is_equation};
            claims[i].sides = 0;
        }
    }
    for (size_t i = 0; i < count; i++) claims[i].range = usable_part(rows, claims[i].range);
    return claims;
}

/* ---- From a polynomial to rows */

static bool is_quotient(const RowWriter *rows, uint32_t factor) {
    return factor != NONE && rows->out->traits[factor].is_quotient;
}

/* The divisor that all of its quotients have, or NONE. */
static uint32_t common_divisor(const RowWriter *rows, const Polynomial *polynomial) {
    uint32_t divisor = NONE;
    FOR_EACH (term, polynomial->terms) {
        const uint32_t factor = term->factor;
        if (!is_quotient(rows, factor)) continue;
        if (divisor != NONE && divisor != round_node(rows->out, factor)->in[1]) return NONE;
        divisor = round_node(rows->out, factor)->in[1];
    }
    return divisor;
}

/* The constant and the rest go into the range, where multiplying by the divisor loses nothing. */
static Cleared cleared(RowWriter *rows, const Polynomial *polynomial, uint32_t range) {
    Expander *expander = &rows->expander;
    Cleared result = {.divisor = common_divisor(rows, polynomial),
                      .range = DO(SUB, range, polynomial->rest)};
    Polynomial others = {0};
    for (size_t i = 0; i < polynomial->terms.count; i++) {
        const Term term = polynomial->terms.items[i];
        if (!term.monomial && term.factor == NONE)
            result.range = DO(SUB, result.range, term.step);
        else if (!is_quotient(rows, term.factor))
            PUSH(rows->out->scratch, others.terms, term);
        if (!is_quotient(rows, term.factor) || !is_first_of_factor(polynomial, i)) continue;
        const Polynomial part = cofactor(expander, polynomial, term.factor);
        const Polynomial quotient =
            result.divisor == NONE ? linearised_quotient(expander, term.factor)
                                   : *expand(expander, round_node(rows->out, term.factor)->in[0]);
        add_product_of(expander, &result.scaled, &part, &quotient);
    }
    if (result.divisor == NONE)
        add_multiple_of(expander, &result.scaled, rows->out->writer.one, &others);
    else
        add_product_of(expander, &result.scaled, &others, expand(expander, result.divisor));
    return result;
}

/* Adds something that is at least x * y, for x in a range and y in its bounds, and linear in y. */
static void add_roof(RowWriter *rows, Polynomial *sum, uint32_t range, const Polynomial *y,
                     uint32_t bounds) {
    const uint32_t slope = DO(ROOF, range, bounds);
    add_multiple_of(&rows->expander, sum, slope, y);
    sum->rest = DO(ADD, sum->rest, DO(MUL, DO(SUB, range, slope), bounds));
}

/* For a polynomial that can be positive or zero at each solution. */
static void write_row(RowWriter *rows, const Polynomial *polynomial) {
    FamilyWriter *out = rows->out;
    Polynomial row = cofactor(&rows->expander, polynomial, NONE);
    row.rest = polynomial->rest;
    for (size_t i = 0; i < polynomial->terms.count; i++) {
        if (!is_first_of_factor(polynomial, i)) continue;
        const uint32_t own = polynomial->terms.items[i].factor;
        assert(!is_quotient(rows, own));
        const Polynomial part = cofactor(&rows->expander, polynomial, own);
        const uint32_t range =
            is_tangent(rows)
                ? usable_part(rows,
                              program_input(&out->writer, (Input){IN_HELD, out->traits[own].held}))
                : rows->expander.bounds[own];
        add_roof(rows, &row, range, &part, enclose_polynomial(&rows->expander, &part));
    }
    uint32_t *columns = NEW(out->arena, uint32_t, row.terms.count), constant = row.rest;
    RowShape shape = {(uint32_t)out->writer.results.count, 0, columns};
    program_result(&out->writer, NONE);
    for (size_t i = 0; i < row.terms.count; i++) {
        const Term term = row.terms.items[i];
        if (!term.monomial) {
            constant = DO(ADD, constant, term.step);
            continue;
        }
        columns[shape.count++] = column_of_monomial(out->products, term.monomial);
        program_result(&out->writer, term.step);
    }
    out->writer.results.items[shape.first] = constant;
    if (shape.count)
        PUSH(out->arena, rows->program->shapes, shape);
    else
        out->writer.results.count--;
}

static void write_side(RowWriter *rows, const Cleared *claim, unsigned side) {
    const uint32_t one = rows->out->writer.one,
                   reach = side == FROM_ABOVE ? claim->range : DO(NEG, claim->range, 0);
    Polynomial slack = {0};
    add_multiple_of(&rows->expander, &slack, side == FROM_ABOVE ? DO(NEG, one, 0) : one,
                    &claim->scaled);
    if (claim->divisor == NONE)
        slack.rest = DO(ADD, slack.rest, reach);
    else
        add_roof(rows, &slack, reach, expand(&rows->expander, claim->divisor),
                 rows->expander.bounds[claim->divisor]);
    write_row(rows, &slack);
}

/* Which end of the range a row comes from depends on the divisor's sign, so a quotient has both. */
static void write_rows(RowWriter *rows, const Polynomial *polynomial, uint32_t range,
                       unsigned sides) {
    const Cleared claim = cleared(rows, polynomial, range);
    if (claim.divisor != NONE && rows->expander.kind == ROWS_ON_BOX)
        PUSH(rows->out->scratch, rows->last_results, rows->expander.bounds[claim.divisor]);
    for (unsigned side = FROM_ABOVE; side <= FROM_BELOW; side++)
        if (sides & side || claim.divisor != NONE) write_side(rows, &claim, side);
}

/* ---- Two constraints on one own unknown */

/* How fast a claim's polynomial, cleared at this place in its range, changes with an own unknown.
 * NONE if it does not have that. */
static uint32_t slope_by_own(RowWriter *rows, Claim claim, uint32_t place, uint32_t own) {
    Expander *expander = &rows->expander;
    Cleared result = cleared(rows, expand(expander, claim.node), place);
    if (result.divisor != NONE)
        add_multiple_of(expander, &result.scaled,
                        DO(NEG, DO(NEAREST, result.range, result.range), 0),
                        expand(expander, result.divisor));
    const Polynomial part = cofactor(expander, &result.scaled, own);
    return part.terms.count ? DO(NEAREST, enclose_polynomial(expander, &part),
                                 program_number(&rows->out->writer, ENTIRE))
                            : NONE;
}

static bool find_weights(RowWriter *rows, const Claim pair[2], const uint32_t places[2],
                         uint32_t own, uint32_t weights[2]) {
    for (unsigned k = 0; k < 2; k++)
        if ((weights[k] = slope_by_own(rows, pair[!k], places[!k], own)) == NONE) return false;
    weights[1] = DO(NEG, weights[1], 0);
    return true;
}

/* Each row lets an own unknown take the value that suits it, but two constraints need one value.
 * The combination of them in which that unknown cancels says so. Under a divisor the weights depend
 * a little on the place in the ranges, so they are found again at the row's own corner. */
static void write_pair(RowWriter *rows, const Claim pair[2], uint32_t own) {
    uint32_t first[2], weights[2], corner[2];
    if (!find_weights(rows, pair, (uint32_t[]){pair[0].range, pair[1].range}, own, first)) return;
    for (unsigned side = FROM_ABOVE; side <= FROM_BELOW; side++) {
        for (unsigned k = 0; k < 2; k++)
            corner[k] =
                DO(ROOF, pair[k].range, side == FROM_ABOVE ? first[k] : DO(NEG, first[k], 0));
        if (!find_weights(rows, pair, corner, own, weights)) continue;
        Polynomial sum = {0};
        for (unsigned k = 0; k < 2; k++)
            add_multiple_of(&rows->expander, &sum, weights[k],
                            expand(&rows->expander, pair[k].node));
        const Cleared both = cleared(
            rows, &sum,
            DO(ADD, DO(MUL, weights[0], pair[0].range), DO(MUL, weights[1], pair[1].range)));
        write_side(rows, &both, side);
    }
    rows->pairs++;
}

/* A sign that other constraints rely on, such as a depth's, is not worth combining. */
static bool can_pair(const RowWriter *rows, Claim claim) {
    const NodeTraits *traits = &rows->out->traits[claim.node];
    return claim.sides && traits->shared && traits->own &&
           (claim.sides == BOTH_SIDES || !traits->is_operand);
}

static void write_pairs(RowWriter *rows, const Claim *claims, size_t count) {
    const Indices *own = &rows->out->system->variables;
    for (size_t i = 0; i < count; i++)
        for (size_t k = 0; k < i && can_pair(rows, claims[i]); k++)
            for (size_t j = 0;
                 j < own->count && can_pair(rows, claims[k]) && rows->pairs < MOST_PAIRS; j++)
                if (!rows->out->traits[own->items[j]].has_hint)
                    write_pair(rows, (Claim[]){claims[i], claims[k]}, own->items[j]);
}

/* ---- Convex constraints */

/* Whether the node is a sum with convex functions. If `bound`, their operands get rows. */
static bool visit_convex_addends(RowWriter *rows, uint32_t index, bool bound) {
    const Instruction *node = round_node(rows->out, index);
    const bool convex = is_cut_by_tangents(&rows->expander, index);
    bool found = convex;
    for (unsigned k = 0; k < arity_of(node); k++) {
        const uint32_t operand = node->in[k];
        if (!rows->out->traits[operand].shared) continue;
        if (!rows->out->traits[index].bends)
            found |= visit_convex_addends(rows, operand, bound);
        else if ((convex || (node->op == OP_POWN && rows->out->family->excuses)) && bound &&
                 rows->out->traits[operand].held == NONE)
            write_rows(rows, expand(&rows->expander, operand), rows->expander.bounds[operand],
                       BOTH_SIDES);
    }
    return found;
}

/* A sum of curves, from the bounds of their operands. Its own bounds are met with its range. */
static uint32_t sum_of_curves(RowWriter *rows, uint32_t index) {
    const Instruction *node = round_node(rows->out, index);
    const NodeTraits *traits = &rows->out->traits[index];
    if (node->op == OP_NONE || !traits->shared) return rows->expander.bounds[index];
    uint32_t in[2] = {0, 0};
    for (unsigned k = 0; k < arity_of(node); k++)
        in[k] =
            traits->bends ? rows->expander.bounds[node->in[k]] : sum_of_curves(rows, node->in[k]);
    return program_step(&rows->out->writer, node->op, in[0], in[1], node->exponent);
}

/* ---- Programs */

static void write_claim(RowWriter *rows, Claim claim) {
    const RowKind kind = rows->expander.kind;
    if (!claim.sides || !rows->out->traits[claim.node].shared) return;
    const bool convex = !claim.is_equation && !is_tangent(rows) &&
                        visit_convex_addends(rows, claim.node, kind == ROWS_ON_BOX);
    if (convex || kind != ROWS_CUTTING)
        write_rows(rows, expand(&rows->expander, claim.node), claim.range, claim.sides);
    if (!convex || kind != ROWS_CUTTING) return;
    const uint32_t sum = sum_of_curves(rows, claim.node);
    PUSH(rows->out->scratch, rows->last_results, sum);
    PUSH(rows->out->scratch, rows->last_results, claim.range);
    rows->out->family->convex++;
}

static void write_program(FamilyWriter *out, RowKind kind, const uint32_t *bounds,
                          const uint32_t *reference) {
    LiftedFamily *family = out->family;
    RowWriter rows = {out, .program = &family->rows[kind]};
    expander_begin(&rows.expander, out, kind, kind == ROWS_TANGENT ? reference : bounds, reference);
    const size_t count = out->system->atoms.count;
    const Claim *claims = claims_of_round(&rows);
    for (size_t i = 0; i < count; i++) write_claim(&rows, claims[i]);
    if (kind != ROWS_CUTTING) write_pairs(&rows, claims, count);
    for (size_t i = out->system->variables.count; i < family->held.count && kind == ROWS_ON_BOX;
         i++)
        write_rows(&rows, expand(&rows.expander, family->held.items[i]),
                   bounds[family->held.items[i]], BOTH_SIDES);
    if (kind == ROWS_ON_BOX) {
        family->is_linear = !rows.expander.has_linearised && !family->held.count;
        if (!family->is_linear) rows.last_results.count = 0;
        family->divisors = (uint32_t)rows.last_results.count;
    }
    FOR_EACH (step, rows.last_results) program_result(&out->writer, *step);
    rows.program->program = program_end(&out->writer, out->arena, false);
}

void write_row_programs(FamilyWriter *out) {
    const uint32_t *bounds = write_bounds(out), *reference = write_values(out, true);
    for (RowKind kind = 0; kind < ROW_KINDS; kind++) write_program(out, kind, bounds, reference);
}
