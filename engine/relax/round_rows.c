/* Finds the rows of a family that a linear program's solution violates most. A vector kernel scans
 * all rounds. In a large family it also lists the rounds that are nearest to failing, and these
 * suspects are tried before the next scan. */
#include "engine/relax/runner.h"

void round_rows_init(RoundRows *rows, Arena *arena, Runner *runner, const Forms *forms) {
    const size_t columns = runner->count ? runner->evaluation->system->columns.count : 0;
    *rows = (RoundRows){runner, forms, NEW(arena, double, columns),
                        .reaches = NEW(arena, double, columns)};
}

static const Indices *columns_of(const RoundRows *rows) {
    return &rows->runner->evaluation->system->columns;
}

static void find_values(RoundRows *rows, const Lp *lp) {
    for (size_t k = 0; k < columns_of(rows)->count; k++) {
        const Form form = rows->forms->of_node[columns_of(rows)->items[k]];
        double value = form.constant.hi;
        FOR_EACH_OF (entry, &rows->forms->entries.items[form.first], form.end - form.first)
            value += entry->coefficient.hi * lp_value(lp, entry->column);
        rows->values[k] = value;
    }
    *lp->simplex.work += 12 * columns_of(rows)->count;
}

/* The row of one shape that is furthest from holding. */
typedef struct {
    PackedRows packed;
    const RowShape *shape;
    size_t round, first_round; /* the second is that of its family, among all */
    double depth, reach;       /* the first is a share of the second */
} Violation;

static bool has_suspects(const FamilyRun *run, RowKind kind) {
    return run->family->groups >= 2 * STRIPES && kind != ROWS_CUTTING;
}

static uint32_t *suspects_of(Runner *runner, FamilyRun *run, RowKind kind, const RowShape *shape) {
    const RowProgram *program = &run->family->rows[kind];
    if (!run->suspects[kind])
        run->suspects[kind] = NEW(runner->arena, uint32_t, program->shapes.count * MOST_SUSPECTS);
    return &run->suspects[kind][(size_t)(shape - program->shapes.items) * MOST_SUSPECTS];
}

/* As the kernel `lowest_row`, but only among some rounds. */
static size_t lowest_suspect(const PackedRows *rows, const uint32_t *suspects, size_t count,
                             const double *x, double *least) {
    size_t lowest = SIZE_MAX;
    FOR_EACH_OF (round, suspects, count) {
        if (*round == NONE || rows->skipped[*round / LANES] >> *round % LANES & 1) continue;
        double value = row_cell(rows, *round, 0).hi;
        for (size_t k = 0; k < rows->coefficients; k++)
            value += x[k] * row_cell(rows, *round, k + 1).hi;
        if (value < *least && value > -INFINITY) *least = value, lowest = *round;
    }
    return lowest;
}

/* As the kernel `lowest_row`, and lists the lowest of each stripe of the rounds. */
static size_t lowest_by_stripes(const Kernels *kernels, const PackedRows *rows, uint32_t *listed,
                                const double *x, double *least) {
    size_t lowest = SIZE_MAX;
    for (size_t i = 0; i < STRIPES; i++) {
        const size_t first = i * rows->groups / STRIPES, end = (i + 1) * rows->groups / STRIPES;
        const PackedRows stripe = {&rows->first[first * rows->stride], rows->coefficients,
                                   end - first, rows->stride, &rows->skipped[first]};
        double value = INFINITY;
        const size_t round = kernels->lowest_row(&stripe, x, &value);
        listed[i] = round == SIZE_MAX ? NONE : (uint32_t)(first * LANES + round);
        if (value < *least) *least = value, lowest = listed[i];
    }
    return lowest;
}

static Violation worst_of_shape(const RoundRows *rows, FamilyRun *run, RowKind kind,
                                const RowShape *shape, bool only_suspects) {
    const Evaluation *evaluation = rows->runner->evaluation;
    Violation worst = {rows_of_shape(run, kind, shape), shape,
                       .first_round = (size_t)run->family->first_group * LANES};
    double x[shape->count], least = rows->margin > 0 ? INFINITY : 0;
    for (uint32_t k = 0; k < shape->count; k++) x[k] = rows->values[shape->columns[k]];
    uint32_t *suspects =
        has_suspects(run, kind) ? suspects_of(rows->runner, run, kind, shape) : NULL;
    const size_t listed = run->scans[kind] * STRIPES, count = min_size(listed, MOST_SUSPECTS);
    if (suspects && only_suspects) {
        *evaluation->work += count * (2 + shape->count);
        worst.round = lowest_suspect(&worst.packed, suspects, count, x, &least);
    } else {
        *evaluation->work += 20 + (uint64_t)run->family->groups * (3 * shape->count + 6);
        worst.round = suspects ? lowest_by_stripes(evaluation->kernels, &worst.packed,
                                                   &suspects[listed % MOST_SUSPECTS], x, &least)
                               : evaluation->kernels->lowest_row(&worst.packed, x, &least);
    }
    if (worst.round == SIZE_MAX) return worst;
    for (uint32_t k = 0; k < shape->count; k++)
        worst.reach +=
            fabs(row_cell(&worst.packed, worst.round, k + 1).hi) * rows->reaches[shape->columns[k]];
    worst.depth = rows->margin - rows->tolerance - least / (worst.reach + 1e-300);
    return worst;
}

static void write_row(const RoundRows *rows, Lp *lp, const Violation *row) {
    Interval constant =
        exactly(row_cell(&row->packed, row->round, 0).hi - rows->margin * row->reach);
    for (uint32_t k = 0; k < row->shape->count; k++)
        constant =
            plus(constant, lp_node_term(lp, rows->forms, row_cell(&row->packed, row->round, k + 1),
                                        columns_of(rows)->items[row->shape->columns[k]]));
    const size_t index = lp->rows.count;
    lp_row(lp, is_bounded(constant) ? (Interval){constant.hi, INFINITY} : ENTIRE);
    if (lp->rows.count > index)
        lp->rows.items[index].round = (uint32_t)(row->first_round + row->round);
}

/* The deepest violations so far, in order. */
typedef struct {
    Violation found[MOST_ROWS_AT_ONCE + 1];
    size_t count, room;
    bool are_cuts;
} Violations;

static void find_violations(const RoundRows *rows, FamilyRun *run, RowKind kind, bool only_suspects,
                            Violations *deepest) {
    const double least_depth = deepest->are_cuts ? GAIN_WITHOUT_SPLITTING : 0;
    const RowProgram *program = &run->family->rows[kind];
    FOR_EACH (shape, program->shapes) {
        const Violation worst = worst_of_shape(rows, run, kind, shape, only_suspects);
        if (!(worst.depth > least_depth)) continue;
        size_t at = deepest->count;
        for (; at && deepest->found[at - 1].depth < worst.depth; at--)
            deepest->found[at] = deepest->found[at - 1];
        deepest->found[at] = worst;
        deepest->count = min_size(deepest->count + 1, deepest->room);
    }
    run->scans[kind] += !only_suspects;
}

static RowKind kind_for(const RoundRows *rows, const FamilyRun *run) {
    return run->is_exact ? ROWS_ON_BOX : rows->kind;
}

/* A large family is scanned only when none of its suspects is violated. A convex constraint has a
 * row for every point, so those come last, when no other is left. */
static void write_violated(void *context, Lp *lp) {
    RoundRows *rows = context;
    Runner *runner = rows->runner;
    Violations deepest = {.room = rows_at_once(lp)};
    find_values(rows, lp);
    FOR_EACH_OF (run, runner->families, runner->count)
        find_violations(rows, run, kind_for(rows, run), true, &deepest);
    const size_t families_to_scan = deepest.count ? 0 : runner->count;
    FOR_EACH_OF (run, runner->families, families_to_scan)
        if (has_suspects(run, kind_for(rows, run)))
            find_violations(rows, run, kind_for(rows, run), false, &deepest);
    deepest.are_cuts = !deepest.count;
    FOR_EACH_OF (run, runner->families, deepest.are_cuts ? runner->count : 0) {
        if (!run->needs_cuts) continue;
        const RowKind kind = rows->kind == ROWS_TANGENT ? ROWS_TANGENT : ROWS_CUTTING;
        runner_set_reference(runner, rows->values);
        runner_write_rows(runner, run, kind);
        find_violations(rows, run, kind, false, &deepest);
    }
    for (size_t i = 0; i < deepest.count; i++) write_row(rows, lp, &deepest.found[i]);
}

void runner_forget_suspects(Runner *runner) {
    FOR_EACH_OF (run, runner->families, runner->count) memset(run->scans, 0, sizeof run->scans);
}

static void offer(RoundRows *rows, Lp *lp, RowKind kind, double margin, double tolerance) {
    rows->kind = kind;
    rows->margin = margin;
    rows->tolerance = tolerance;
    for (size_t k = 0; k < columns_of(rows)->count; k++) {
        const Form form = rows->forms->of_node[columns_of(rows)->items[k]];
        rows->reaches[k] = 0;
        FOR_EACH_OF (entry, &rows->forms->entries.items[form.first], form.end - form.first) {
            lp_expect(lp, entry->column);
            rows->reaches[k] +=
                fabs(entry->coefficient.hi) * lp->columns.items[entry->column].radius;
        }
    }
    lp->source = (RowSource){write_violated, rows};
}

bool offer_rows_on_box(RoundRows *rows, Lp *lp, double tolerance, uint32_t *dropping) {
    Runner *runner = rows->runner;
    if (!runner->count) return true;
    if (!runner_write_on_box(runner)) return false;
    if (dropping) *dropping = few_to_spare(runner);
    runner_skip_doubtful(runner, dropping ? *dropping : NO_FAILURES);
    offer(rows, lp, ROWS_ON_BOX, 0, tolerance);
    return true;
}

void skip_worst_at_point(RoundRows *rows) {
    for (size_t k = 0; k < columns_of(rows)->count; k++)
        rows->values[k] = on_box(rows->runner->evaluation, columns_of(rows)->items[k]).hi;
    runner_skip_worst(rows->runner, rows->values);
}

void offer_tangents(RoundRows *rows, Lp *lp, double margin, double share) {
    Runner *runner = rows->runner;
    if (!runner->count) return;
    runner_write_tangents(runner, margin);
    skip_worst_at_point(rows);
    const double of_reach = v_min(MARGIN_OF_REACH * margin / share, MARGIN_OF_SOLUTION);
    offer(rows, lp, ROWS_TANGENT, of_reach, 0.5 * of_reach);
}
