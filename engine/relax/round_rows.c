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

static Violation worst_of_shape(const RoundRows *rows, const FamilyRun *run, RowKind kind,
                                const RowShape *shape) {
    Violation worst = {rows_of_shape(run, kind, shape), shape,
                       .first_round = (size_t)run->family->first_group * LANES};
    double x[shape->count], least = rows->margin > 0 ? INFINITY : 0;
    for (uint32_t k = 0; k < shape->count; k++) x[k] = rows->values[shape->columns[k]];
    *rows->runner->evaluation->work += 20 + (uint64_t)run->family->groups * (3 * shape->count + 6);
    worst.round = rows->runner->evaluation->kernels->lowest_row(&worst.packed, x, &least);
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
} Violations;

static void find_violations(const RoundRows *rows, const FamilyRun *run, RowKind kind,
                            double least_depth, Violations *deepest) {
    const RowProgram *program = &run->family->rows[kind];
    FOR_EACH (shape, program->shapes) {
        const Violation worst = worst_of_shape(rows, run, kind, shape);
        if (!(worst.depth > least_depth)) continue;
        size_t at = deepest->count;
        for (; at && deepest->found[at - 1].depth < worst.depth; at--)
            deepest->found[at] = deepest->found[at - 1];
        deepest->found[at] = worst;
        deepest->count = min_size(deepest->count + 1, deepest->room);
    }
}

/* A convex constraint has a row for every point, so those come last, when no other is left. */
static void write_violated(void *context, Lp *lp) {
    RoundRows *rows = context;
    Runner *runner = rows->runner;
    Violations deepest = {.room = rows_at_once(lp)};
    find_values(rows, lp);
    FOR_EACH_OF (run, runner->families, runner->count)
        find_violations(rows, run, run->is_exact ? ROWS_ON_BOX : rows->kind, 0, &deepest);
    const size_t families_to_cut = deepest.count ? 0 : runner->count;
    FOR_EACH_OF (run, runner->families, families_to_cut) {
        if (!run->needs_cuts) continue;
        const RowKind kind = rows->kind == ROWS_TANGENT ? ROWS_TANGENT : ROWS_CUTTING;
        runner_set_reference(runner, rows->values);
        runner_write_rows(runner, run, kind);
        find_violations(rows, run, kind, GAIN_WITHOUT_SPLITTING, &deepest);
    }
    for (size_t i = 0; i < deepest.count; i++) write_row(rows, lp, &deepest.found[i]);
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
