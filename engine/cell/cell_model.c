#include "engine/cell/cell_model.h"

enum { NARROW = LANES_USED };

static uint32_t axes_of(const CellModel *model) {
    return (uint32_t)model->free.count;
}

/* The system's node that a leaf of a round stands for, or NONE for data. */
static uint32_t column_at(const CellModel *model, const FamilyJets *family, uint32_t leaf) {
    const uint32_t which = family->program.system->graph.nodes.items[leaf].in[1];
    return which & GIVEN_COLUMN ? model->shared.system->columns.items[which ^ GIVEN_COLUMN] : NONE;
}

static JetStep *step_at(const JetProgram *program, uint32_t node) {
    return &program->steps.items[program->step_of[node]];
}

/* ---- Building */

static void add_family(CellModel *model, Arena *arena, const FamilyRun *run, Indices *columns) {
    const System *round = &run->family->round.system;
    FamilyJets family = {run, .program = {round,
                                          model->evaluation->kernels,
                                          model->evaluation->work,
                                          {.width = LANES},
                                          .slots = NEW(arena, Pack *, round->value_nodes + 1)}};
    JetRequest request = {.substitutes = false};
    FOR_EACH (node, run->family->held) PUSH(arena, request.wanted, *node);
    Pack *packs = arena_alloc_lines(arena, round->value_nodes + 1, sizeof(Pack));
    FOR_EACH_OF (node, round->graph.nodes.items, round->value_nodes) {
        family.program.slots[node->out] = &packs[node->out];
        if (node->op == OP_NONE && node->in[0] == LEAF_NUMBER)
            pack_fill(&packs[node->out], round->graph.numbers.items[node->in[1]]);
        if (node->op != OP_NONE || node->in[0] != LEAF_GIVEN) continue;
        PUSH(arena, family.leaves, node->out);
        if (column_at(model, &family, node->out) == NONE) continue;
        PUSH(arena, request.varying, node->out);
        PUSH(arena, request.wanted, node->out);
        PUSH(arena, *columns, column_at(model, &family, node->out));
    }
    jet_program_build(&family.program, arena, request);
    family.sample = arena_alloc_lines(
        arena, run->family->data_columns.count + run->family->held.count + 1, sizeof(Pack));
    model->narrows_held |= run->family->held.count > 0;
    PUSH(arena, model->families, family);
}

static void take_samples(CellModel *model) {
    FOR_EACH (jets, model->families) {
        const LiftedFamily *family = jets->run->family;
        const size_t data = family->data_columns.count, held = family->held.count;
        for (unsigned lane = 0; lane < LANES && family->groups > 1; lane++) {
            const size_t round = (size_t)((lane + fmod(lane * 0.618, 1)) * family->rounds / LANES),
                         group = round / LANES;
            for (size_t k = 0; k < data + held; k++)
                pack_set(&jets->sample[k], lane,
                         pack_get(k < data ? &family->data[group * data + k]
                                           : &jets->run->first_held[group * held + k - data],
                                  round % LANES));
        }
    }
}

static bool cut_by_pools(void *context, Polytope *polytope, const double *objective) {
    const CellModel *model = context;
    bool has_cut = false;
    FOR_EACH (jets, model->pools)
        has_cut |=
            jets->is_usable && (is_test(jets->pool) ? cut_by_test(jets, polytope, objective)
                                                    : !objective && cut_by_sum(jets, polytope));
    return has_cut;
}

static void add_pools(CellModel *model, Arena *arena, const Problem *problem) {
    RESERVE(arena, model->pools, problem->system.pools.count);
    FOR_EACH (pool, problem->system.pools)
        if (problem->uses_tests || !is_test(pool))
            pool_jets_init(&model->pools.items[model->pools.count++], arena, pool, &model->shared);
    model->polytope.cut = model->pools.count ? cut_by_pools : NULL;
    model->polytope.context = model;
}

/* A tolerated family's rounds need not hold, so it is left out. */
void cell_model_init(CellModel *model, Arena *arena, const Problem *problem, Evaluation *evaluation,
                     Runner *runner, const Interval *whole, uint32_t most_free) {
    const System *system = evaluation->system;
    *model = (CellModel){evaluation, runner,
                         .shared = {system,
                                    evaluation->kernels,
                                    evaluation->work,
                                    {1, NARROW, 0},
                                    .slots = new_narrow_slots(arena, system->value_nodes + 1)}};
    JetProgram *shared = &model->shared;
    JetRequest request = {.substitutes = true};
    for (uint32_t i = 0; i < system->value_nodes; i++)
        if (!system->graph.varies.items[i]) shared->slots[i] = evaluation->slots[i];
    FOR_EACH_OF (run, runner->families, runner->count)
        if (!run->family->excuses) add_family(model, arena, run, &request.wanted);
    jet_program_build(shared, arena, request);
    model->of_box = new_narrow_slots(arena, system_size(system) + 1);
    for (uint32_t i = 0; i < shared->steps.count; i++) {
        JetStep *step = &shared->steps.items[i];
        if (step->variable != NONE) step->jet->limits = model->of_box[step->variable];
        if (step->jet->kind == JET_GIVEN && model->free.count < most_free &&
            !is_thin(whole[step->variable]) && !follows_sums(problem, step->variable))
            PUSH(arena, model->free, i);
    }
    shared->shape.axes = (uint32_t)model->free.count;
    jet_program_allocate(shared, arena);
    size_t room = shared->steps.count;
    FOR_EACH (family, model->families) {
        family->program.shape.axes =
            axes_of(model) +
            (uint32_t)min_size(family->program.system->variables.count, MOST_STEPS);
        jet_program_allocate(&family->program, arena);
        room += family->program.steps.count * family->run->family->rounds;
    }
    polytope_init(&model->polytope, arena, evaluation->kernels, axes_of(model),
                  min_size(room + MOST_TASKS * (size_t)MOST_ATTEMPTS,
                           MOST_CELLS / (axes_of(model) + SLAB_RATES)),
                  evaluation->work);
    model->blame = (Blame){NEW(arena, double, axes_of(model) + 1), .axes = axes_of(model)};
    cell_model_prepare_slopes(model, arena);
    take_samples(model);
    add_pools(model, arena, problem);
}

/* ---- Expanding */

Interval read_jet(const CellModel *model, const JetStep *step, double *rates) {
    const double *table = step->jet->table;
    for (size_t k = 0; k < axes_of(model); k++) rates[k] = table[(JET_RATES + k) * NARROW];
    return (Interval){table[(size_t)JET_REST_NEG_LO * NARROW], table[(size_t)JET_REST_HI * NARROW]};
}

Interval put_on_axis(Interval rest, double *rate) {
    if (!(width_of(rest) < 1e100 && width_of(rest) > 0)) return rest;
    const Interval centre = exactly(centre_of(rest));
    *rate = magnitude_of(minus(rest, centre));
    return centre;
}

static void spread_columns(const CellModel *model, const FamilyJets *family) {
    const JetProgram *program = &family->program;
    double rates[program->shape.axes + 1];
    memset(rates, 0, sizeof rates);
    FOR_EACH (leaf, family->leaves) {
        const uint32_t node = column_at(model, family, *leaf);
        if (node == NONE) continue;
        const Interval rest = read_jet(model, step_at(&model->shared, node), rates);
        model->evaluation->kernels->spread_jet(step_at(program, *leaf)->jet, &program->shape, rates,
                                               rest);
        *program->work += 10 + 3 * program->shape.axes;
    }
}

/* An own unknown has an axis that means something else in each lane. */
static void enter_own(const CellModel *model, const JetProgram *program, const JetStep *step,
                      uint32_t own) {
    double *table = step->jet->table, unused;
    for (unsigned lane = 0; lane < program->shape.lanes; lane++) {
        const size_t axis = axes_of(model) + own;
        double *rate =
            axis < program->shape.axes ? &table[(JET_RATES + axis) * LANES + lane] : &unused;
        *rate = 0;
        const Interval held = pack_get(step->jet->limits, lane),
                       rest = rate == &unused ? held : put_on_axis(held, rate);
        table[JET_REST_NEG_LO * LANES + lane] = rest.neg_lo;
        table[JET_REST_HI * LANES + lane] = rest.hi;
    }
}

/* Columns take their shared bounds, and give back what the rounds have made of them. */
static bool expand_group(CellModel *model, FamilyJets *family, const Pack *data, const Pack *held,
                         bool blames) {
    JetProgram *program = &family->program;
    const Indices held_nodes = family->run->family->held;
    Pack limits[family->leaves.count + 1];
    for (size_t i = 0; i < family->leaves.count; i++) {
        const uint32_t leaf = family->leaves.items[i], node = column_at(model, family, leaf);
        if (node == NONE) {
            *program->slots[leaf] = data[program->system->graph.nodes.items[leaf].in[1]];
            continue;
        }
        pack_fill(&limits[i], pack_get(model->shared.slots[node], 0));
        step_at(program, leaf)->jet->limits = &limits[i];
    }
    program->kernels->run(program->fixed.items, program->fixed.count, program->slots,
                          program->shape.lanes);
    *program->work += 20 * (family->leaves.count + program->fixed.count);
    for (uint32_t i = 0; i < held_nodes.count; i++) {
        JetStep *step = step_at(program, held_nodes.items[i]);
        step->jet->limits = &held[i];
        if (step->variable != NONE) enter_own(model, program, step, i);
    }
    if (!jets_forward(program, NULL)) return false;
    if (blames) jets_blame(program, NULL, &model->blame);
    if (!jets_backward(program, &model->polytope)) return false;
    FOR_EACH (leaf, family->leaves) {
        const uint32_t node = column_at(model, family, *leaf);
        if (node == NONE) continue;
        const JetStep *step = step_at(program, *leaf);
        Interval bounds = pack_get(model->shared.slots[node], 0);
        for (unsigned lane = 0; lane < program->shape.lanes && step->is_narrowed; lane++)
            bounds = interval_meet(bounds, pack_get(step->jet->bounds, lane));
        for (unsigned lane = 0; lane < program->shape.lanes && blames; lane++)
            step_at(&model->shared, node)->jet->table[(size_t)JET_BLAME * NARROW] +=
                step->jet->table[JET_BLAME * LANES + lane];
        if (interval_is_empty(bounds)) return false;
        pack_set(model->shared.slots[node], 0, bounds);
    }
    return true;
}

static bool expand_family(CellModel *model, FamilyJets *jets, bool all_rounds) {
    const LiftedFamily *family = jets->run->family;
    jets->program.shape.lanes = lanes_of_group(family, 0);
    spread_columns(model, jets);
    if (family->groups > 1 && !all_rounds)
        return expand_group(model, jets, jets->sample, jets->sample + family->data_columns.count,
                            true);
    for (uint32_t group = 0; group < family->groups; group++) {
        jets->program.shape.lanes = lanes_of_group(family, group);
        if (!expand_group(model, jets, &family->data[group * family->data_columns.count],
                          &(model->narrows_held
                                ? jets->run->held_on_box
                                : jets->run->first_held)[group * family->held.count],
                          group % (1 + family->groups / MOST_STEPS) == 0))
            return false;
    }
    return true;
}

static bool expand_pool(CellModel *model, PoolJets *jets) {
    const LoadedPool *pool = jets->pool;
    if (!pool_jets_expand(jets, &model->shared, &model->blame)) return false;
    if (is_test(pool)) {
        write_test_slabs(jets, &model->polytope, &model->blame);
        return true;
    }
    Pack *total = model->shared.slots[pool->leaves.items[pool->variables.count]];
    if (width_of(jets->bounds) >= 0)
        pack_set(total, 0, interval_meet(pack_get(total, 0), jets->bounds));
    write_sum_slabs(jets, &model->shared, &model->polytope);
    return !interval_is_empty(pack_get(total, 0));
}

static void enter_frame(const CellModel *model, CellFrame frame, const Interval *box) {
    const size_t axes = model->free.count;
    for (uint32_t i = 0, next = 0; i < model->shared.steps.count; i++) {
        const JetStep *step = &model->shared.steps.items[i];
        if (step->variable != NONE) pack_set(model->of_box[step->variable], 0, box[step->variable]);
        if (step->jet->kind != JET_GIVEN) continue;
        const bool is_free = next < axes && model->free.items[next] == i;
        const Interval rest = is_free ? frame.rests[next] : box[step->variable];
        double *table = step->jet->table;
        table[(size_t)JET_REST_NEG_LO * NARROW] = rest.neg_lo;
        table[(size_t)JET_REST_HI * NARROW] = rest.hi;
        for (size_t k = 0; k < axes && is_free; k++)
            table[(JET_RATES + k) * NARROW] = frame.rates[next * axes + k];
        next += is_free;
    }
}

bool cell_model_expand(CellModel *model, CellFrame frame, Interval *box, bool all_rounds) {
    const JetProgram *shared = &model->shared;
    Blame *blame = &model->blame;
    const bool *active = NULL;
    if (shared->system->has_choices) {
        evaluate_without_sums(model->evaluation, box);
        activate_forced(model->evaluation);
        jets_find_needed(shared, active = model->evaluation->active);
    }
    if (model->narrows_held) {
        evaluate_without_sums(model->evaluation, box);
        if (!runner_enter(model->runner, false)) return false;
    }
    enter_frame(model, frame, box);
    polytope_start(&model->polytope, axes_of(model));
    *blame = (Blame){memset(blame->of_axes, 0, blame->axes * sizeof(double)), .axes = blame->axes};
    if (!jets_forward(shared, active)) return false;
    FOR_EACH (family, model->families)
        if (!expand_family(model, family, all_rounds)) return false;
    FOR_EACH (jets, model->pools)
        if (!expand_pool(model, jets)) return false;
    jets_blame(shared, active, blame);
    if (!jets_backward(shared, &model->polytope)) return false;
    FOR_EACH (step, shared->steps)
        if (step->variable != NONE) box[step->variable] = pack_get(step->jet->bounds, 0);
    return true;
}
