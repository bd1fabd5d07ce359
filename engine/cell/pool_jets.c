#include "engine/cell/pool_jets.h"

#include "engine/graph/scalar.h"

static JetStep *step_at(const JetProgram *program, uint32_t node) {
    return &program->steps.items[program->step_of[node]];
}

/* The step under a residual's sums of one term, if it is a quotient; or NULL. With a `reach`, it
 * narrows the bounds of the steps down to that, from none. */
static const JetStep *quotient_under(const JetProgram *program, uint32_t residual,
                                     const Interval *reach) {
    const JetStep *step = step_at(program, residual);
    if (reach) pack_fill(step->jet->bounds, *reach);
    while (step->jet->kind == JET_SUM && step->operands.count == 1) {
        const JetStep *operand = &program->steps.items[*step->operands.items];
        if (reach) pack_fill(operand->jet->bounds, ENTIRE);
        if (reach) program->kernels->narrow_addends(step->jet, &program->shape);
        step = operand;
    }
    return step->jet->kind == JET_QUOTIENT ? step : NULL;
}

static JetProgram program_of(const LoadedPart *part, Arena *arena, const JetProgram *shared,
                             bool deviates) {
    const System *round = &part->round;
    JetProgram program = {round,
                          shared->kernels,
                          shared->work,
                          {LANES, LANES, shared->shape.axes},
                          .slots = NEW(arena, Pack *, round->value_nodes + 1)};
    Pack *packs =
        arena_alloc_lines(arena, round->value_nodes + round->variables.count, sizeof(Pack));
    FOR_EACH_OF (node, round->graph.nodes.items, round->value_nodes) {
        if (node->op == OP_NONE && node->in[0] == LEAF_NUMBER)
            pack_fill(packs, round->graph.numbers.items[node->in[1]]);
        program.slots[node->out] = packs++;
    }
    JetRequest request = {.substitutes = false};
    FOR_EACH (residual, part->residuals) PUSH(arena, request.wanted, *residual);
    FOR_EACH (fraction, part->fractions) {
        if (fraction->divisor != NONE && round->graph.varies.items[fraction->numerator])
            PUSH(arena, request.wanted, fraction->numerator),
                PUSH(arena, request.wanted, fraction->divisor);
    }
    if (part->plain != NONE && round->graph.varies.items[part->plain])
        PUSH(arena, request.wanted, part->plain);
    jet_program_build(&program, arena, request);
    jet_program_allocate(&program, arena);
    FOR_EACH (leaf, round->variables) step_at(&program, *leaf)->jet->limits = packs++;
    FOR_EACH (residual, part->residuals) {
        const JetStep *quotient = quotient_under(&program, *residual, NULL);
        if (quotient && part->has_data[quotient->node.out])
            quotient->jet->limits = arena_alloc_lines(arena, 1, sizeof(Pack));
    }
    for (size_t i = 0; deviates && i < program.steps.count; i++)
        program.steps.items[i].jet->deviations =
            arena_alloc_lines(arena, (size_t)program.shape.axes * LANES + 1, sizeof(double));
    return program;
}

static bool is_range(Interval x) {
    return !(width_of(x) <= ROUNDING_OF_LP * (1 + magnitude_of(x)) && is_bounded(x));
}

static bool has_slack(const LoadedPart *part) {
    bool has = false;
    FOR_EACH (number, part->round.graph.numbers) has |= is_range(*number);
    FOR_EACH (group, part->groups)
        for (size_t k = 0; k < part->leaves.count; k++)
            has |= is_range(pack_get(&group->data[k], 0));
    return has;
}

void pool_jets_init(PoolJets *jets, Arena *arena, const LoadedPool *pool,
                    const JetProgram *shared) {
    const uint32_t axes = shared->shape.axes;
    jets->pool = pool;
    jets->programs = NEW(arena, JetProgram, pool->parts.count);
    for (size_t i = 0; i < pool->parts.count; i++)
        jets->programs[i] = program_of(&pool->parts.items[i], arena, shared, is_test(pool));
    jets->rows = pool_rows_new(arena, pool, axes, shared->kernels, shared->work);
    jets->sizes =
        arena_alloc_lines(arena, (is_test(pool) ? 2 + axes : 2) * pool->rows + 1, sizeof(double));
    FOR_EACH (part, pool->parts) jets->has_slack |= has_slack(part);
    jets->reaches = jets->sizes + pool->rows;
    jets->deviations = is_test(pool) ? jets->reaches + pool->rows : NULL;
}

LinearForm form_of_node(const JetProgram *shared, uint32_t node) {
    const double *table = step_at(shared, node)->jet->table;
    const size_t width = shared->shape.width;
    LinearForm form;
    form.rest = (Interval){table[JET_REST_NEG_LO * width], table[JET_REST_HI * width]};
    for (size_t k = 0; k < shared->shape.axes; k++) form.rates[k] = table[(JET_RATES + k) * width];
    return form;
}

typedef struct {
    PoolJets *jets;
    const JetProgram *shared;
    const LoadedPart *part;
    JetProgram *program;
    const PoolGroup *group;
    Interval reach; /* of each residual, at every solution */
} Lanes;

static uint32_t shared_node(Lanes at, uint32_t leaf) {
    return at.jets->pool->leaves.items[at.group->places[variable_of(&at.part->round, leaf)]];
}

/* A residual may have been solved for by a division that the model itself does not have. */
static bool may_divide_by_zero(const JetProgram *program) {
    bool may = false;
    FOR_EACH (step, program->steps) {
        if (!step->is_needed || step->jet->kind != JET_QUOTIENT) continue;
        const Pack *divisor = step->jet->terms[1].jet->bounds;
        for (unsigned lane = 0; lane < program->shape.lanes; lane++)
            may |= holds_zero(pack_get(divisor, lane));
    }
    return may;
}

/* What has no data is expanded again only for new unknowns, or to take blame. A quotient's jet
 * loses little if the quotient is known to be near its measurement, however wide its divisor is. */
static bool sweep(Lanes at, bool is_whole) {
    JetProgram *program = at.program;
    program->shape.lanes = is_whole && at.part->groups.count > 1 ? LANES : at.group->lanes;
    for (size_t k = 0; k < at.part->leaves.count; k++)
        *program->slots[at.part->leaves.items[k]] = at.group->data[k];
    for (size_t j = 0; j < at.part->round.variables.count && at.group->has_new_places; j++) {
        const uint32_t leaf = at.part->round.variables.items[j], node = shared_node(at, leaf);
        const LinearForm form = form_of_node(at.shared, node);
        const Jet *jet = step_at(program, leaf)->jet;
        program->kernels->spread_jet(jet, &program->shape, form.rates, form.rest);
        pack_fill((Pack *)jet->limits, pack_get(at.shared->slots[node], 0));
    }
    FOR_EACH (step, program->steps) step->is_needed = is_whole || at.part->has_data[step->node.out];
    program->kernels->run(program->fixed.items, program->fixed.count, program->slots,
                          program->shape.lanes);
    *program->work += 20 * (at.part->leaves.count + program->fixed.count);
    FOR_EACH (residual, at.part->residuals) {
        const JetStep *quotient = quotient_under(program, *residual, NULL);
        if (!quotient || !quotient->jet->limits) continue;
        quotient_under(program, *residual, &at.reach);
        *(Pack *)quotient->jet->limits = *quotient->jet->bounds;
        *program->work += 100;
    }
    return jets_forward(program, NULL) && !(is_test(at.jets->pool) && may_divide_by_zero(program));
}

/* Returns the lanes in which the residual's magnitude is surely above one. */
static LaneMask write_rows(Lanes at, const Jet *jet, size_t row) {
    PoolJets *jets = at.jets;
    const size_t rows = jets->pool->rows, lanes = at.group->lanes;
    const double *table = jet->table;
    for (size_t k = 0; k < jets->rows.axes; k++) {
        memcpy(&jets->rows.rates[k * rows + row], &table[(JET_RATES + k) * LANES],
               lanes * sizeof(double));
        if (jet->deviations)
            memcpy(&jets->deviations[k * rows + row], &jet->deviations[k * LANES],
                   lanes * sizeof(double));
    }
    double *centres = &jets->rows.centres[row], *radii = &jets->rows.radii[row],
           *sizes = &jets->sizes[row];
#pragma omp simd
    for (size_t lane = 0; lane < lanes; lane++) {
        const double neg_lo = table[(size_t)JET_REST_NEG_LO * LANES + lane],
                     hi = table[(size_t)JET_REST_HI * LANES + lane];
        centres[lane] = 0.5 * (hi - neg_lo);
        radii[lane] = v_max(hi - centres[lane], neg_lo + centres[lane]);
        sizes[lane] = v_max(jet->bounds->neg_lo[lane], jet->bounds->hi[lane]);
    }
    memcpy(&jets->reaches[row], &table[(size_t)JET_REACH * LANES], lanes * sizeof(double));
    LaneMask failing = 0;
    Interval sum = exactly(0);
    for (size_t lane = 0; lane < lanes; lane++) {
        const double least = v_max(-v_min(jet->bounds->neg_lo[lane], jet->bounds->hi[lane]), 0);
        sum = plus(sum, (Interval){-least * least, sizes[lane] * sizes[lane]});
        failing |= (LaneMask)(least > 1) << lane;
    }
    jets->bounds = plus(jets->bounds, sum);
    *jets->rows.work += lanes * (6 + jets->rows.axes / 2);
    return failing;
}

/* Where a test's row says far less than its noise's bound, as across the cut of an angle, that
 * bound takes its place. Its slope is then all deviation. */
static void fall_back_on_bounds(Lanes at, size_t first) {
    PoolJets *jets = at.jets;
    const size_t rows = jets->pool->rows;
    for (size_t row = first; row < first + at.group->lanes; row++) {
        if (jets->rows.radii[row] < 2) continue;
        for (size_t k = row; k < jets->rows.axes * rows; k += rows)
            jets->deviations[k] += fabs(jets->rows.rates[k]), jets->rows.rates[k] = 0;
        jets->rows.centres[row] = jets->reaches[row] = 0;
        jets->rows.radii[row] = jets->sizes[row] = 1;
    }
}

/* A quotient is at least its numerator over its divisor's magnitude. That loses in proportion to
 * the residual itself, where a jet loses in proportion to the residual's reach. Returns the lanes
 * whose rows it replaces for that reason. */
static LaneMask clear_divisors(Lanes at, Quotient fraction, size_t row) {
    if (fraction.divisor == NONE || at.program->step_of[fraction.numerator] == NONE) return 0;
    PoolJets *jets = at.jets;
    const double *table = step_at(at.program, fraction.numerator)->jet->table;
    const double usual = at.reach.hi < INFINITY ? at.reach.hi / sqrt((double)jets->pool->rows) : 0;
    LaneMask cleared = 0;
    for (unsigned lane = 0; lane < at.group->lanes; lane++, row++) {
        const Interval divisor = pack_get(at.program->slots[fraction.divisor], lane),
                       rest = {table[(size_t)JET_REST_NEG_LO * LANES + lane],
                               table[(size_t)JET_REST_HI * LANES + lane]};
        const double scale = -(-1 / magnitude_of(divisor)),
                     size = v_max(fabs(jets->rows.centres[row]), usual);
        if (!(0.5 * scale * (size * width_of(divisor) + width_of(rest)) < jets->rows.radii[row]) ||
            !(scale > 0))
            continue;
        const Interval scaled_rest = scaled(scale, rest);
        const double centre = jets->rows.centres[row] = centre_of(scaled_rest),
                     reach = jets->reaches[row] = scale * table[(size_t)JET_REACH * LANES + lane];
        jets->rows.radii[row] =
            magnitude_of(minus(scaled_rest, exactly(centre))) + DBL_EPSILON * reach + DBL_MIN;
        for (size_t k = 0; k < jets->rows.axes; k++)
            jets->rows.rates[k * jets->pool->rows + row] =
                scale * table[(JET_RATES + k) * LANES + lane];
        cleared |= (LaneMask)1 << lane;
    }
    jets->is_only_below |= cleared != 0;
    *jets->rows.work += at.group->lanes * (10 + (uint64_t)jets->rows.axes);
    return cleared;
}

/* The rates' rounding errors go into the rest. */
static void add_plain(Lanes at) {
    PoolJets *jets = at.jets;
    const uint32_t node = at.part->plain;
    const double *table =
        at.program->step_of[node] == NONE ? NULL : step_at(at.program, node)->jet->table;
    Interval rest = exactly(0);
    for (unsigned lane = 0; lane < at.group->lanes; lane++) {
        const Interval bounds = pack_get(at.program->slots[node], lane);
        jets->bounds = plus(jets->bounds, bounds);
        rest = plus(rest, table ? (Interval){table[(size_t)JET_REST_NEG_LO * LANES + lane],
                                             table[(size_t)JET_REST_HI * LANES + lane]}
                                : bounds);
    }
    for (size_t k = 0; table && k < jets->rows.axes; k++) {
        Interval rate = exactly(0);
        for (unsigned lane = 0; lane < at.group->lanes; lane++)
            rate = plus(rate, exactly(table[(JET_RATES + k) * LANES + lane]));
        rate = plus(rate, exactly(jets->plain.rates[k]));
        jets->plain.rates[k] = rate.hi;
        rest = plus(rest, around_zero(width_of(rate)));
    }
    jets->plain.rest = plus(jets->plain.rest, rest);
    *jets->rows.work += 2 * (uint64_t)at.group->lanes * (2 + jets->rows.axes);
}

static void blame_root(Lanes at, uint32_t node, LaneMask lanes, Blame *blame) {
    if (node == NONE || at.program->step_of[node] == NONE) return;
    double *table = step_at(at.program, node)->jet->table;
    FOR_EACH_LANE (lane, lanes) {
        const double rest = v_min(table[(size_t)JET_REST_NEG_LO * LANES + lane] +
                                      table[(size_t)JET_REST_HI * LANES + lane],
                                  1e100),
                     share =
                         rest / (rest + SHRINK * table[(size_t)JET_REACH * LANES + lane] + 1e-300);
        table[(size_t)JET_BLAME * LANES + lane] += share;
        blame->total += share;
        blame->atoms++;
    }
}

/* For its whole width. */
static void blame_divisor(Lanes at, uint32_t node, LaneMask lanes, Blame *blame) {
    FOR_EACH_LANE (lane, lanes) {
        double *table = &step_at(at.program, node)->jet->table[lane];
        const Interval divisor = pack_get(at.program->slots[node], lane);
        const double rest = 0.5 * (table[(size_t)JET_REST_NEG_LO * LANES] +
                                   table[(size_t)JET_REST_HI * LANES]),
                     share = v_min(2 * width_of(divisor) / magnitude_of(divisor), 1),
                     scale = share / (rest + table[(size_t)JET_REACH * LANES] + 1e-300);
        table[(size_t)JET_BLAME * LANES] += scale * rest;
        for (size_t k = 0; k < blame->axes; k++)
            blame->of_axes[k] += scale * fabs(table[(JET_RATES + k) * LANES]);
        blame->total += share;
    }
}

static void pass_blame(Lanes at, Blame *blame) {
    blame_root(at, at.part->plain, first_lanes(at.group->lanes), blame);
    jets_blame(at.program, NULL, blame);
    FOR_EACH (leaf, at.part->round.variables)
        for (size_t lane = 0; lane < at.group->lanes; lane++)
            step_at(at.shared, shared_node(at, *leaf))
                ->jet->table[(size_t)JET_BLAME * at.shared->shape.width] +=
                step_at(at.program, *leaf)->jet->table[(size_t)JET_BLAME * LANES + lane];
}

static bool expand_group(Lanes at, Blame *blame) {
    const LoadedPart *part = at.part;
    const bool blames =
        (size_t)(at.group - part->groups.items) % (1 + part->groups.count / MOST_ATTEMPTS) == 0;
    if (!sweep(at, blames || at.group->has_new_places)) return false;
    size_t row = at.group->first_row;
    LaneMask failing = 0;
    for (size_t i = 0; i < part->residuals.count; i++, row += dense_stride(at.group->lanes)) {
        const Quotient fraction = part->fractions.items[i];
        failing |= write_rows(at, step_at(at.program, part->residuals.items[i])->jet, row);
        if (part->source->is_limited) fall_back_on_bounds(at, row);
        const LaneMask cleared = clear_divisors(at, fraction, row);
        if (!blames) continue;
        blame_root(at, part->residuals.items[i], first_lanes(at.group->lanes) & ~cleared, blame);
        blame_root(at, fraction.numerator, cleared, blame);
        blame_divisor(at, fraction.divisor, cleared, blame);
    }
    if (part->plain != NONE) add_plain(at);
    if (blames) pass_blame(at, blame);
    if (!part->most_failing || !part->source->is_limited) return true;
    pool_rows_excuse(&at.jets->rows, (uint32_t)(part - at.jets->pool->parts.items), at.group,
                     failing);
    FOR_EACH_LANE (lane, failing)
        for (row = at.group->first_row + lane;
             row < at.group->first_row + part->residuals.count * dense_stride(at.group->lanes);
             row += dense_stride(at.group->lanes))
            for (size_t k = 0; k < at.jets->rows.axes + 2; k++)
                at.jets->sizes[k * at.jets->pool->rows + row] = 0;
    return true;
}

/* Squares only add to a sum, so it may be too large before all are in. A test holds only where its
 * residuals are defined, and says nothing elsewhere. */
bool pool_jets_expand(PoolJets *jets, const JetProgram *shared, Blame *blame) {
    const LoadedPool *pool = jets->pool;
    double most = is_test(pool)
                      ? INFINITY
                      : pack_get(shared->slots[pool->leaves.items[pool->variables.count]], 0).hi;
    for (size_t i = 0; i < pool->parts.count; i++)
        most = pool->parts.items[i].plain == NONE ? most : INFINITY;
    if (most < 0) return false;
    jets->is_usable = jets->is_only_below = false;
    jets->bounds = exactly(0);
    jets->plain = (LinearForm){.rest = exactly(0)};
    for (size_t i = 0; i < pool->parts.count; i++) {
        const LoadedPart *part = &pool->parts.items[i];
        jets->rows.failing[i] = 0;
        FOR_EACH (group, part->groups) {
            const double reach =
                is_test(pool) ? (part->source->is_limited && !part->most_failing ? 1 : INFINITY)
                              : sqrt(most + jets->bounds.neg_lo);
            if (!expand_group(
                    (Lanes){jets, shared, part, &jets->programs[i], group, around_zero(reach)},
                    blame))
                return is_test(pool);
            if (interval_lo(jets->bounds) > most) return false;
        }
    }
    jets->is_usable = true;
    return true;
}
