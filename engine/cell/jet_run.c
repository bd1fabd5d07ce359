/* One sweep of a program forwards, and one back. */
#include "engine/cell/jet_program.h"
#include "engine/graph/scalar.h"
#include "engine/operation/definition.h"

static uint64_t vectors_of(const JetProgram *program) {
    return (program->shape.lanes + 7) / 8;
}

NodeBounds operands_in_lane(const JetProgram *program, const JetStep *step, unsigned lane) {
    const uint32_t *in = step->node.in;
    return (NodeBounds){pack_get(program->slots[in[0]], lane),
                        pack_get(program->slots[in[1]], lane), pack_get(step->jet->bounds, lane),
                        program->step_of[in[0]] != NONE, program->step_of[in[1]] != NONE};
}

Interval factor_in_lane(const JetTerm *term, unsigned lane) {
    const Interval given = term->factor ? pack_get(term->factor, lane) : exactly(1),
                   factor = term->divides ? over(exactly(1), given) : given;
    return term->negates ? negated(factor) : factor;
}

/* False if the function is undefined throughout some lane. */
static bool linearise_curve(const JetProgram *program, const JetStep *step) {
    const CurveTape *tape = step->curve;
    const Instruction *node = &step->node;
    for (unsigned side = 0; side < 2; side++) tape->slots[side] = program->slots[node->in[side]];
    tape->slots[tape->bounds] = step->jet->bounds;
    *program->work += tape->code.count * (4 + 8 * vectors_of(program));
    if (program->kernels->run(tape->code.items, tape->code.count, tape->slots,
                              program->shape.lanes))
        return false;
    for (unsigned lane = 0; lane < program->shape.lanes && tape->may_break; lane++) {
        const NodeBounds on = operands_in_lane(program, step, lane);
        if (step->jet->count == 1 ? op_may_break(node->op, &on) : op_flaws(node->op, &on))
            pack_set(tape->slots[tape->offset], lane, ENTIRE);
    }
    return true;
}

/* The lower end is from one pack and the upper from another. Either may be NULL. */
static bool restrict_bounds(const JetProgram *program, Pack *bounds, const Pack *lo,
                            const Pack *hi) {
    bool is_empty = false;
    for (unsigned lane = 0; lane < program->shape.lanes; lane++) {
        const Interval x =
            interval_meet(pack_get(bounds, lane), (Interval){lo ? lo->neg_lo[lane] : INFINITY,
                                                             hi ? hi->hi[lane] : INFINITY});
        pack_set(bounds, lane, x);
        is_empty |= interval_is_empty(x);
    }
    *program->work += 2 * (uint64_t)program->shape.lanes;
    return !is_empty;
}

static const Pack *end_of(const JetProgram *program, uint32_t end) {
    return end == NONE ? NULL : program->slots[end];
}

/* A jet without bounds has no rates either. Most divisors are nothing of the kind, which the first
 * lane shows. */
static void mend_quotient(const JetProgram *program, const JetStep *step) {
    const Jet *jet = step->jet;
    for (unsigned lane = 0; lane < program->shape.lanes; lane++) {
        const Interval before = pack_get(jet->bounds, lane);
        if (width_of(before) < INFINITY || jet->table[JET_REACH * program->shape.width + lane] != 0)
            continue;
        const Interval bounds = interval_meet(before, bound_removable(program, step, lane));
        if (!is_bounded(bounds)) return;
        pack_set(jet->bounds, lane, bounds);
        for (size_t row = JET_REST_NEG_LO; row <= JET_FIRST_HI; row++)
            jet->table[row * program->shape.width + lane] =
                (row - JET_REST_NEG_LO) % 2 ? bounds.hi : bounds.neg_lo;
    }
}

bool jet_expand(const JetProgram *program, const JetStep *step) {
    if (step->curve && !linearise_curve(program, step)) return false;
    program->kernels->expand_jet(step->jet, &program->shape);
    *program->work +=
        10 + vectors_of(program) * (12 + (step->jet->count + 1) * (4 + program->shape.axes) / 2);
    return true;
}

bool jets_forward(const JetProgram *program, const bool *active) {
    FOR_EACH (step, program->steps) {
        const Jet *jet = step->jet;
        if (!step->is_needed) continue;
        if (!jet_expand(program, step)) return false;
        if (jet->kind == JET_QUOTIENT) mend_quotient(program, step);
        if (jet->deviations && jet->kind != JET_GIVEN) {
            program->kernels->deviate_jet(jet, &program->shape);
            *program->work += vectors_of(program) * (jet->count + 1) * (4 + program->shape.axes);
        }
        if (step->jet->limits &&
            !restrict_bounds(program, jet->bounds, step->jet->limits, step->jet->limits))
            return false;
        FOR_EACH (index, step->atoms) {
            const Atom *atom = &program->system->atoms.items[*index];
            if ((!active || active[*index]) &&
                !restrict_bounds(program, jet->bounds, end_of(program, atom->lo),
                                 end_of(program, atom->hi)))
                return false;
        }
    }
    return true;
}

void jets_find_needed(const JetProgram *program, const bool *active) {
    FOR_EACH (step, program->steps) {
        step->is_needed = step->is_wanted || step->variable != NONE;
        FOR_EACH (atom, step->atoms) step->is_needed |= !active || active[*atom];
    }
    jets_need_operands(program);
}

void jets_need_operands(const JetProgram *program) {
    for (size_t i = program->steps.items ? program->steps.count : 0; i--;)
        FOR_EACH (operand, program->steps.items[i].operands)
            program->steps.items[*operand].is_needed |= program->steps.items[i].is_needed;
}

static void narrow_operands(const JetProgram *program, const JetStep *step) {
    const Instruction *node = &step->node;
    *program->work += 10 + 12 * (uint64_t)step->jet->count * vectors_of(program);
    if (step->jet->kind == JET_SUM) {
        program->kernels->narrow_addends(step->jet, &program->shape);
        return;
    }
    for (unsigned side = 0; side < arity_of(node); side++) {
        const Instruction reverse = {(uint16_t)operations[node->op].reverse[side],
                                     0,
                                     node->in[side],
                                     {node->in[side], node->out, node->in[!side]},
                                     node->exponent};
        if (program->step_of[node->in[side]] != NONE)
            program->kernels->run(&reverse, 1, program->slots, program->shape.lanes);
    }
    if (step->curve) *program->work += 60 * vectors_of(program);
}

/* Axes that the polytope lacks go into the rest. */
static void add_to_ball(const JetProgram *program, Polytope *polytope, const Jet *jet,
                        unsigned lane, double weight) {
    const size_t width = program->shape.width, axes = polytope->slabs.axes;
    const double *table = &jet->table[lane];
    Interval rest = {table[JET_REST_NEG_LO * width], table[JET_REST_HI * width]};
    for (size_t k = axes; k < program->shape.axes; k++)
        rest = plus(rest, around_zero(fabs(table[(JET_RATES + k) * width])));
    if (!(magnitude_of(rest) < 1e50 && weight > 1e-50 && weight < 1e50)) return;
    double *rates = polytope_add_to_ball(polytope, rest, weight);
    for (size_t k = 0; k < axes; k++)
        rates[k] = k < program->shape.axes ? table[(JET_RATES + k) * width] : 0;
    *program->work += 10 + axes;
}

static bool has_squares(const Jet *jet) {
    uint32_t squares = 0;
    FOR_EACH_OF (term, jet->terms, jet->count)
        squares += term->jet && term->jet->kind == JET_SQUARE;
    return jet->kind == JET_SUM && squares > 1;
}

/* The other addends are as low as they can be. `sign` is -1 for a sum that is bounded from below.
 */
static void write_ball_of_sum(const JetProgram *program, Polytope *polytope, const Jet *sum,
                              unsigned lane, double sign) {
    const size_t before = polytope->radii.count;
    double square = scaled(sign, pack_get(sum->bounds, lane)).hi;
    FOR_EACH_OF (term, sum->terms, sum->count) {
        const Interval factor = scaled(sign, factor_in_lane(term, lane));
        if (term->jet && term->jet->kind == JET_SQUARE && factor.neg_lo < 0)
            add_to_ball(program, polytope, term->jet->terms->jet, lane, interval_lo(factor));
        else
            square +=
                (term->jet ? times(factor, pack_get(term->jet->bounds, lane)) : factor).neg_lo;
    }
    if (polytope->radii.count > before) polytope_end_ball(polytope, square);
}

static void write_balls(const JetProgram *program, Polytope *polytope, const JetStep *step,
                        LaneMask lanes) {
    const Jet *jet = step->jet;
    const bool is_hypot = step->node.op == OP_HYPOT && jet->count == 2;
    if (!is_hypot && !has_squares(jet)) return;
    FOR_EACH_LANE (lane, lanes) {
        const Interval bounds = pack_get(jet->bounds, lane);
        const bool is_capped = bounds.hi < jet->table[JET_FIRST_HI * program->shape.width + lane];
        if (!is_hypot) write_ball_of_sum(program, polytope, jet, lane, is_capped ? 1 : -1);
        if (!is_hypot || !is_capped) continue;
        FOR_EACH_OF (term, jet->terms, jet->count)
            add_to_ball(program, polytope, term->jet, lane, 1);
        polytope_end_ball(polytope, bounds.hi * bounds.hi);
    }
}

/* A function of one operand has that operand's slab. */
bool jets_backward(const JetProgram *program, Polytope *polytope) {
    Slabs *slabs = &polytope->slabs;
    for (size_t i = program->steps.count; i--;) {
        JetStep *step = &program->steps.items[i];
        if (!step->is_needed) continue;
        const Changes changes = program->kernels->jet_changes(step->jet, &program->shape);
        *program->work += 4 + 2 * vectors_of(program);
        if (changes.empty) return false;
        step->is_narrowed = changes.moved;
        if (!changes.moved) continue;
        write_balls(program, polytope, step, changes.moved);
        if (step->jet->kind != JET_GIVEN) narrow_operands(program, step);
        if (step->operands.count == 1 || (step->jet->kind == JET_GIVEN && step->variable == NONE))
            continue;
        const size_t before = slabs->count;
        program->kernels->write_slabs(step->jet, &program->shape, slabs);
        *program->work += (vectors_of(program) + slabs->count - before) * (8 + slabs->axes);
    }
    return true;
}

/* An atom minds a rest by how it compares with its range; or without one, with the jet's reach. */
static void blame_atom(const JetProgram *program, const Jet *jet, const Atom *atom, Blame *blame) {
    const size_t width = program->shape.width;
    for (unsigned lane = 0; lane < program->shape.lanes; lane++) {
        double *cell = &jet->table[lane];
        const Interval allowed = {atom->lo == NONE ? INFINITY
                                                   : program->slots[atom->lo]->neg_lo[lane],
                                  atom->hi == NONE ? INFINITY : program->slots[atom->hi]->hi[lane]};
        if (is_within((Interval){cell[JET_FIRST_NEG_LO * width], cell[JET_FIRST_HI * width]},
                      allowed))
            continue;
        const double rest = v_min(cell[JET_REST_NEG_LO * width] + cell[JET_REST_HI * width], 1e100),
                     scale = is_bounded(allowed) && !is_thin(allowed)
                                 ? width_of(allowed)
                                 : SHRINK * cell[JET_REACH * width],
                     share = rest / (rest + scale + 1e-300);
        cell[JET_BLAME * width] += share;
        blame->total += share;
        blame->atoms++;
    }
}

void jets_blame(const JetProgram *program, const bool *active, Blame *blame) {
    const JetShape *shape = &program->shape;
    memset(program->blames, 0, (size_t)shape->axes * shape->width * sizeof(double));
    for (size_t i = program->steps.count; i--;) {
        const JetStep *step = &program->steps.items[i];
        if (!step->is_needed) continue;
        FOR_EACH (atom, step->atoms)
            if (!active || active[*atom])
                blame_atom(program, step->jet, &program->system->atoms.items[*atom], blame);
        program->kernels->pass_blame(step->jet, shape, program->blames);
        *program->work += 4 + vectors_of(program) * step->jet->count *
                                  (2 + (step->jet->kind != JET_SUM) * shape->axes / 2);
    }
    for (size_t k = 0; k < min_size(shape->axes, blame->axes); k++)
        for (unsigned lane = 0; lane < shape->lanes; lane++)
            blame->of_axes[k] += program->blames[k * shape->width + lane];
}
