/* One linear program of a whole graph, solved for many objectives on all threads. */
#include "engine/network/names.h"
#include "engine/sparse/whole.h"

enum { ENDS_IN_WAVE = 8 * OBJECTIVES };

bool whole_begin(Whole *whole) {
    const ConstraintGraph *graph = whole->graph;
    FlatGraph *flat = &whole->flat;
    whole->first_work = *whole->work;
    whole->of_pass.failure = whole->arena->failure;
    if (!flatten(flat, whole->arena, graph, whole->work, MOST_FLAT_NODES)) return false;
    sparse_rows_init(&whole->rows, whole->arena, flat);
    whole->is_reported = NEW(whole->arena, bool, flat->count);
    whole->waited = NEW(whole->arena, uint32_t, flat->count);
    whole->gain_of_kind = NEW(whole->arena, double, flat->kind_count + 1);
    for (uint32_t k = 0; k < flat->kind_count; k++) whole->gain_of_kind[k] = GAIN_OF_PASS;
    whole->pass_size = 2 * (size_t)HANDFUL;
    whole->seen = NEW(whole->arena, Interval, flat->count);
    for (size_t j = 0; j < graph->unknowns.count; j++)
        if (flat->leaf_of[j] != NONE)
            whole->reported += whole->is_reported[flat->leaf_of[j]] =
                network_seeks(graph->state->network, graph->unknowns.items[j]);
    return true;
}

void whole_free(Whole *whole) {
    if (whole->is_supposing) state_restore(whole->state);
    workers_free(&whole->workers);
    arena_free(&whole->of_pass);
}

static double *new_space(Arena *arena, const SparseLp *lp) {
    return arena_alloc_lines(arena, sparse_lp_space(lp), sizeof(double));
}

bool whole_write(Whole *whole, size_t solves) {
    Arena *arena = &whole->of_pass;
    arena_clear(arena);
    for (size_t i = 0; i < whole->workers.count; i++) arena_clear(&whole->workers.items[i]->arena);
    if (!sparse_rows_write(&whole->rows)) whole->is_empty = true;
    if (!whole_may_go_on(whole)) return false;
    whole->place_of = NEW(arena, uint32_t, whole->rows.columns.count + 1);
    whole->work_of_step = build_sparse_lp(&whole->lp, arena, &whole->rows, whole->place_of,
                                          (double)(whole->last_work - *whole->work) * OBJECTIVES /
                                              ((double)solves * HANDFUL));
    if (whole->work_of_step == INFINITY) return false;
    whole->spaces = NEW(arena, double *, whole->threads);
    whole->spaces[0] = new_space(arena, &whole->lp);
    const Centring centring = whole->flat.kernels->centre_lp(&whole->lp, whole->spaces[0]);
    *whole->work += (uint64_t)(centring.steps * whole->work_of_step);
    whole->is_empty = centring.is_empty && !whole->rows.tangent_at;
    for (uint32_t i = 0; i < whole->flat.count; i++) whole->seen[i] = EMPTY;
    return centring.is_inside;
}

/* A node is scale * the objective, plus the rest. The scale is a power of two. */
typedef struct {
    NodeEnd end;
    double scale;
    Interval rest;
} Objective;

typedef struct {
    Whole *whole;
    Indices watched;
    size_t count;
    Objective objectives[ENDS_IN_WAVE];
    LpAim aims[ENDS_IN_WAVE];
    double *vectors; /* an objective and a point for each */
    Interval *seen;  /* for each task, of each watched node */
} Wave;

/* Its signs come from Knuth's linear congruential generator. */
static void add_at_random(Wave *wave, NodeEnd end, double precision) {
    const size_t size = wave->whole->lp.columns;
    double *vector = &wave->vectors[2 * size * wave->count];
    uint64_t bits = (uint64_t)end.sign;
    for (size_t j = 0; j < size; j++) {
        bits = bits * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
        vector[j] = (bits >> 63 ? 1 : -1) / (double)size;
    }
    wave->objectives[wave->count] = (Objective){.end = end};
    wave->aims[wave->count++] = (LpAim){vector, 1, precision / HANDFUL, .point = vector + size};
}

static void add_to_wave(Wave *wave, NodeEnd end, double precision) {
    const Whole *whole = wave->whole;
    const SparseForm form = whole->rows.forms[end.node];
    const Interval bounds =
        interval_meet(whole->flat.bounds.items[end.node],
                      plus(form.range, around_zero(reach_of(&whole->rows, form))));
    const size_t size = whole->lp.columns;
    const double room = precision * width_of(bounds);
    if (!form.count || end_of(whole->seen[end.node], end.sign) >= end_of(bounds, end.sign) - room)
        return;
    double *vector = memset(&wave->vectors[2 * size * wave->count], 0, size * sizeof(double));
    Objective objective = {end, ldexp(1, ilogb(reach_of(&whole->rows, form))), form.range};
    FOR_EACH_TERM(term, &whole->rows, form)
    if (whole->place_of[term->column] == NONE ||
        fabs(term->factor) < ROUNDING_OF_TERM * objective.scale)
        objective.rest = plus(objective.rest, around_zero(fabs(term->factor)));
    else
        vector[whole->place_of[term->column]] = end.sign * term->factor / objective.scale;
    wave->objectives[wave->count] = objective;
    wave->aims[wave->count++] = (LpAim){
        vector, (end_of(bounds, end.sign) - end_of(objective.rest, end.sign)) / objective.scale,
        room / objective.scale, .point = vector + size};
}

static Interval value_at(const Whole *whole, uint32_t node, const double *point) {
    const SparseForm form = whole->rows.forms[node];
    Interval value = form.range;
    FOR_EACH_TERM(term, &whole->rows, form) {
        const uint32_t place = whole->place_of[term->column];
        value = plus(value, place == NONE ? around_zero(fabs(term->factor))
                                          : exactly(term->factor * point[place]));
    }
    return value;
}

static void run_task(void *context, Worker *worker, size_t task) {
    Wave *wave = context;
    const Whole *whole = wave->whole;
    LpAim *aims = &wave->aims[task * OBJECTIVES];
    const unsigned count = (unsigned)min_size(wave->count - task * OBJECTIVES, OBJECTIVES);
    double **space = &whole->spaces[worker->thread];
    if (!*space) *space = new_space(&worker->arena, &whole->lp);
    const bool stops = control_says_stop(whole->state->control);
    if (!stops) whole->flat.kernels->maximize_lanes(&whole->lp, *space, aims, count);
    for (unsigned lane = 0; lane < count && stops; lane++) aims[lane].bound = INFINITY;
    Interval *seen = &wave->seen[task * wave->watched.count];
    for (size_t i = 0; i < wave->watched.count; i++) {
        seen[i] = EMPTY;
        for (unsigned lane = 0; lane < count && !stops; lane++)
            seen[i] =
                interval_join(seen[i], value_at(whole, wave->watched.items[i], aims[lane].point));
    }
}

static void run_wave(Wave *wave) {
    Whole *whole = wave->whole;
    const size_t tasks = (wave->count + OBJECTIVES - 1) / OBJECTIVES;
    workers_run(&whole->workers, whole->arena, &whole->state->team, whole_threads(whole, tasks),
                &(Tasks){tasks, wave, .run = run_task, .may_be_brief = true});
    for (size_t task = 0; task < tasks; task++) {
        unsigned steps = 0;
        for (size_t k = task * OBJECTIVES; k < min_size((task + 1) * OBJECTIVES, wave->count); k++)
            steps = (unsigned)max_size(wave->aims[k].steps, steps);
        *whole->work += (uint64_t)((steps + 1) * whole->work_of_step) + 60 * wave->watched.count;
        for (size_t i = 0; i < wave->watched.count; i++) {
            Interval *seen = &whole->seen[wave->watched.items[i]];
            *seen = interval_join(*seen, wave->seen[task * wave->watched.count + i]);
        }
    }
    for (size_t k = 0; k < wave->count && !whole->rows.tangent_at; k++) {
        const Objective objective = wave->objectives[k];
        const Interval within = {INFINITY, v_min(objective.scale * wave->aims[k].bound +
                                                     end_of(objective.rest, objective.end.sign),
                                                 INFINITY)};
        Interval *bounds = &whole->flat.bounds.items[objective.end.node];
        *bounds = interval_meet(*bounds, scaled(objective.end.sign, within));
        whole->is_empty |= interval_is_empty(*bounds);
    }
    wave->count = 0;
}

static Wave *new_wave(Whole *whole, Indices watched, size_t ends) {
    Wave *wave = NEW(&whole->of_pass, Wave, 1);
    *wave = (Wave){
        whole, watched,
        .vectors =
            NEW(&whole->of_pass, double, 2 * min_size(ends + 1, ENDS_IN_WAVE) * whole->lp.columns),
        .seen = NEW(&whole->of_pass, Interval, ENDS_IN_WAVE / OBJECTIVES * watched.count + 1)};
    return wave;
}

void whole_solve(Whole *whole, const NodeEnd *ends, size_t count, Indices watched,
                 double precision) {
    Wave *wave = new_wave(whole, watched, count);
    for (size_t i = 0; i < count && whole_may_go_on(whole); i++) {
        (ends[i].node == NONE ? add_at_random : add_to_wave)(wave, ends[i], precision);
        if (wave->count == ENDS_IN_WAVE || (wave->count && i + 1 == count)) run_wave(wave);
    }
}

void whole_find_vertices(Whole *whole, const NodeEnd *ends, size_t count, double *points) {
    const size_t unknowns = whole->graph->unknowns.count;
    Wave *wave = new_wave(whole, (Indices){0}, count);
    for (size_t k = 0; k < count; k++) add_to_wave(wave, ends[k], PRECISION_OF_WHOLE);
    if (wave->count < count) return;
    run_wave(wave);
    for (size_t k = 0; k < count; k++)
        for (size_t j = 0; j < unknowns; j++) {
            const uint32_t leaf = whole->flat.leaf_of[j];
            const SparseForm form = leaf == NONE ? (SparseForm){0} : whole->rows.forms[leaf];
            if (form.count && whole->place_of[whole->rows.terms.items[form.first].column] != NONE)
                points[k * unknowns + j] = centre_of(value_at(whole, leaf, wave->aims[k].point));
        }
}

/* The form is a multiple of the row, which has its first column, plus what is left on the cube. */
static Interval bounds_by_row(const Whole *whole, SparseForm form, EntryAt use) {
    const SparseLp *lp = &whole->lp;
    const SparseTerm *terms = &whole->rows.terms.items[form.first];
    const double ratio = terms->factor / lp->entries[use.place];
    if (!(fabs(ratio) > 0 && fabs(ratio) < 1e100)) return ENTIRE;
    double left = 0;
    uint32_t matched = 0;
    for (uint32_t at = lp->row_starts[use.line]; at < lp->row_starts[use.line + 1]; at++) {
        uint32_t k = 0;
        while (k < form.count && whole->place_of[terms[k].column] != lp->entry_columns[at]) k++;
        matched += k < form.count;
        left += magnitude_of(minus(exactly(k < form.count ? terms[k].factor : 0),
                                   scaled(ratio, exactly(lp->entries[at]))));
    }
    *whole->work +=
        4 * (uint64_t)form.count * (lp->row_starts[use.line + 1] - lp->row_starts[use.line]);
    return matched < form.count
               ? ENTIRE
               : plus(plus(form.range, scaled(ratio, lp->ranges[use.line])), around_zero(left));
}

void whole_bound_by_rows(Whole *whole) {
    const SparseLp *lp = &whole->lp;
    for (uint32_t i = 0; i < whole->flat.count; i++) {
        const SparseForm form = whole->rows.forms[i];
        if (form.count < 2 || form.count > MOST_STEPS ||
            whole->rows.roles[i].worth < LOSS_FOR_OBJECTIVE)
            continue;
        const uint32_t j = whole->place_of[whole->rows.terms.items[form.first].column];
        for (uint32_t k = 0;
             j != NONE &&
             k < min_size(lp->column_starts[j + 1] - lp->column_starts[j], MOST_REPEATS);
             k++)
            whole->flat.bounds.items[i] =
                interval_meet(whole->flat.bounds.items[i],
                              bounds_by_row(whole, form, lp->of_column[lp->column_starts[j] + k]));
    }
}
