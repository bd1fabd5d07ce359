/* Bounds one variable that equations define, on a box, by where it rises and falls.
 *
 * If its slope by a free variable has one sign throughout, it is greatest at one end of that. Each
 * variable that is fixed so narrows the slopes of the others. A stack of tolerances mostly ends at
 * one corner, where nothing is lost. The constraints are left out, since the corner may fail them.
 */
#include "engine/cell/cell_model.h"
#include "engine/operation/definition.h"

void cell_model_prepare_slopes(CellModel *model, Arena *arena) {
    const JetProgram *program = &model->shared;
    const size_t count = program->steps.count + 3,
                 size = (size_t)(JET_RATES + program->shape.axes) * program->shape.width;
    double *tables = arena_alloc_lines(arena, count * size, sizeof(double));
    Pack **bounds = new_narrow_slots(arena, count);
    model->steepness = new_narrow_slots(arena, 2 * count);
    model->slopes = NEW(arena, Jet, count);
    for (size_t i = 0; i < count; i++)
        model->slopes[i] = (Jet){.bounds = bounds[i], .table = &tables[i * size]};
}

static Interval bounds_of(const Jet *jet) {
    return pack_get(jet->bounds, 0);
}

static void keep_cone(const JetProgram *program, uint32_t top) {
    for (uint32_t i = 0; i < program->steps.count; i++)
        program->steps.items[i].is_needed = i == top;
    jets_need_operands(program);
}

static void enter_box(const CellModel *model, const Interval *box) {
    const JetProgram *program = &model->shared;
    double rates[model->free.count + 1];
    memset(rates, 0, sizeof rates);
    for (uint32_t i = 0, axis = 0; i < program->steps.count; i++) {
        const JetStep *step = &program->steps.items[i];
        if (step->jet->kind != JET_GIVEN) continue;
        const bool is_free = axis < model->free.count && model->free.items[axis] == i;
        const Interval rest =
            is_free ? put_on_axis(box[step->variable], &rates[axis]) : box[step->variable];
        program->kernels->spread_jet(step->jet, &program->shape, rates, rest);
        rates[axis] = 0;
        axis += is_free;
    }
}

/* A curve's tape serves many steps, so its slopes are kept. False if a step may not be smooth. */
static bool expand_cone(const CellModel *model, uint32_t top) {
    const JetProgram *program = &model->shared;
    for (uint32_t i = 0; i <= top; i++) {
        const JetStep *step = &program->steps.items[i];
        model->slopes[i].count = 0;
        if (!step->is_needed) continue;
        if (!jet_expand(program, step)) return false;
        if (step->jet->kind < JET_QUOTIENT) continue;
        const NodeBounds on = operands_in_lane(program, step, 0);
        if (op_flaws(step->node.op, &on)) return false;
        for (uint32_t k = 0; step->curve && k < step->jet->count; k++)
            pack_set(model->steepness[2 * i + k], 0,
                     pack_get(step->curve->slots[step->curve->steepness[k]], 0));
    }
    return true;
}

/* ---- The slopes of the top step by all others are jets too, since intervals would lose too much
 * along a chain. One with no terms is zero. After them come three for working space. */

static Jet *compute(const CellModel *model, uint32_t spare, JetKind kind, JetTerm a, JetTerm b) {
    const JetProgram *program = &model->shared;
    Jet *out = &model->slopes[program->steps.count + spare];
    a.share = b.share = program->blames;
    JetTerm terms[] = {a, b};
    out->kind = kind, out->terms = terms, out->count = b.jet ? 2 : 1;
    jet_expand(program, &(JetStep){.jet = out});
    out->terms = NULL;
    return out;
}

static void add_slope(const CellModel *model, uint32_t step, JetTerm term) {
    Jet *slope = &model->slopes[step],
        *sum = compute(model, 0, JET_SUM, term, (JetTerm){.jet = slope->count ? slope : NULL});
    const Jet old = *slope;
    *slope = *sum, *sum = old;
}

static Jet *combined(const CellModel *model, uint32_t spare, JetKind kind, Jet *a, Jet *b) {
    return compute(model, spare, kind, (JetTerm){.jet = a}, (JetTerm){.jet = b});
}

static void pass_slope(const CellModel *model, uint32_t index) {
    const JetStep *step = &model->shared.steps.items[index];
    Jet *jet = step->jet, *slope = &model->slopes[index];
    const uint32_t *operand = step->operands.items;
    if (jet->kind == JET_QUOTIENT)
        slope = combined(model, 2, JET_QUOTIENT, slope, jet->terms[1].jet);
    for (uint32_t k = 0; k < jet->count; k++) {
        JetTerm term = jet->terms[k];
        if (!term.jet) continue;
        term.jet = slope;
        if (jet->kind == JET_CURVE) term.factor = model->steepness[2 * index + k];
        if (jet->kind == JET_PRODUCT)
            term.jet = combined(model, 1, JET_PRODUCT, slope, jet->terms[!k].jet);
        if (jet->kind == JET_QUOTIENT && k)
            term = (JetTerm){combined(model, 1, JET_PRODUCT, slope, jet), .negates = true};
        if (jet->kind == JET_SQUARE)
            add_slope(
                model, *operand,
                term = (JetTerm){.jet = combined(model, 1, JET_PRODUCT, slope, jet->terms->jet)});
        add_slope(model, *operand++, term);
    }
}

static void find_slopes(const CellModel *model, uint32_t top) {
    add_slope(model, top, (JetTerm){.jet = NULL});
    for (uint32_t i = top + 1; i--;)
        if (model->slopes[i].count) pass_slope(model, i);
}

/* Says whether it has fixed any. */
static bool fix_monotonic(const CellModel *model, uint32_t top, double sign, Interval *corner) {
    bool has_fixed = false;
    for (uint32_t i = 0; i <= top; i++) {
        const JetStep *step = &model->shared.steps.items[i];
        if (!model->slopes[i].count || step->jet->kind != JET_GIVEN) continue;
        const Interval slope = scaled(sign, bounds_of(&model->slopes[i]));
        Interval *x = &corner[step->variable];
        if (!is_bounded(*x) || width_of(*x) == 0 || !(slope.neg_lo <= 0 || slope.hi <= 0)) continue;
        *x = exactly(slope.neg_lo <= 0 ? x->hi : interval_lo(*x));
        has_fixed = true;
    }
    return has_fixed;
}

double cell_model_extreme(CellModel *model, uint32_t top, double sign, double enough,
                          Interval *corner) {
    const JetProgram *program = &model->shared;
    double reach = INFINITY;
    keep_cone(program, top);
    for (int pass = 0; pass < MOST_STEPS; pass++) {
        enter_box(model, corner);
        if (!expand_cone(model, top)) break;
        reach = v_min(scaled(sign, bounds_of(program->steps.items[top].jet)).hi, reach);
        if (!(reach > enough)) break;
        find_slopes(model, top);
        if (!fix_monotonic(model, top, sign, corner)) break;
    }
    jets_find_needed(program, NULL);
    return reach;
}
