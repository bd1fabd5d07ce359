/* The rows of the relaxation for one box.
 *
 * A function of one varying operand gets tangents and a secant. A convex or concave function of
 * two, such as hypot, gets eight tangent planes and two planes through the corners of its box.
 * McCormick's rows are written at once, since adding them on demand took more pivots. */
#include "engine/relax/relaxation.h"

/* The lanes of a probe. */
enum { AT_LO, AT_MIDDLE, AT_HI, OVER_ALL, PROBE_LANES };

/* A row that is being written: its terms are in the LP, and they leave this constant. */
typedef struct {
    Relaxation *relaxation;
    Interval constant;
} OpenRow;

static void add(OpenRow *line, Interval factor, uint32_t node) {
    line->constant = plus(line->constant, lp_node_term(&line->relaxation->lp,
                                                       &line->relaxation->forms, factor, node));
}

/* z + x * a + y * b is in the range. A node may be NONE. */
static void write_row(Relaxation *relaxation, uint32_t z, Interval x, uint32_t a, Interval y,
                      uint32_t b, Interval range) {
    if (range.neg_lo == INFINITY && range.hi == INFINITY) return;
    OpenRow line = {relaxation, {0, 0}};
    add(&line, exactly(1), z);
    if (a != NONE) add(&line, x, a);
    if (b != NONE) add(&line, y, b);
    lp_row(&relaxation->lp, is_bounded(line.constant) ? minus(range, line.constant) : ENTIRE);
}

static void write_pair(Relaxation *relaxation, uint32_t z, Interval x, uint32_t a, Interval range) {
    write_row(relaxation, z, x, a, x, NONE, range);
}

#define NOT_NEGATIVE ((Interval){0, INFINITY})

/* z = a b. At a corner (p, q) of their bounds, (a - p)(b - q) has a known sign. */
static void write_product(Relaxation *relaxation, uint32_t z, uint32_t a, uint32_t b) {
    const Interval left = relaxation->node_bounds[a], right = relaxation->node_bounds[b];
    for (unsigned corner = 0; corner < 4; corner++) {
        const double p = corner & 1 ? left.hi : interval_lo(left),
                     q = corner & 2 ? right.hi : interval_lo(right);
        if (!(fabs(p) < INFINITY && fabs(q) < INFINITY)) continue;
        const Interval sign = corner == 0 || corner == 3 ? NOT_NEGATIVE : negated(NOT_NEGATIVE);
        write_row(relaxation, z, exactly(-q), a, exactly(-p), b,
                  minus(sign, times(exactly(p), exactly(q))));
    }
}

/* The lower end, the middle or the upper end; for a missing end, a point on that side. */
static Interval probe_point(Interval u, unsigned which) {
    const double middle = centre_of(u);
    return exactly(which == AT_MIDDLE ? middle
                   : which == AT_LO   ? (u.neg_lo < INFINITY ? interval_lo(u) : middle - 1)
                                      : (u.hi < INFINITY ? u.hi : middle + 1));
}

/* Only the part of the operand's bounds that the domain allows is probed. */
static void probe_curve(Relaxation *relaxation, const Curve *curve) {
    const Evaluation *evaluation = relaxation->evaluation;
    const Instruction *node = &evaluation->system->graph.nodes.items[curve->node];
    const Domain *domain = &definition_of(node->op)->domain;
    Interval u = relaxation->node_bounds[curve->operands[0]];
    if (curve->operands[0] == node->in[0]) u = interval_meet(u, interval(domain->lo, domain->hi));
    Pack *probe = evaluation->slots[curve->probes[0]];
    pack_set(probe, AT_LO, probe_point(u, AT_LO));
    pack_set(probe, AT_MIDDLE, probe_point(u, AT_MIDDLE));
    pack_set(probe, AT_HI, probe_point(u, AT_HI));
    pack_set(probe, OVER_ALL, u);
}

/* A surface is probed at its operands' corners, in order, and then at the middles of the sides. */
enum { CORNERS = 4, SURFACE_LANES = 8 };

static void probe_surface(Relaxation *relaxation, const Curve *curve) {
    static const uint8_t points[2][SURFACE_LANES] = {
        {AT_LO, AT_HI, AT_HI, AT_LO, AT_MIDDLE, AT_HI, AT_MIDDLE, AT_LO},
        {AT_LO, AT_LO, AT_HI, AT_HI, AT_LO, AT_MIDDLE, AT_HI, AT_MIDDLE}};
    for (unsigned k = 0; k < 2; k++)
        for (unsigned lane = 0; lane < SURFACE_LANES; lane++)
            pack_set(relaxation->evaluation->slots[curve->probes[k]], lane,
                     probe_point(relaxation->node_bounds[curve->operands[k]], points[k][lane]));
}

static void probe_curves(Relaxation *relaxation) {
    const System *system = relaxation->evaluation->system;
    FOR_EACH (curve, system->curves)
        if (curve->count == 1)
            probe_curve(relaxation, curve);
        else
            probe_surface(relaxation, curve);
    evaluate_code(relaxation->evaluation, &system->probes,
                  system->has_surfaces ? SURFACE_LANES : PROBE_LANES);
}

static bool is_broken(const Evaluation *evaluation, const Instruction *copy) {
    if (!op_is(copy->op, IRREGULAR)) return false;
    const NodeBounds bounds = bounds_of_node(evaluation, copy, OVER_ALL);
    return op_may_break(copy->op, &bounds);
}

/* By Taylor's theorem, f(u) - f(p) - f'(p) (u - p) is f''(v) (u - p)^2 / 2 for some v; and f(u) is
 * below its secant by f''(v) (u - lo) (hi - u) / 2. Where f'' has one sign, these are its tangents
 * and its secant. For a parabola the secant is parallel to the middle tangent. */
static void write_curve(Relaxation *relaxation, const Curve *curve) {
    const Evaluation *evaluation = relaxation->evaluation;
    const Instruction *copy = &evaluation->system->graph.nodes.items[curve->value];
    const uint32_t operand = curve->operands[0];
    const Interval u = value_of_node(evaluation, curve->probes[0], OVER_ALL);
    const Interval bend = curve->bend == NONE
                              ? exactly(0)
                              : scaled(0.5, value_of_node(evaluation, curve->bend, OVER_ALL));
    if (interval_is_empty(u) || !(width_of(bend) >= 0) || curve->slopes[0] == NONE ||
        is_broken(evaluation, copy))
        return;

    const double width = width_of(u), curved = magnitude_of(bend) * width * width;
    const bool rough = relaxation->is_rough && is_bounded(u);
    const bool flat =
        rough &&
        (is_thin(bend) || curved < FLAT_CURVE * width_of(relaxation->node_bounds[curve->node]));
    const bool one_sided = !flat && (bend.neg_lo <= 0 || bend.hi <= 0);
    for (unsigned lane = AT_LO; lane <= AT_HI; lane++) {
        const Interval p = value_of_node(evaluation, curve->probes[0], lane),
                       value = value_of_node(evaluation, curve->value, lane);
        const Interval slope = value_of_node(evaluation, curve->slopes[0], lane);
        if (own_flaws(evaluation, copy, lane) || !is_bounded(value) || !is_bounded(slope) ||
            !is_within(p, u))
            continue;
        if ((rough || !one_sided) && lane != AT_MIDDLE) continue;
        const double reach = magnitude_of(minus(u, p));
        const Interval error = times(bend, (Interval){0, one_sided ? INFINITY : reach * reach});
        write_pair(relaxation, curve->node, negated(slope), operand,
                   plus(minus(value, times(slope, p)), error));
    }
    if (flat) return;
    const Interval first = value_of_node(evaluation, curve->value, AT_LO),
                   last = value_of_node(evaluation, curve->value, AT_HI);
    const double slope = (last.hi - first.hi) / width;
    if (!is_bounded(u) || !is_bounded(first) || !is_bounded(last) || !(fabs(slope) < INFINITY))
        return;
    const Interval ends =
        interval_join(minus(first, times(exactly(slope), exactly(interval_lo(u)))),
                      minus(last, times(exactly(slope), exactly(u.hi))));
    const Interval sag = times(bend, (Interval){0, one_sided ? INFINITY : 0.25 * width * width});
    write_pair(relaxation, curve->node, exactly(-slope), operand, minus(ends, sag));
}

/* f(p, q) - x p - y q, at one probed point of a surface. */
static Interval height_over(const Evaluation *evaluation, const Curve *curve, Interval x,
                            Interval y, unsigned lane) {
    return minus(value_of_node(evaluation, curve->value, lane),
                 plus(times(x, value_of_node(evaluation, curve->probes[0], lane)),
                      times(y, value_of_node(evaluation, curve->probes[1], lane))));
}

/* A convex function of two operands is above its tangent planes, and below any plane that is above
 * its four corners. The lowest of those pass through three corners each, and meet over the
 * diagonal whose ends are higher. For a concave function all is reversed. */
static void write_surface(Relaxation *relaxation, const Curve *curve) {
    const Evaluation *evaluation = relaxation->evaluation;
    const uint32_t a = curve->operands[0], b = curve->operands[1];
    const Interval left = relaxation->node_bounds[a], right = relaxation->node_bounds[b];
    const Interval bend = on_box(evaluation, curve->bend);
    if (interval_is_empty(left) || interval_is_empty(right)) return;
    assert(curve->slopes[0] != NONE && curve->slopes[1] != NONE);
    for (unsigned lane = 0; lane < SURFACE_LANES; lane++) {
        const Interval x = value_of_node(evaluation, curve->slopes[0], lane),
                       y = value_of_node(evaluation, curve->slopes[1], lane);
        const Interval height = height_over(evaluation, curve, x, y, lane);
        if (is_bounded(x) && is_bounded(y) && is_bounded(height))
            write_row(relaxation, curve->node, negated(x), a, negated(y), b, plus(height, bend));
    }
    if (!is_bounded(left) || !is_bounded(right)) return;
    double z[CORNERS];
    for (unsigned corner = 0; corner < CORNERS; corner++)
        z[corner] = value_of_node(evaluation, curve->value, corner).hi;
    const bool crossed = (z[0] + z[2] > z[1] + z[3]) == (bend.hi > 0);
    const double along_a[] = {z[1] - z[0], z[2] - z[3]}, along_b[] = {z[3] - z[0], z[2] - z[1]};
    for (unsigned k = 0; k < 2; k++) {
        const Interval x = exactly(width_of(left) > 0 ? along_a[k] / width_of(left) : 0),
                       y = exactly(width_of(right) > 0 ? along_b[k ^ crossed] / width_of(right)
                                                       : 0);
        if (!is_bounded(x) || !is_bounded(y)) continue;
        Interval heights = EMPTY;
        for (unsigned corner = 0; corner < CORNERS; corner++)
            heights = interval_join(heights, height_over(evaluation, curve, x, y, corner));
        if (is_bounded(heights))
            write_row(relaxation, curve->node, negated(x), a, negated(y), b, minus(heights, bend));
    }
}

/* The greater is at least each. It is also a + max(b - a, 0), which is below its secant. */
static void write_extreme(Relaxation *relaxation, const Instruction *node) {
    const uint32_t a = node->in[0], b = node->in[1];
    const double sign = node->op == OP_MAX ? 1 : -1;
    for (unsigned side = 0; side < 2; side++)
        write_pair(relaxation, node->out, exactly(-1), node->in[side], scaled(sign, NOT_NEGATIVE));
    const Interval ahead =
        scaled(sign, minus(relaxation->node_bounds[b], relaxation->node_bounds[a]));
    const double share = ahead.hi <= 0 ? 0 : ahead.neg_lo <= 0 ? 1 : ahead.hi / width_of(ahead);
    if (!(width_of(ahead) >= 0 && share >= 0 && share <= 1)) return;
    const Interval rest = minus(exactly(1), exactly(share));
    const double most = v_max(v_max(scaled(-share, ahead).hi, times(rest, ahead).hi), 0);
    write_row(relaxation, node->out, negated(rest), a, exactly(-share), b,
              scaled(sign, (Interval){INFINITY, most}));
}

static void write_envelope(Relaxation *relaxation, const Instruction *node) {
    const uint32_t z = node->out, a = node->in[0], b = node->in[1];
    const System *system = relaxation->evaluation->system;
    if (system->curve_of[z] != NONE) {
        const Curve *curve = &system->curves.items[system->curve_of[z]];
        (curve->count == 1 ? write_curve : write_surface)(relaxation, curve);
    } else if (node->op == OP_MUL || node->op == OP_DIV) {
        write_product(relaxation, node->op == OP_MUL ? z : a, node->op == OP_MUL ? a : z, b);
    } else if (node->op == OP_MIN || node->op == OP_MAX) {
        write_extreme(relaxation, node);
    }
}

/* Only what an active atom uses has to be defined. Its range also narrows the sums above it. */
static void bound_nodes(Relaxation *relaxation) {
    const Evaluation *evaluation = relaxation->evaluation;
    const System *system = evaluation->system;
    Interval *bounds = relaxation->node_bounds;
    for (uint32_t i = 0; i < system->value_nodes; i++) {
        bounds[i] = interval_meet(ENTIRE, on_box(evaluation, i));
        relaxation->needed[i] = false;
    }
    FOR_EACH_ACTIVE (atom, evaluation) {
        bounds[atom->root] = interval_meet(bounds[atom->root], allowed_by(evaluation, atom));
        relaxation->needed[atom->root] = true;
    }
    FOR_EACH (column, system->columns) relaxation->needed[*column] = true;
    const Instruction *first = system->values.items, *end = first + system->values.count;
    for (const Instruction *node = end; node != first;) {
        node--;
        relaxation->needed[node->in[0]] |= relaxation->needed[node->out];
        relaxation->needed[node->in[1]] |= relaxation->needed[node->out];
    }
    for (const Instruction *node = first; node != end; node++)
        if (node->op == OP_ADD || node->op == OP_SUB)
            bounds[node->out] = interval_meet(
                bounds[node->out],
                (node->op == OP_ADD ? plus : minus)(bounds[node->in[0]], bounds[node->in[1]]));
    *evaluation->work += 8 * (uint64_t)system->value_nodes;
}

static void start_lp(Relaxation *relaxation, const Interval *box) {
    const System *system = relaxation->evaluation->system;
    for (uint32_t j = 0; j < system_size(system); j++) relaxation->column_bounds[j] = box[j];
    for (uint32_t i = 0; i < system->value_nodes; i++) {
        const uint32_t column = relaxation->column_of[i];
        if (column == NONE || column < system_size(system)) continue;
        const Interval bounds =
            relaxation->node_bounds[i]; /* if that is empty, any bounds are true */
        relaxation->column_bounds[column] = interval_is_empty(bounds) ? exactly(0) : bounds;
    }
    lp_start(&relaxation->lp, relaxation->column_bounds, relaxation->columns);
}

void relaxation_write(Relaxation *relaxation, const Interval *box, const Interval *ends) {
    Evaluation *evaluation = relaxation->evaluation;
    const System *system = evaluation->system;
    evaluate_without_sums(evaluation, box);
    activate_forced(evaluation);
    bound_nodes(relaxation);
    for (uint32_t i = 0; ends && i < system->value_nodes; i++)
        if (relaxation->column_of[i] != NONE)
            relaxation->node_bounds[i] =
                interval_meet(relaxation->node_bounds[i], ends[relaxation->column_of[i]]);
    probe_curves(relaxation);
    start_lp(relaxation, box);
    FOR_EACH (node, system->values)
        if (relaxation->column_of[node->out] != NONE && relaxation->needed[node->out])
            write_envelope(relaxation, node);
    FOR_EACH_ACTIVE (atom, evaluation)
        write_pair(relaxation, atom->root, ENTIRE, NONE, allowed_by(evaluation, atom));
}
