#include "engine/contract/slanted_box.h"

#include <string.h>

#include "engine/contract/frame.h"

void sieve_init(Sieve *sieve, Arena *arena, Runner *runner) {
    const System *system = runner->evaluation->system;
    const size_t axes = min_size(system->variables.count, MOST_AXES);
    size_t rows = (2 * (axes + system->atoms.count) + LANES - 1) / LANES + 1;
    for (size_t i = 0; i < runner->count; i++)
        rows += runner->families[i].family->groups *
                runner->families[i].family->rows[ROWS_ON_BOX].shapes.count;
    *sieve = (Sieve){
        arena,
        runner,

        .tops = arena_alloc_lines(arena, rows * LANES, sizeof(double)),
        .sheet = {.room = rows * LANES,
                  .rates = arena_alloc_lines(arena, rows * LANES * axes + 1, sizeof(double))},
        .columns = NEW(arena, CubeForm, system->columns.count),
        .column_rates = NEW(arena, double, axes * system->columns.count + 1)};
    first_order_init(&sieve->forms, arena, runner->evaluation);
}

/* ---- Choosing the frame */

/* Of rows that are scaled to the same size. */
typedef struct {
    Square gram;
    double slack; /* the sum of the squares */
    uint32_t rows;
} Sample;

static void add_outer_product(Square gram, uint32_t axes, const double *rates, double weight) {
    for (uint32_t i = 0; i < axes; i++)
        for (uint32_t j = 0; j < axes; j++) gram[i][j] += weight * rates[i] * rates[j];
}

/* A row that holds throughout the box, or nowhere in it, tells no cells apart. */
static void sample_row(const Sieve *sieve, Sample *sample, const PackedRows *rows,
                       const RowShape *shape, size_t round) {
    const FirstOrder *forms = &sieve->forms;
    const uint32_t *nodes = forms->evaluation->system->columns.items;
    double rates[MOST_AXES] = {0}, value = row_cell(rows, round, 0).hi, slack = 0, reach = 0;
    for (uint32_t k = 0; k < shape->count; k++) {
        const uint32_t node = nodes[shape->columns[k]];
        const double factor = row_cell(rows, round, k + 1).hi;
        value += factor * centre_of(forms->rests[node]);
        slack += fabs(factor) * 0.5 * width_of(forms->rests[node]);
        for (uint32_t axis = 0; axis < forms->axes; axis++)
            rates[axis] += factor * rates_of(forms, node)[axis];
    }
    for (uint32_t axis = 0; axis < forms->axes; axis++) reach += fabs(rates[axis]);
    *forms->evaluation->work += (uint64_t)(shape->count + forms->axes) * (2 + forms->axes / 2);
    if (!(fabs(value + slack) < reach && reach > 1e-100 && reach + slack < 1e100)) return;
    const double weight = 1 / ((reach + slack) * (reach + slack));
    add_outer_product(sample->gram, forms->axes, rates, weight);
    sample->slack += weight * slack * slack;
    sample->rows++;
}

static void sample_rounds(const Sieve *sieve, Sample *sample, double sensitivity) {
    const Runner *runner = sieve->runner;
    for (const FamilyRun *run = runner->families; run < runner->families + runner->count; run++) {
        const RowProgram *program = &run->family->rows[ROWS_ON_BOX];
        const size_t stride = run->family->rounds / ROUNDS_FOR_FRAME | 1;
        for (size_t i = 0; i < program->shapes.count; i++) {
            const PackedRows rows = rows_of_shape(run, ROWS_ON_BOX, &program->shapes.items[i]);
            for (size_t round = i % stride; round < run->family->rounds; round += stride)
                if (open_lanes(runner, run, (uint32_t)round / LANES) >> round % LANES & 1)
                    sample_row(sieve, sample, &rows, &program->shapes.items[i], round);
        }
    }
    for (uint32_t axis = 0; axis < sieve->forms.axes; axis++)
        sample->gram[axis][axis] += sensitivity * sample->rows + 1e-12;
}

static bool binds(const Evaluation *evaluation, size_t atom) {
    return evaluation->active[atom] &&
           !is_within(on_box(evaluation, evaluation->system->atoms.items[atom].root),
                      allowed_by(evaluation, &evaluation->system->atoms.items[atom]));
}

/* An equation outweighs the rounds, so that it gets an edge of its own, which it then cuts short.
 */
static void add_equations(const FirstOrder *forms, Square gram, double weight) {
    const System *system = forms->evaluation->system;
    for (size_t i = 0; i < system->atoms.count; i++) {
        if (!binds(forms->evaluation, i) || !is_equation(&system->atoms.items[i])) continue;
        const double *rates = rates_of(forms, system->atoms.items[i].root);
        double square = 1e-200;
        for (uint32_t axis = 0; axis < forms->axes; axis++) square += rates[axis] * rates[axis];

        add_outer_product(gram, forms->axes, rates, weight / square);
    }
}

static bool cut_frame(const FirstOrder *forms, Frame *frame, const Atom *atom) {
    Interval along[MOST_AXES];
    frame_rates(frame, rates_of(forms, atom->root), along);
    for (uint32_t k = 0; k < frame->axes; k++) {
        if (holds_zero(along[k])) continue;
        Interval left = minus(allowed_by(forms->evaluation, atom), forms->rests[atom->root]);
        for (uint32_t j = 0; j < frame->axes; j++)
            if (j != k) left = minus(left, times(along[j], frame->ranges[j]));
        if (width_of(left) >= 0)
            frame->ranges[k] = interval_meet(frame->ranges[k], over(left, along[k]));
        if (interval_is_empty(frame->ranges[k])) return false;
    }
    return true;
}

static bool choose_frame(Sieve *sieve, Frame *frame, double sensitivity) {
    const FirstOrder *forms = &sieve->forms;
    const System *system = forms->evaluation->system;
    const uint32_t axes = forms->axes;
    Sample sample = {.rows = 0};
    sample_rounds(sieve, &sample, sensitivity);
    Square gram;
    memcpy(gram, sample.gram, sizeof gram);
    add_equations(forms, gram, 1e4 * (sample.rows + 1));
    frame_fit(frame, axes, gram);
    for (size_t i = 0; i < system->atoms.count; i++)
        if (binds(forms->evaluation, i) && !cut_frame(forms, frame, &system->atoms.items[i]))
            return false;
    double vagueness[MOST_AXES] = {0};
    for (uint32_t k = 0; k < axes; k++) {
        double square = 0;
        for (uint32_t i = 0; i < axes; i++)
            for (uint32_t j = 0; j < axes; j++)
                square += sample.gram[i][j] * frame->edges[k][i] * frame->edges[k][j];
        sieve->weights[k] = sqrt(v_max(square, 0)) * 0.5 * width_of(frame->ranges[k]);
        for (uint32_t j = 0; j < axes; j++)
            vagueness[j] += frame->edges[k][j] * frame->edges[k][j] / v_max(square, 1e-300) *
                            (sieve->weights[k] > 0);
    }
    sieve->longest = 0;
    for (uint32_t j = 0; j < axes; j++)
        if (vagueness[j] < vagueness[sieve->longest]) sieve->longest = j;
    sieve->slack = sample.rows ? sqrt(sample.slack) : INFINITY;
    *forms->evaluation->work += (uint64_t)axes * axes * axes * 4;
    return true;
}

/* ---- Writing the rows */

/* Fills `on_cube` with the rates, and returns the rest. */
static Interval form_on_cube(const Frame *frame, const double *rates, Interval rest,
                             double *on_cube) {
    Interval along[MOST_AXES];
    frame_rates(frame, rates, along);
    for (uint32_t k = 0; k < frame->axes; k++) {
        const Interval rate = times(along[k], exactly(width_of(frame->ranges[k])));
        on_cube[k] = rate.hi;
        rest = plus(rest, times(along[k], exactly(interval_lo(frame->ranges[k]))));
        rest.neg_lo += width_of(rate);
    }
    return rest;
}

/* For sign * the function + constant >= 0. A band of these has one row in each lane. */
static void write_shared_row(Sieve *sieve, const Frame *frame, const double *rates, Interval rest,
                             double sign, double constant) {
    if (sieve->sheet.length % LANES == 0)
        PUSH(sieve->arena, sieve->sheet.bands,
             (Band){(uint32_t)sieve->sheet.length, 1, NO_FAILURES, 0, NONE});
    double signed_rates[MOST_AXES] = {0}, on_cube[MOST_AXES] = {0};
    for (uint32_t k = 0; k < sieve->sheet.axes; k++) signed_rates[k] = sign * rates[k];
    double top = form_on_cube(frame, signed_rates, scaled(sign, rest), on_cube).hi + constant;
    for (uint32_t k = 0; k < sieve->sheet.axes; k++) top += v_max(0, on_cube[k]);
    const bool finite = fabs(top) < 1e200;
    for (uint32_t k = 0; k < sieve->sheet.axes; k++)
        sieve->sheet.rates[k * sieve->sheet.room + sieve->sheet.length] = finite ? on_cube[k] : 0;
    sieve->tops[sieve->sheet.length] = finite ? top : INFINITY;
    sieve->sheet.bands.items[LAST_INDEX(sieve->sheet.bands)].open |=
        (LaneMask)1 << sieve->sheet.length++ % LANES;
}

static void write_shared_rows(Sieve *sieve, const Frame *frame) {
    const FirstOrder *forms = &sieve->forms;
    const System *system = forms->evaluation->system;
    for (uint32_t axis = 0; axis < sieve->sheet.axes; axis++) {
        double rates[MOST_AXES] = {0};
        rates[axis] = 1;
        write_shared_row(sieve, frame, rates, exactly(0), -1, 1);
        write_shared_row(sieve, frame, rates, exactly(0), 1, 1);
    }
    for (size_t i = 0; i < system->atoms.count; i++) {
        const Atom *atom = &system->atoms.items[i];
        const Interval allowed = allowed_by(forms->evaluation, atom);
        if (!binds(forms->evaluation, i)) continue;
        for (int sign = -1; sign <= 1; sign += 2)
            write_shared_row(sieve, frame, rates_of(forms, atom->root), forms->rests[atom->root],
                             sign, sign < 0 ? allowed.hi : allowed.neg_lo);
    }
    for (; sieve->sheet.length % LANES; sieve->sheet.length++) {
        sieve->tops[sieve->sheet.length] = INFINITY;
        for (uint32_t k = 0; k < sieve->sheet.axes; k++)
            sieve->sheet.rates[k * sieve->sheet.room + sieve->sheet.length] = 0;
    }
}

static void write_columns(Sieve *sieve, const Frame *frame) {
    const FirstOrder *forms = &sieve->forms;
    const Indices *nodes = &forms->evaluation->system->columns;
    for (size_t k = 0; k < nodes->count; k++) {
        const uint32_t node = nodes->items[k];
        double *rates = &sieve->column_rates[k * sieve->sheet.axes];
        const Interval rest = form_on_cube(frame, rates_of(forms, node), forms->rests[node], rates);
        double below = rest.neg_lo;
        for (uint32_t axis = 0; axis < frame->axes; axis++) below += v_max(-rates[axis], 0);
        sieve->columns[k] = (CubeForm){
            rest, v_max(0, sieve->is_far ? below : on_box(forms->evaluation, node).neg_lo), rates};
    }
    *forms->evaluation->work += (nodes->count + 2 * (uint64_t)sieve->sheet.axes) *
                                sieve->sheet.axes * (sieve->sheet.axes + 6);
}

/* Whether none of the lanes' rows can be negative. */
static bool is_idle(const Sieve *sieve, size_t first, LaneMask lanes) {
    FOR_EACH_LANE (lane, lanes) {
        double depth = -sieve->tops[first + lane];
        for (uint32_t k = 0; k < sieve->sheet.axes; k++)
            depth += fabs(sieve->sheet.rates[k * sieve->sheet.room + first + lane]);
        if (depth > 0) return false;
    }
    return true;
}

static bool write_band(Sieve *sieve, const FamilyRun *run, uint32_t group) {
    const Family *family = run->family;
    const RowProgram *program = &family->rows[ROWS_ON_BOX];
    Evaluation *evaluation = sieve->runner->evaluation;
    const LaneMask all = open_lanes(sieve->runner, run, group);
    Band band = {(uint32_t)sieve->sheet.length, 0, family->allowance, all,
                 family->first_group + group};
    for (const RowShape *shape = program->shapes.items;
         shape && shape < program->shapes.items + program->shapes.count && band.open; shape++) {
        const PackedRows rows = rows_of_shape(run, ROWS_ON_BOX, shape);
        const CubeForm *forms[shape->count];
        for (uint32_t k = 0; k < shape->count; k++) forms[k] = &sieve->columns[shape->columns[k]];
        double *tops = &sieve->tops[sieve->sheet.length];
        evaluation->kernels->substitute(&rows.first[group * rows.stride], forms, shape->count,
                                        &(CubeRows){tops, &sieve->sheet.rates[sieve->sheet.length],
                                                    sieve->sheet.axes, sieve->sheet.room});
        for (unsigned lane = 0; lane < LANES && sieve->is_far; lane++)
            tops[lane] += v_max(-rows.first[group * rows.stride].hi[lane], 0);
        band.open &= ~evaluation->kernels->lower_rows(tops, tops, tops, 0, 1);
        *evaluation->work += 50 + (uint64_t)(shape->count + 2) * (sieve->sheet.axes + 5) * 3;
        if (is_idle(sieve, sieve->sheet.length, band.open)) continue;
        sieve->sheet.length += LANES;
        band.rows++;
    }
    PUSH(sieve->arena, sieve->sheet.bands, band);
    return runner_fail(sieve->runner, run, group, all & ~band.open);
}

static bool write_sheet(Sieve *sieve, double sensitivity) {
    const Runner *runner = sieve->runner;
    sieve->sheet.axes = sieve->forms.axes;
    sieve->sheet.bands.count = sieve->sheet.length = 0;
    sieve->sheet.spare = runner->spare;
    Frame frame;
    if (!choose_frame(sieve, &frame, sensitivity)) return false;
    write_shared_rows(sieve, &frame);
    write_columns(sieve, &frame);
    for (const FamilyRun *run = runner->families; run < runner->families + runner->count; run++)
        for (uint32_t group = 0; group < run->family->groups; group++)
            if (!write_band(sieve, run, group)) return false;
    return true;
}

bool sieve_build(Sieve *sieve, const Interval *box, double sensitivity) {
    sieve->is_far = false;
    first_order_expand(&sieve->forms, box);
    activate_forced(sieve->runner->evaluation);
    return write_sheet(sieve, sensitivity);
}

bool sieve_build_far(Sieve *sieve, FarSide far) {
    Evaluation *evaluation = sieve->runner->evaluation;
    sieve->is_far = true;
    first_order_far(&sieve->forms, far);
    memset(evaluation->active, false, evaluation->system->atoms.count);
    return write_sheet(sieve, SENSITIVITY_FAR);
}
