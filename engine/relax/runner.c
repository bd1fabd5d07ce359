#include "engine/relax/runner.h"

static Pack *new_packs(Arena *arena, size_t count) {
    return arena_alloc_lines(arena, count + 1, sizeof(Pack));
}

void runner_init(Runner *runner, Arena *arena, const Lifting *lifting, Evaluation *evaluation) {
    const size_t columns = evaluation->system->columns.count;
    *runner = (Runner){evaluation, lifting, arena, .count = lifting->families.count};
    runner->families = NEW(arena, FamilyRun, runner->count);
    runner->bounds = new_packs(arena, columns);
    runner->reference = new_packs(arena, columns);
    runner->weights = NEW(arena, double, columns);
    runner->spans = NEW(arena, double, columns);
    runner->kept = new_packs(arena, 1);
    runner->slots = NEW(arena, Pack *, lifting->slots + 1);
    runner->own_slots = new_packs(arena, lifting->slots);
    runner->spare_on_box = NEW(arena, int64_t, lifting->allowances.count);
    runner->spare_at_point = NEW(arena, int64_t, lifting->allowances.count);
    LaneMask **masks[] = {&runner->first_failed,    &runner->known_failed, &runner->failed_on_box,
                          &runner->failed_at_point, &runner->skipped,      &runner->ignored};
    for (size_t i = 0; i < LENGTH(masks); i++) *masks[i] = NEW(arena, LaneMask, lifting->groups);
    for (size_t i = 0; i < runner->count; i++) {
        const LiftedFamily *family = &lifting->families.items[i];
        const size_t held = family->groups * family->held.count;
        FamilyRun *run = &runner->families[i];
        *run = (FamilyRun){family, .skipped = &runner->skipped[family->first_group]};
        run->held_on_box = new_packs(arena, held);
        run->held_at_point = new_packs(arena, held);
        run->first_held = new_packs(arena, held);
    }
}

static const Pack *pack_for(const Runner *runner, const Program *program, Input input,
                            const Pack *data, const Pack *held) {
    switch (input.kind) {
    case IN_NUMBER: return &program->numbers[input.index];
    case IN_DATA: return &data[input.index];
    case IN_HELD: return &held[input.index];
    case IN_BOUNDS: return &runner->bounds[input.index];
    case IN_REFERENCE: return &runner->reference[input.index];
    case IN_KEPT: break;
    }
    return runner->kept;
}

/* A tape never writes to its inputs. */
LaneMask runner_run(Runner *runner, const Program *program, const Pack *data, const Pack *held,
                    unsigned lanes) {
    const Tape *tape = &program->tape;
    for (uint32_t i = 0; i < tape->slots; i++)
        runner->slots[i] = i < tape->inputs
                               ? (Pack *)pack_for(runner, program, program->inputs[i], data, held)
                               : &runner->own_slots[i - tape->inputs];
    *runner->evaluation->work +=
        tape->slots + (uint64_t)(tape->length + tape->store_count) * (2 + lanes / 8);
    return runner->evaluation->kernels->run(tape->code, tape->length, runner->slots, lanes);
}

static LaneMask run_group(Runner *runner, const FamilyRun *run, const Program *program,
                          uint32_t group) {
    const LiftedFamily *family = run->family;
    return runner_run(runner, program, &family->data[group * family->data_columns.count],
                      &run->held[group * family->held.count], lanes_of_group(family, group));
}

/* Whole lines of the cache, since a few rounds are as common as many. */
static void copy_lanes(Pack *to, const Pack *from, unsigned lanes) {
    enum { LINE = CACHE_LINE / sizeof(double) };
    for (unsigned lane = 0; lane < lanes; lane += LINE) {
        memcpy(&to->neg_lo[lane], &from->neg_lo[lane], CACHE_LINE);
        memcpy(&to->hi[lane], &from->hi[lane], CACHE_LINE);
    }
}

/* The spare lanes of the last group get rows that always hold. */
void runner_write_rows(Runner *runner, FamilyRun *run, RowKind kind) {
    const LiftedFamily *family = run->family;
    const RowProgram *rows = &family->rows[kind];
    const size_t cells = rows->program.tape.store_count;
    if (!run->rows[kind]) run->rows[kind] = new_packs(runner->arena, family->groups * cells);
    for (uint32_t group = 0; group < family->groups && cells; group++) {
        const LaneMask refuted = run_group(runner, run, &rows->program, group);
        if (kind == ROWS_ON_BOX && family->excuses) runner_fail(runner, run, group, refuted);
        Pack *packs = &run->rows[kind][group * cells];
        const unsigned lanes = lanes_of_group(family, group);
        for (size_t i = 0; i < cells; i++)
            copy_lanes(&packs[i], runner_result(runner, &rows->program, i), lanes);
        FOR_EACH (shape, rows->shapes)
            for (unsigned lane = lanes; lane < LANES; lane++)
                packs[shape->first].hi[lane] = INFINITY;
    }
}

static bool narrow_group(Runner *runner, const FamilyRun *run, uint32_t group) {
    const LiftedFamily *family = run->family;
    Pack *held = &run->held[group * family->held.count];
    bool gains = true;
    for (int pass = 0; pass < MOST_STEPS && gains; pass++) {
        if (!runner_fail(runner, run, group, run_group(runner, run, &family->narrowing, group)))
            return false;
        gains = false;
        for (size_t i = 0; i < family->held.count; i++) {
            const Pack *after = runner_result(runner, &family->narrowing, i);
            FOR_EACH_LANE (lane, gains ? 0 : open_lanes(runner, run, group))
                if ((gains = gain_of(pack_get(&held[i], lane), pack_get(after, lane)) >
                             GAIN_OF_CHEAP_STEP))
                    break;
            if (after != &held[i]) held[i] = *after;
        }
    }
    return true;
}

/* With nothing held, this still refutes the rounds whose rows would be lost to empty bounds. */
static bool narrow_family(Runner *runner, const FamilyRun *run) {
    if (run->family->is_linear && !run->family->held.count) return true;
    for (uint32_t group = 0; group < run->family->groups; group++)
        if (!narrow_group(runner, run, group)) return false;
    return true;
}

static void load_columns(Runner *runner, Pack *packs) {
    const Indices *columns = &runner->evaluation->system->columns;
    for (size_t i = 0; i < columns->count; i++)
        pack_fill(&packs[i], on_box(runner->evaluation, columns->items[i]));
    *runner->evaluation->work += 20 * columns->count;
}

static size_t held_bytes(const LiftedFamily *family) {
    return family->groups * family->held.count * sizeof(Pack);
}

static void use_counts(Runner *runner, bool at_point) {
    runner->failed = at_point ? runner->failed_at_point : runner->failed_on_box;
    runner->spare = at_point ? runner->spare_at_point : runner->spare_on_box;
}

bool runner_enter(Runner *runner, bool at_point) {
    load_columns(runner, runner->bounds);
    for (size_t k = 0; k < runner->evaluation->system->columns.count && !at_point; k++)
        runner->spans[k] = v_min(width_of(pack_get(&runner->bounds[k], 0)), 1e100);
    use_counts(runner, at_point);
    if (runner->is_refuted ||
        !runner_begin_count(runner,
                            runner->knows_more ? runner->known_failed : runner->first_failed))
        return false;
    FOR_EACH_OF (run, runner->families, runner->count) {
        run->held = at_point ? run->held_at_point : run->held_on_box;
        memcpy(run->held, run->first_held, held_bytes(run->family));
        if (!narrow_family(runner, run)) return false;
    }
    return true;
}

bool runner_write_on_box(Runner *runner) {
    if (!runner_enter(runner, false)) return false;
    FOR_EACH_OF (run, runner->families, runner->count)
        if (!run->is_exact) runner_write_rows(runner, run, ROWS_ON_BOX);
    for (size_t i = 0; i < runner->lifting->allowances.count; i++)
        if (runner->spare[i] < 0) return false;
    return true;
}

static bool divisors_have_signs(const Runner *runner, const FamilyRun *run) {
    const LiftedFamily *family = run->family;
    const size_t cells = family->rows[ROWS_ON_BOX].program.tape.store_count;
    const PackedRows divisors = {&run->rows[ROWS_ON_BOX][cells - family->divisors],
                                 .stride = cells};
    for (size_t k = 0; k < family->divisors; k++)
        for (size_t round = 0; round < family->rounds; round++) {
            const Interval divisor = row_cell(&divisors, round, k);
            if (open_lanes(runner, run, (uint32_t)round / LANES) >> round % LANES & 1 &&
                !(divisor.neg_lo <= 0 || divisor.hi <= 0))
                return false;
        }
    return true;
}

/* A lens's fold, for one, is far outside the bounds that the pixels give. */
static bool needs_cuts(Runner *runner, const FamilyRun *run) {
    const LiftedFamily *family = run->family;
    const Program *program = &family->rows[ROWS_CUTTING].program;
    for (uint32_t group = 0; group < family->groups && family->convex; group++) {
        run_group(runner, run, program, group);
        for (size_t k = 0, at = program->tape.store_count; k < family->convex; k++, at -= 2)
            FOR_EACH_LANE (lane, open_lanes(runner, run, group))
                if (!is_within(pack_get(runner_result(runner, program, at - 2), lane),
                               pack_get(runner_result(runner, program, at - 1), lane)))
                    return true;
    }
    return false;
}

static void add_weights(Runner *runner, const FamilyRun *run) {
    const RowProgram *program = &run->family->rows[ROWS_ON_BOX];
    const unsigned lanes = lanes_of_group(run->family, 0);
    FOR_EACH (shape, program->shapes) {
        const PackedRows rows = rows_of_shape(run, ROWS_ON_BOX, shape);
        for (uint32_t k = 0; k < shape->count; k++)
            for (unsigned round = 0; round < lanes; round++) {
                const double size = fabs(row_cell(&rows, round, k + 1).hi);
                runner->weights[shape->columns[k]] += size < 1e100 ? size / lanes : 0;
            }
    }
}

void runner_refresh(Runner *runner) {
    memset(runner->weights, 0, runner->evaluation->system->columns.count * sizeof(double));
    load_columns(runner, runner->bounds);
    use_counts(runner, false);
    runner_forget(runner);
    runner->is_refuted = !runner_begin_count(runner, NULL);
    FOR_EACH_OF (run, runner->families, runner->count) {
        const LiftedFamily *family = run->family;
        run->held = run->held_on_box;
        for (size_t i = 0; i < family->groups * family->held.count; i++)
            pack_fill(&run->held[i], ENTIRE);
        runner->is_refuted |=
            !narrow_family(runner, run) || (family->paved && !pave_rounds(runner, run));
        memcpy(run->first_held, run->held, held_bytes(family));
        runner_write_rows(runner, run, ROWS_ON_BOX);
        add_weights(runner, run);
        run->is_exact = family->is_linear && divisors_have_signs(runner, run);
        run->needs_cuts = family->rows[ROWS_CUTTING].shapes.count && needs_cuts(runner, run);
    }
    memcpy(runner->first_failed, runner->failed, runner->lifting->groups * sizeof(LaneMask));
}

void runner_set_reference(Runner *runner, const double *values) {
    const size_t count = runner->evaluation->system->columns.count;
    for (size_t i = 0; i < count; i++) pack_fill(&runner->reference[i], exactly(values[i]));
    *runner->evaluation->work += 20 * count;
}

void runner_write_tangents(Runner *runner, double margin) {
    bool loaded = false;
    use_counts(runner, false);
    FOR_EACH_OF (run, runner->families, runner->count) {
        if (run->is_exact) continue;
        if (!loaded) load_columns(runner, runner->reference);
        loaded = true;
        run->held = run->held_on_box;
        pack_fill(runner->kept, exactly(1 - margin));
        runner_write_rows(runner, run, ROWS_TANGENT);
    }
}

static Interval checked(const Runner *runner, const LiftedFamily *family, uint32_t node,
                        unsigned lane) {
    return pack_get(runner_result(runner, &family->checking, node), lane);
}

static LaneMask undefined_lanes(const Runner *runner, const LiftedFamily *family,
                                const Instruction *node, unsigned lanes) {
    LaneMask undefined = 0;
    for (unsigned lane = 0; lane < lanes; lane++) {
        const NodeBounds bounds = {checked(runner, family, node->in[0], lane),
                                   checked(runner, family, node->in[1], lane),
                                   checked(runner, family, node->out, lane), true, true};
        undefined |= (LaneMask)(op_flaws(node->op, &bounds) & MAY_BE_UNDEFINED) << lane;
    }
    return undefined;
}

Checked runner_check(Runner *runner, const FamilyRun *run, uint32_t group) {
    const LiftedFamily *family = run->family;
    const System *system = &family->round.system;
    const unsigned lanes = lanes_of_group(family, group);
    run_group(runner, run, &family->checking, group);
    LaneMask failing = ~open_lanes(runner, run, group), hollow = 0;
    FOR_EACH_OF (node, system->graph.nodes.items, system->value_nodes)
        if (node->op != OP_NONE && op_is(node->op, IRREGULAR))
            failing |= undefined_lanes(runner, family, node, lanes);
    FOR_EACH (atom, system->atoms)
        for (unsigned lane = 0; lane < lanes; lane++) {
            const Interval range = {
                atom->lo == NONE ? INFINITY : -checked(runner, family, atom->lo, lane).hi,
                atom->hi == NONE ? INFINITY : -checked(runner, family, atom->hi, lane).neg_lo};
            failing |= (LaneMask)!is_inside_range(checked(runner, family, atom->root, lane), range,
                                                  atom->open)
                       << lane;
            hollow |= (LaneMask)(!is_equation(atom) && !(width_of(range) >= 0)) << lane;
        }
    *runner->evaluation->work += 4 * (uint64_t)lanes * system->atoms.count;
    return (Checked){~failing, hollow};
}
