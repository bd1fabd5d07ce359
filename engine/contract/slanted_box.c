#include "engine/contract/slanted_box.h"

void slanted_box_init(SlantedBox *slanted, Arena *arena, Runner *runner) {
    const System *system = runner->evaluation->system;
    const size_t axes = min_size(system->variables.count, MOST_AXES);
    size_t rows = (2 * (axes + system->atoms.count) + LANES - 1) / LANES + 1;
    for (size_t i = 0; i < runner->count; i++)
        rows += runner->families[i].family->groups *
                runner->families[i].family->rows[ROWS_ON_BOX].shapes.count;
    *slanted = (SlantedBox){arena, runner, .room = rows * LANES};
    slanted->tops = arena_alloc_lines(arena, slanted->room, sizeof(double));
    slanted->rates = arena_alloc_lines(arena, slanted->room * axes + 1, sizeof(double));
    slanted->columns = NEW(arena, CubeForm, system->columns.count);
    slanted->column_rates = NEW(arena, double, axes * system->columns.count + 1);
    first_order_init(&slanted->forms, arena, runner->evaluation);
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
static void sample_row(const SlantedBox *slanted, Sample *sample, const PackedRows *rows,
                       const RowShape *shape, size_t round) {
    const FirstOrder *forms = &slanted->forms;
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

static void sample_rounds(const SlantedBox *slanted, Sample *sample, double sensitivity) {
    const Runner *runner = slanted->runner;
    FOR_EACH_OF (run, runner->families, runner->count) {
        const RowProgram *program = &run->family->rows[ROWS_ON_BOX];
        const size_t stride = run->family->rounds / ROUNDS_FOR_FRAME | 1;
        for (size_t i = 0; i < program->shapes.count; i++) {
            const PackedRows rows = rows_of_shape(run, ROWS_ON_BOX, &program->shapes.items[i]);
            for (size_t round = i % stride; round < run->family->rounds; round += stride)
                if (open_lanes(runner, run, (uint32_t)round / LANES) >> round % LANES & 1)
                    sample_row(slanted, sample, &rows, &program->shapes.items[i], round);
        }
    }
    for (uint32_t axis = 0; axis < slanted->forms.axes; axis++)
        sample->gram[axis][axis] += sensitivity * sample->rows + ROUNDING_OF_ROOT;
}

/* Far out, only the columns have forms. */
static bool binds(const SlantedBox *slanted, size_t atom) {
    const Evaluation *evaluation = slanted->forms.evaluation;
    return !slanted->is_far && evaluation->active[atom] &&
           !is_within(on_box(evaluation, evaluation->system->atoms.items[atom].root),
                      allowed_by(evaluation, &evaluation->system->atoms.items[atom]));
}

/* An equation outweighs the rounds, so it gets an edge of its own, which it then cuts short. */
static void add_equations(const SlantedBox *slanted, Square gram, double weight) {
    const FirstOrder *forms = &slanted->forms;
    const System *system = forms->evaluation->system;
    for (size_t i = 0; i < system->atoms.count; i++) {
        if (!binds(slanted, i) || !is_equation(&system->atoms.items[i])) continue;
        const double *rates = rates_of(forms, system->atoms.items[i].root);
        double square = 1e-200;
        for (uint32_t axis = 0; axis < forms->axes; axis++) square += rates[axis] * rates[axis];
        add_outer_product(gram, forms->axes, rates, weight / square);
    }
}

static bool cut_frame(const FirstOrder *forms, Slant *frame, const Atom *atom) {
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

static bool choose_frame(SlantedBox *slanted, Slant *frame, double sensitivity) {
    const FirstOrder *forms = &slanted->forms;
    const System *system = forms->evaluation->system;
    const uint32_t axes = forms->axes;
    Sample sample = {.rows = 0};
    sample_rounds(slanted, &sample, sensitivity);
    Square gram;
    memcpy(gram, sample.gram, sizeof gram);
    add_equations(slanted, gram, OUTWEIGHS * (sample.rows + 1));
    frame_fit(frame, axes, gram);
    for (size_t i = 0; i < system->atoms.count; i++)
        if (binds(slanted, i) && !cut_frame(forms, frame, &system->atoms.items[i])) return false;
    double vagueness[MOST_AXES] = {0};
    for (uint32_t k = 0; k < axes; k++) {
        double square = 0;
        for (uint32_t i = 0; i < axes; i++)
            for (uint32_t j = 0; j < axes; j++)
                square += sample.gram[i][j] * frame->edges[k][i] * frame->edges[k][j];
        slanted->weights[k] = sqrt(v_max(square, 0)) * 0.5 * width_of(frame->ranges[k]);
        for (uint32_t j = 0; j < axes; j++)
            vagueness[j] += frame->edges[k][j] * frame->edges[k][j] / v_max(square, 1e-300) *
                            (slanted->weights[k] > 0);
    }
    slanted->longest = 0;
    for (uint32_t j = 0; j < axes; j++)
        if (vagueness[j] < vagueness[slanted->longest]) slanted->longest = j;
    slanted->slack = sample.rows ? sqrt(sample.slack) : INFINITY;
    *forms->evaluation->work += (uint64_t)axes * axes * axes * 4;
    return true;
}

/* ---- Writing the rows */

/* Fills `on_cube` with the rates, and returns the rest. */
static Interval form_on_cube(const Slant *frame, const double *rates, Interval rest,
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

/* For sign * the function + constant >= 0. A group of these has one row in each lane. */
static void write_shared_row(SlantedBox *slanted, const Slant *frame, const double *rates,
                             Interval rest, double sign, double constant) {
    if (slanted->length % LANES == 0)
        PUSH(slanted->arena, slanted->groups,
             (RowGroup){(uint32_t)slanted->length, 1, NO_FAILURES, 0, NONE});
    double signed_rates[MOST_AXES] = {0}, on_cube[MOST_AXES] = {0};
    for (uint32_t k = 0; k < slanted->axes; k++) signed_rates[k] = sign * rates[k];
    double top = form_on_cube(frame, signed_rates, scaled(sign, rest), on_cube).hi + constant;
    for (uint32_t k = 0; k < slanted->axes; k++) top += v_max(0, on_cube[k]);
    const bool finite = fabs(top) < 1e200;
    for (uint32_t k = 0; k < slanted->axes; k++)
        slanted->rates[k * slanted->room + slanted->length] = finite ? on_cube[k] : 0;
    slanted->tops[slanted->length] = finite ? top : INFINITY;
    slanted->groups.items[LAST_INDEX(slanted->groups)].open |= (LaneMask)1
                                                               << slanted->length++ % LANES;
}

static void write_shared_rows(SlantedBox *slanted, const Slant *frame) {
    const FirstOrder *forms = &slanted->forms;
    const System *system = forms->evaluation->system;
    for (uint32_t axis = 0; axis < slanted->axes; axis++) {
        double rates[MOST_AXES] = {0};
        rates[axis] = 1;
        write_shared_row(slanted, frame, rates, exactly(0), -1, 1);
        write_shared_row(slanted, frame, rates, exactly(0), 1, 1);
    }
    for (size_t i = 0; i < system->atoms.count; i++) {
        const Atom *atom = &system->atoms.items[i];
        const Interval allowed = allowed_by(forms->evaluation, atom);
        if (!binds(slanted, i)) continue;
        for (int sign = -1; sign <= 1; sign += 2)
            write_shared_row(slanted, frame, rates_of(forms, atom->root), forms->rests[atom->root],
                             sign, sign < 0 ? allowed.hi : allowed.neg_lo);
    }
    for (; slanted->length % LANES; slanted->length++) {
        slanted->tops[slanted->length] = INFINITY;
        for (uint32_t k = 0; k < slanted->axes; k++)
            slanted->rates[k * slanted->room + slanted->length] = 0;
    }
}

static void write_columns(SlantedBox *slanted, const Slant *frame) {
    const FirstOrder *forms = &slanted->forms;
    const Indices *nodes = &forms->evaluation->system->columns;
    for (size_t k = 0; k < nodes->count; k++) {
        const uint32_t node = nodes->items[k];
        double *rates = &slanted->column_rates[k * slanted->axes];
        const Interval rest = form_on_cube(frame, rates_of(forms, node), forms->rests[node], rates);
        double below = rest.neg_lo;
        for (uint32_t axis = 0; axis < frame->axes; axis++) below += v_max(-rates[axis], 0);
        slanted->columns[k] = (CubeForm){
            rest, v_max(0, slanted->is_far ? below : on_box(forms->evaluation, node).neg_lo),
            rates};
    }
    *forms->evaluation->work +=
        (nodes->count + 2 * (uint64_t)slanted->axes) * slanted->axes * (slanted->axes + 6);
}

/* Whether none of the lanes' rows can be negative. */
static bool is_idle(const SlantedBox *slanted, size_t first, LaneMask lanes) {
    FOR_EACH_LANE (lane, lanes) {
        double depth = -slanted->tops[first + lane];
        for (uint32_t k = 0; k < slanted->axes; k++)
            depth += fabs(slanted->rates[k * slanted->room + first + lane]);
        if (depth > 0) return false;
    }
    return true;
}

static bool write_group(SlantedBox *slanted, const FamilyRun *run, uint32_t group) {
    const LiftedFamily *family = run->family;
    const RowProgram *program = &family->rows[ROWS_ON_BOX];
    Evaluation *evaluation = slanted->runner->evaluation;
    const LaneMask all = open_lanes(slanted->runner, run, group);
    RowGroup written = {(uint32_t)slanted->length, 0, family->allowance, all,
                        family->first_group + group};
    for (const RowShape *shape = program->shapes.items;
         shape && shape < program->shapes.items + program->shapes.count && written.open; shape++) {
        const PackedRows rows = rows_of_shape(run, ROWS_ON_BOX, shape);
        const CubeForm *forms[shape->count];
        for (uint32_t k = 0; k < shape->count; k++) forms[k] = &slanted->columns[shape->columns[k]];
        double *tops = &slanted->tops[slanted->length];
        evaluation->kernels->substitute(
            &rows.first[group * rows.stride], forms, shape->count,
            &(CubeRows){tops, &slanted->rates[slanted->length], slanted->axes, slanted->room});
        for (unsigned lane = 0; lane < LANES && slanted->is_far; lane++)
            tops[lane] += v_max(-rows.first[group * rows.stride].hi[lane], 0);
        written.open &= ~evaluation->kernels->lower_rows(tops, tops, tops, 0, 1);
        *evaluation->work += 50 + (uint64_t)(shape->count + 2) * (slanted->axes + 5) * 3;
        if (is_idle(slanted, slanted->length, written.open)) continue;
        slanted->length += LANES;
        written.rows++;
    }
    PUSH(slanted->arena, slanted->groups, written);
    return runner_fail(slanted->runner, run, group, all & ~written.open);
}

static bool write_rows(SlantedBox *slanted, double sensitivity) {
    const Runner *runner = slanted->runner;
    slanted->axes = slanted->forms.axes;
    slanted->groups.count = slanted->length = 0;
    Slant frame;
    if (!choose_frame(slanted, &frame, sensitivity)) return false;
    write_shared_rows(slanted, &frame);
    write_columns(slanted, &frame);
    FOR_EACH_GROUP (run, group, runner)
        if (!write_group(slanted, run, group)) return false;
    return true;
}

bool slanted_box_build(SlantedBox *slanted, const Interval *box, double sensitivity) {
    slanted->is_far = false;
    first_order_expand(&slanted->forms, box);
    activate_forced(slanted->runner->evaluation);
    return write_rows(slanted, sensitivity);
}

bool slanted_box_build_far(SlantedBox *slanted, FarSide far) {
    slanted->is_far = true;
    first_order_far(&slanted->forms, far);
    return write_rows(slanted, SENSITIVITY_FAR);
}
