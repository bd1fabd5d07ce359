#include "engine/relax/first_order.h"

void first_order_init(FirstOrder *forms, Arena *arena, Evaluation *evaluation) {
    const System *system = evaluation->system;
    *forms = (FirstOrder){
        .evaluation = evaluation,
        .axis_of = NEW(arena, uint32_t, system_size(system)),
        .rates = NEW(arena, double,
                     system->value_nodes *min_size(system->variables.count, MOST_AXES) + 1),
        .rests = NEW(arena, Interval, system->value_nodes)};
}

static void choose_axes(FirstOrder *forms, const Interval *box, const Interval *anchor) {
    const System *system = forms->evaluation->system;
    forms->axes = 0;
    for (uint32_t j = 0; j < system_size(system); j++) forms->axis_of[j] = NONE;
    for (size_t i = 0; i < system->variables.count && forms->axes < MOST_AXES; i++) {
        const uint32_t j = variable_of(system, system->variables.items[i]);
        if (!(width_of(box[j]) < 1e100 && width_of(box[j]) > 1e-100) || is_thin(box[j]) ||
            variable_is_whole(system, j) || (anchor && is_within(box[j], anchor[j])))
            continue;
        const uint32_t axis = forms->axis_of[j] = forms->axes++;
        forms->variables[axis] = j;
        forms->centres[axis] = centre_of(box[j]);
        forms->radii[axis] = magnitude_of(minus(box[j], exactly(forms->centres[axis])));
    }
}

/* A form whose rates are not yet rounded. */
typedef struct {
    Interval rates[MOST_AXES], rest;
} Unrounded;

static void add_multiple(const FirstOrder *forms, Unrounded *sum, Interval factor, uint32_t node) {
    const double *rates = rates_of(forms, node);
    for (uint32_t axis = 0; axis < forms->axes; axis++)
        if (rates[axis] != 0)
            sum->rates[axis] = plus(sum->rates[axis], scaled(rates[axis], factor));
}

/* How far the linear part can be from zero. */
static double reach_of(const FirstOrder *forms, uint32_t node) {
    double reach = 0;
    for (uint32_t axis = 0; axis < forms->axes; axis++) reach += fabs(rates_of(forms, node)[axis]);
    return reach;
}

/* The rests multiply the rates as intervals, and only the product of the linear parts is lost. */
static void add_product(const FirstOrder *forms, Unrounded *sum, uint32_t a, uint32_t b) {
    const Interval left = forms->rests[a], right = forms->rests[b];
    const double lost = reach_of(forms, a) * reach_of(forms, b);
    add_multiple(forms, sum, right, a);
    add_multiple(forms, sum, left, b);
    sum->rest = plus(times(left, right), (Interval){a == b ? 0 : lost, lost});
}

/* By the mean value theorem. */
static void add_slopes(const FirstOrder *forms, Unrounded *sum, uint32_t node,
                       const Interval *box) {
    const Evaluation *evaluation = forms->evaluation;
    const Gradient gradient = evaluation->system->gradients[node];
    sum->rest = evaluation->flaws[node] ? ENTIRE : value_of_node(evaluation, node, AT_POINT);
    for (const Slope *slope = gradient.slopes;
         slope < gradient.slopes + gradient.count && is_bounded(sum->rest); slope++) {
        const uint32_t axis = forms->axis_of[slope->variable];
        const Interval rate = on_box(evaluation, slope->node), x = box[slope->variable];
        if (!is_bounded(rate))
            sum->rest = ENTIRE;
        else if (axis == NONE)
            sum->rest = plus(sum->rest, times(rate, minus(x, exactly(centre_of(x)))));
        else
            sum->rates[axis] = scaled(forms->radii[axis], rate);
    }
}

/* A curve is probed at the ends of some pieces, in the first lanes, and then over each piece. */
enum { PIECES = 3, PROBE_LANES = 2 * PIECES + 1 };

static Interval operand_of(const FirstOrder *forms, const Curve *curve, unsigned k) {
    return forms->narrowed ? forms->narrowed[curve->operands[k]]
                           : on_box(forms->evaluation, curve->operands[k]);
}

static void probe_pieces(Pack *probe, Interval u) {
    double last = interval_lo(u);
    pack_set(probe, 0, exactly(last));
    for (unsigned piece = 1; piece <= PIECES; piece++) {
        const double next = piece == PIECES ? u.hi : clamped_to(last + width_of(u) / PIECES, u);
        pack_set(probe, piece, exactly(next));
        pack_set(probe, PIECES + piece, interval(last, next));
        last = next;
    }
}

/* A surface is probed at its corners, and in the other lanes at its centre. */
enum { CORNERS = 4 };

static void probe_curves(const FirstOrder *forms) {
    Evaluation *evaluation = forms->evaluation;
    const System *system = evaluation->system;
    FOR_EACH (curve, system->curves)
        for (unsigned k = 0; k < curve->count; k++) {
            const Interval x = operand_of(forms, curve, k), u = is_bounded(x) ? x : exactly(0);
            Pack *probe = evaluation->slots[curve->probes[k]];
            if (curve->count == 1) probe_pieces(probe, u);
            for (unsigned lane = 0; lane < PROBE_LANES && curve->count == 2; lane++)
                pack_set(probe, lane,
                         exactly(lane >= CORNERS ? centre_of(u)
                                 : lane >> k & 1 ? u.hi
                                                 : interval_lo(u)));
        }
    evaluate_code(evaluation, &system->probes, PROBE_LANES);
}

/* Less a plane, it is still convex or concave. So it lies between its tangent and its corners. */
static bool add_surface(const FirstOrder *forms, Unrounded *sum, const Curve *curve) {
    const Evaluation *evaluation = forms->evaluation;
    Interval heights = EMPTY, off_tangent = exactly(0), slopes[2];
    for (unsigned k = 0; k < 2; k++) {
        const Interval slope = value_of_node(evaluation, curve->slopes[k], CORNERS),
                       u = operand_of(forms, curve, k);
        if (!is_bounded(slope) || !is_bounded(u)) return false;
        slopes[k] = exactly(centre_of(slope));
        off_tangent =
            plus(off_tangent, times(minus(slope, slopes[k]), minus(u, exactly(centre_of(u)))));
    }
    for (unsigned lane = 0; lane <= CORNERS; lane++) {
        Interval height = value_of_node(evaluation, curve->value, lane);
        for (unsigned k = 0; k < 2; k++)
            height =
                minus(height, times(slopes[k], value_of_node(evaluation, curve->probes[k], lane)));
        if (!is_bounded(height)) return false;
        heights = interval_join(heights, lane < CORNERS ? height : plus(height, off_tangent));
    }
    sum->rest = heights;
    for (unsigned k = 0; k < 2; k++) {
        add_multiple(forms, sum, slopes[k], curve->operands[k]);
        sum->rest = plus(sum->rest, times(slopes[k], forms->rests[curve->operands[k]]));
    }
    return true;
}

/* On a piece, f(u) - slope u is below its own secant by f''(v) (u - lo) (hi - u) / 2, for some v.
 * False for a curve that is not smooth there. */
static bool add_curve(const FirstOrder *forms, Unrounded *sum, const Curve *curve) {
    const Evaluation *evaluation = forms->evaluation;
    if (curve->count == 2) return add_surface(forms, sum, curve);
    const Interval u = operand_of(forms, curve, 0);
    const double slope = width_of(u) == 0 ? 0
                                          : (value_of_node(evaluation, curve->value, PIECES).hi -
                                             value_of_node(evaluation, curve->value, 0).hi) /
                                                width_of(u);
    if (evaluation->flaws[curve->node] || !is_bounded(u) || !(fabs(slope) < INFINITY)) return false;
    Interval heights = EMPTY, last = EMPTY;
    for (unsigned lane = 0; lane <= PIECES; lane++) {
        const Interval height =
            minus(value_of_node(evaluation, curve->value, lane),
                  times(exactly(slope), value_of_node(evaluation, curve->probes[0], lane)));
        const Interval bend = curve->bend == NONE || !lane
                                  ? exactly(0)
                                  : value_of_node(evaluation, curve->bend, PIECES + lane);
        const double width =
            width_of(value_of_node(evaluation, curve->probes[0], lane ? PIECES + lane : 0));
        if (!is_bounded(height) || !is_bounded(bend)) return false;
        heights = interval_join(heights, minus(interval_join(last, height),
                                               times(bend, (Interval){0, 0.125 * width * width})));
        last = height;
    }
    add_multiple(forms, sum, exactly(slope), curve->operands[0]);
    sum->rest = plus(heights, times(exactly(slope), forms->rests[curve->operands[0]]));
    return true;
}

/* False if it takes slopes. */
static bool add_polynomial(const FirstOrder *forms, Unrounded *sum, const Instruction *node) {
    const uint32_t a = node->in[0], b = node->in[1];
    const Interval one = exactly(1);
    if (node->op == OP_ADD || node->op == OP_SUB || node->op == OP_NEG) {
        const Interval sign = node->op == OP_ADD ? one : negated(one);
        const uint32_t last = node->op == OP_NEG ? a : b;
        if (node->op != OP_NEG) add_multiple(forms, sum, one, a);
        add_multiple(forms, sum, sign, last);
        sum->rest = plus(node->op == OP_NEG ? exactly(0) : forms->rests[a],
                         scaled(sign.hi, forms->rests[last]));
    } else if (node->op == OP_DIV && !forms->evaluation->system->graph.varies.items[b] &&
               !holds_zero(forms->rests[b])) {
        add_multiple(forms, sum, over(one, forms->rests[b]), a);
        sum->rest = over(forms->rests[a], forms->rests[b]);
    } else if (node->op == OP_MUL ||
               (node->op == OP_POWN && node->exponent == 2 && !forms->narrowed)) {
        add_product(forms, sum, a, node->op == OP_MUL ? b : a);
    } else {
        return false;
    }
    return true;
}

/* What the rates lose by being numbers goes into the rest. */
static void keep_rates(FirstOrder *forms, uint32_t node, Unrounded *form) {
    double *rates = &forms->rates[(size_t)node * forms->axes];
    for (uint32_t axis = 0; axis < forms->axes; axis++) {
        rates[axis] = centre_of(form->rates[axis]);
        form->rest =
            plus(form->rest,
                 around_zero(is_bounded(form->rates[axis])
                                 ? magnitude_of(minus(form->rates[axis], exactly(rates[axis])))
                                 : INFINITY));
    }
}

/* Where the rest is as wide as the node's bounds, those say more. */
static void keep(FirstOrder *forms, uint32_t node, Unrounded *form) {
    const Interval bounds = on_box(forms->evaluation, node);
    keep_rates(forms, node, form);
    const bool helps = is_bounded(form->rest) && width_of(form->rest) < width_of(bounds);
    for (uint32_t axis = 0; axis < forms->axes && !helps; axis++)
        forms->rates[(size_t)node * forms->axes + axis] = 0;
    forms->rests[node] = helps ? form->rest : width_of(bounds) >= 0 ? bounds : ENTIRE;
}

void first_order_expand(FirstOrder *forms, const Interval *box) {
    Evaluation *evaluation = forms->evaluation;
    const System *system = evaluation->system;
    bool has_slopes = false, has_probes = false;
    choose_axes(forms, box, NULL);
    for (uint32_t i = 0; i < system->value_nodes; i++) {
        const Instruction *node = &system->graph.nodes.items[i];
        Unrounded form;
        for (uint32_t axis = 0; axis < forms->axes; axis++) form.rates[axis] = exactly(0);
        form.rest = ENTIRE;
        if (system->graph.varies.items[i] && node->op == OP_NONE) {
            const uint32_t axis = forms->axis_of[node->in[1]];
            if (axis != NONE) {
                form.rates[axis] = exactly(forms->radii[axis]);
                form.rest = exactly(forms->centres[axis]);
            }
        } else if (system->graph.varies.items[i] && !add_polynomial(forms, &form, node)) {
            uint32_t curve = system->curve_of[i];
            if (curve != NONE && system->curves.items[curve].slopes[0] == NONE) curve = NONE;
            if (curve != NONE && !has_probes) probe_curves(forms);
            has_probes |= curve != NONE;
            if (curve == NONE || !add_curve(forms, &form, &system->curves.items[curve])) {
                if (!has_slopes) evaluate_slopes(evaluation);
                has_slopes = true;
                add_slopes(forms, &form, i, box);
            }
        }
        keep(forms, i, &form);
    }
    *evaluation->work += (uint64_t)system->value_nodes * (10 + 6 * forms->axes);
}

/* By the mean value theorem, a column is its value at the anchor plus its slopes times the way from
 * there. The factor shortens that way to the side. */
void first_order_far(FirstOrder *forms, FarSide far) {
    Evaluation *evaluation = forms->evaluation;
    const System *system = evaluation->system;
    choose_axes(forms, far.side, far.anchor);
    evaluate_values(evaluation, far.anchor, NULL);
    FOR_EACH (column, system->columns)
        forms->rests[*column] = interval_join(on_box(evaluation, *column), exactly(0));
    evaluate_values(evaluation, far.box, NULL);
    evaluate_slopes(evaluation);
    for (size_t k = 0; k < system->columns.count; k++) {
        const uint32_t node = system->columns.items[k];
        const Gradient gradient = system->gradients[node];
        Unrounded form = {.rest = evaluation->flaws[node] ? ENTIRE : forms->rests[node]};
        FOR_EACH_OF (slope, gradient.slopes, gradient.count) {
            const uint32_t j = slope->variable, axis = forms->axis_of[j];
            const Interval rate = on_box(evaluation, slope->node);
            if (is_within(far.box[j], far.anchor[j])) continue;
            if (!is_bounded(rate)) {
                form.rest = ENTIRE;
                break;
            }
            form.rest =
                plus(form.rest,
                     times(rate, minus(axis == NONE ? far.side[j] : exactly(forms->centres[axis]),
                                       far.anchor[j])));
            if (axis != NONE) form.rates[axis] = scaled(forms->radii[axis], rate);
        }
        keep_rates(forms, node, &form);
        forms->rests[node] = width_of(form.rest) >= 0 ? form.rest : ENTIRE;
    }
    *evaluation->work += system->columns.count * (20 + 6 * forms->axes);
}
