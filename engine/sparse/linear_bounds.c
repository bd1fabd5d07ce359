/* The planes between which one node lies. */
#include "engine/sparse/rows.h"

enum { PIECES = 8 }; /* of a curve's operand, each of which is linearised in a lane */

static Interval bounds_for(const SparseRows *rows, uint32_t node) {
    const Interval bounds = rows->flat->bounds.items[node];
    if (!rows->tangent_at || !flat_varies(rows->flat, node)) return bounds;
    const double value = centre_of(rows->tangent_at[node]);
    return plus(exactly(value),
                around_zero((fabs(value) + v_min(width_of(bounds), 1)) / FAR_OUT + DBL_MIN));
}

static Plane linear_plane(const FlatGraph *flat, const Instruction *node) {
    const Interval one = exactly(1), zero = exactly(0), *bounds = flat->bounds.items;
    switch (node->op) {
    case OP_ADD: return (Plane){{one, one}, zero};
    case OP_SUB: return (Plane){{one, negated(one)}, zero};
    case OP_NEG: return (Plane){{negated(one), zero}, zero};
    case OP_DIV: return (Plane){{over(one, bounds[node->in[1]]), zero}, zero};
    default:
        return flat_varies(flat, node->in[0]) ? (Plane){{bounds[node->in[1]], zero}, zero}
                                              : (Plane){{zero, bounds[node->in[0]]}, zero};
    }
}

/* a b = q a + p b - p q + (a - p)(b - q). At a corner that is one of McCormick's planes. */
static Plane product_about(Interval a, Interval b, double p, double q) {
    return (Plane){
        {exactly(q), exactly(p)},
        minus(times(minus(a, exactly(p)), minus(b, exactly(q))), times(exactly(p), exactly(q)))};
}

/* For z = a / b, the plane of a = z b is solved for z. */
static unsigned product_planes(const SparseRows *rows, const Instruction *node, unsigned wanted,
                               Plane *planes) {
    const Interval a = bounds_for(rows, node->op == OP_MUL ? node->in[0] : node->out),
                   b = bounds_for(rows, node->in[1]);
    if (!is_bounded(a) || !is_bounded(b)) return 0;
    planes[0] = product_about(a, b, centre_of(a), centre_of(b));
    for (unsigned corner = 0; corner + 1 < wanted; corner++)
        planes[corner + 1] = product_about(a, b, corner & 1 ? a.hi : interval_lo(a),
                                           corner & 2 ? b.hi : interval_lo(b));
    for (Plane *plane = planes; node->op == OP_DIV && plane < planes + wanted; plane++) {
        const Interval divisor = plane->slopes[0];
        *plane =
            holds_zero(divisor)
                ? (Plane){.offset = ENTIRE}
                : (Plane){{over(exactly(1), divisor), negated(over(plane->slopes[1], divisor))},
                          negated(over(plane->offset, divisor))};
    }
    return wanted;
}

static const CurveTape *tape_for(SparseRows *rows, const Instruction *node, const bool varies[2]) {
    const uint32_t key[] = {node->op, node->exponent, varies[0], varies[1]},
                   index = intern(rows->arena, &rows->curve_keys, key, sizeof key);
    if (index == rows->curves.count)
        PUSH(rows->arena, rows->curves, write_curve_tape(rows->arena, node, varies));
    return &rows->curves.items[index];
}

/* A function of one varying operand, as its tape has left it. */
typedef struct {
    const Pack *ranges, *slopes, *offsets;
    LaneMask defined;
    unsigned side;
} Pieces;

static Plane plane_over(Pieces pieces, double slope) {
    Plane plane = {.offset = EMPTY};
    plane.slopes[pieces.side] = exactly(slope);
    FOR_EACH_LANE (lane, pieces.defined) {
        const Interval offset = plus(pack_get(pieces.offsets, lane),
                                     times(minus(pack_get(pieces.slopes, lane), exactly(slope)),
                                           pack_get(pieces.ranges, lane)));
        plane.offset = interval_join(plane.offset, is_bounded(offset) ? offset : ENTIRE);
    }
    return plane;
}

/* The pieces' mean slope is the secant's. */
static unsigned planes_of_pieces(Pieces pieces, unsigned wanted, Plane *planes) {
    const unsigned tangents[] = {1, PIECES - 2};
    double slope = 0;
    FOR_EACH_LANE (lane, pieces.defined)
        slope += pieces.slopes->hi[lane] / count_lanes(pieces.defined);
    if (!pieces.defined || !(fabs(slope) < INFINITY)) return 0;
    unsigned count = 0;
    planes[count++] = plane_over(pieces, slope);
    for (unsigned k = 0; wanted > 1 && k < LENGTH(tangents); k++)
        if (pieces.defined >> tangents[k] & 1)
            planes[count++] = plane_over(pieces, pieces.slopes->hi[tangents[k]]);
    return count;
}

static double end_of_piece(Interval x, unsigned end) {
    return end == PIECES ? x.hi : clamped_to(interval_lo(x) + width_of(x) * end / PIECES, x);
}

static unsigned curve_planes(SparseRows *rows, const Instruction *node, unsigned wanted,
                             Plane *planes) {
    const FlatGraph *flat = rows->flat;
    const uint32_t operands[] = {node->in[0], node->in[arity_of(node) == 2]};
    const bool varies[] = {flat_varies(flat, operands[0]),
                           arity_of(node) == 2 && flat_varies(flat, operands[1])};
    const bool has_two = varies[0] && varies[1];
    const CurveTape *tape = tape_for(rows, node, varies);
    Interval whole[2];
    for (unsigned side = 0; side < 2; side++) {
        const Interval x = whole[side] = bounds_for(rows, operands[side]);
        if (!is_bounded(x)) return 0;
        for (unsigned lane = 0; lane < PIECES; lane++)
            pack_set(tape->slots[side] = &rows->operands[side], lane,
                     varies[side] && !has_two
                         ? interval(end_of_piece(x, lane), end_of_piece(x, lane + 1))
                         : x);
    }
    tape->slots[tape->bounds] = &rows->operands[2];
    *flat->work += 40 * tape->code.count;
    const LaneMask defined =
        first_lanes(PIECES) &
        ~flat->kernels->run(tape->code.items, tape->code.count, tape->slots, PIECES);
    if (tape->may_break) {
        NodeBounds on = {whole[0], whole[1], EMPTY, varies[0], varies[1]};
        FOR_EACH_LANE (lane, defined)
            on.z = interval_join(on.z, pack_get(&rows->operands[2], lane));
        if (has_two ? op_flaws(node->op, &on) : op_may_break(node->op, &on)) return 0;
    }
    const Pack *offsets = tape->slots[tape->offset], *slopes = tape->slots[tape->slopes[0]];
    if (!has_two)
        return planes_of_pieces(
            (Pieces){&rows->operands[varies[1]], slopes, offsets, defined, varies[1]}, wanted,
            planes);
    planes[0] = (Plane){{pack_get(slopes, 0), pack_get(tape->slots[tape->slopes[1]], 0)},
                        pack_get(offsets, 0)};
    return defined & 1;
}

unsigned planes_of(SparseRows *rows, const Instruction *node, unsigned wanted, Plane *planes) {
    const FlatGraph *flat = rows->flat;
    if (is_linear_node(&flat->nodes, node)) {
        planes[0] = linear_plane(flat, node);
        return 1;
    }
    return node->op == OP_MUL || (node->op == OP_DIV && flat_varies(flat, node->in[0]))
               ? product_planes(rows, node, wanted, planes)
               : curve_planes(rows, node, wanted, planes);
}
