/* Two other ways to bound a large network: one sparse linear program for all of it, and
 * preconditioning. Both get the rows of the neighbourhoods, written on the box that those end with.
 */
#include <glpk.h>
#include <math.h>

#include "engine/network/names.h"
#include "engine/point/normal.h"
#include "engine/relax/link_rows.h"
#include "interfaces/library/handles.h"
#include "tests/bench/parts.h"

/* Unknowns that follow each other in the middle of the model, which favours a warm start. */
enum { SAMPLED = 20 };

typedef struct {
    const char *name;
    supinf_state *state;
    double our_seconds;
    Arena arena;
} Trial;

static double radius_of(Interval x) {
    return width_of(x) / 2;
}

/* The linear program of the model's largest component, as if that were one neighbourhood. */
static void write_whole(Trial *trial, ConstraintGraph *graph, LocalLp *local) {
    Arena *arena = &trial->arena;
    const State *state = &trial->state->state;
    const Components components = find_components(arena, state->network, NULL, 0, false);
    uint32_t largest = 0;
    for (uint32_t c = 0; c < components.count; c++)
        if (group_size(components.unknowns, c) > group_size(components.unknowns, largest))
            largest = c;
    const FloatMode mode = float_mode_enter();
    *graph = graph_of_component(arena, state, NULL, &components, largest);
    Neighbourhood all = {0};
    for (uint32_t j = 0; j < graph->unknowns.count; j++) PUSH(arena, all.variables, j);
    for (uint32_t i = 0; i < graph->constraints.count; i++)
        if (i >= graph->stated || !graph_occurrence(graph, i)->relation->is_hint)
            PUSH(arena, all.constraints, i);
    local_lp_init(local, arena, graph);
    local_lp_write(local, &all);
    float_mode_leave(mode);
}

static int kind_of(Interval range) {
    if (range.hi == INFINITY) return interval_lo(range) == -INFINITY ? GLP_FR : GLP_LO;
    return interval_lo(range) == -INFINITY ? GLP_UP : width_of(range) > 0 ? GLP_DB : GLP_FX;
}

static glp_prob *load_glpk(Arena *arena, const Lp *lp) {
    glp_prob *whole = glp_create_prob();
    glp_add_cols(whole, (int)lp->columns.count);
    for (int j = 0; j < (int)lp->columns.count; j++) {
        const Interval bounds = lp->columns.items[j].bounds;
        glp_set_col_bnds(whole, j + 1, kind_of(bounds), interval_lo(bounds), bounds.hi);
    }
    int *columns = NEW(arena, int, lp->columns.count + 1);
    double *cells = NEW(arena, double, lp->columns.count + 1);
    for (const Row *row = lp->rows.items; row < lp->rows.items + lp->rows.count; row++) {
        int count = 0;
        for (uint32_t k = row->first; k < row->end; k++) {
            const Entry entry = lp->entries.items[k];
            int place = 1;
            while (place <= count && columns[place] != (int)entry.column + 1) place++;
            if (place > count) columns[++count] = (int)entry.column + 1, cells[count] = 0;
            cells[place] += entry.coefficient.hi;
        }
        const int index = glp_add_rows(whole, 1);
        glp_set_mat_row(whole, index, count, columns, cells);
        glp_set_row_bnds(whole, index, kind_of(row->range), interval_lo(row->range), row->range.hi);
    }
    glp_set_obj_dir(whole, GLP_MAX);
    return whole;
}

static double glpk_maximum(glp_prob *whole, uint32_t column, double sign) {
    glp_smcp settings;
    glp_init_smcp(&settings);
    glp_set_obj_coef(whole, (int)column + 1, sign);
    check(!glp_simplex(whole, &settings) && glp_get_status(whole) == GLP_OPT, "GLPK");
    const double maximum = glp_get_obj_val(whole);
    glp_set_obj_coef(whole, (int)column + 1, 0);
    return maximum;
}

/* A row counts by its precision; an equation's is capped, to keep the matrix well conditioned. */
static double weight_of(Interval range) {
    return pow(fmax(radius_of(range), 1e-5), -2);
}

/* Of the unknown's row in the weighted pseudo-inverse, applied to the rows' ranges. The columns'
 * bounds only keep the matrix regular. */
static double preconditioned_width(Arena *arena, const Lp *lp, uint32_t column) {
    const Entry *entries = lp->entries.items;
    const Row *end = lp->rows.items + lp->rows.count;
    MatrixPlaces places = {0};
    for (const Row *row = lp->rows.items; row < end; row++)
        for (uint32_t a = row->first; a < row->end; a++)
            for (uint32_t b = row->first; b < row->end; b++)
                PUSH(arena, places, (MatrixPlace){entries[a].column, entries[b].column});
    Normal normal;
    check(normal_begin(&normal, arena, (uint32_t)lp->columns.count, places, INFINITY), "AMD");
    normal_clear(&normal, 0);
    for (uint32_t j = 0; j < lp->columns.count; j++)
        normal_add(&normal, j, j, weight_of(lp->columns.items[j].bounds));
    for (const Row *row = lp->rows.items; row < end; row++)
        for (uint32_t a = row->first; a < row->end; a++)
            for (uint32_t b = row->first; b < row->end; b++)
                normal_add(&normal, entries[a].column, entries[b].column,
                           weight_of(row->range) * entries[a].coefficient.hi *
                               entries[b].coefficient.hi);
    normal.right[column] = 1;
    check(normal_solve(&normal), "LDL");
    double width = 0;
    for (uint32_t j = 0; j < lp->columns.count; j++) {
        const Interval bounds = lp->columns.items[j].bounds;
        if (isfinite(width_of(bounds)))
            width += fabs(weight_of(bounds) * normal.right[j]) * width_of(bounds);
    }
    for (const Row *row = lp->rows.items; row < end; row++) {
        double sum = 0;
        for (uint32_t k = row->first; k < row->end; k++)
            sum += entries[k].coefficient.hi * normal.right[entries[k].column];
        if (isfinite(width_of(row->range)))
            width += fabs(weight_of(row->range) * sum) * width_of(row->range);
    }
    return width;
}

static void compare(void *context) {
    Trial *trial = context;
    const Network *network = trial->state->state.network;
    ConstraintGraph graph;
    LocalLp local;
    write_whole(trial, &graph, &local);
    Indices reported = {0};
    for (uint32_t j = 0; j < graph.unknowns.count; j++)
        if (network_reported_as(network, graph.unknowns.items[j]) != NONE &&
            width_of(local.bounds.items[j]) > 1e-6)
            PUSH(&trial->arena, reported, j);
    check(reported.count / 4 >= SAMPLED, trial->name);
    const uint32_t *sample = &reported.items[reported.count / 2 - SAMPLED];

    glp_prob *whole = load_glpk(&trial->arena, &local.lp);
    glpk_maximum(whole, sample[0], 0); /* a first vertex, which is not timed */
    double by_simplex = 0, by_preconditioning = 0;
    const double start = processor_seconds();
    for (int i = 0; i < SAMPLED; i++)
        by_simplex += glpk_maximum(whole, sample[i], 1) / width_of(local.bounds.items[sample[i]]);
    for (int i = 0; i < SAMPLED; i++)
        by_simplex += glpk_maximum(whole, sample[i], -1) / width_of(local.bounds.items[sample[i]]);
    const double seconds = processor_seconds() - start;
    glp_delete_prob(whole);
    for (int i = 0; i < SAMPLED; i++)
        by_preconditioning += preconditioned_width(&trial->arena, &local.lp, sample[i]) /
                              width_of(local.bounds.items[sample[i]]);
    print_row("%s | %.2f | %.2f | %.2f | %.2f", trial->name,
              1e3 * trial->our_seconds / (double)reported.count, 1e3 * seconds / SAMPLED,
              by_simplex / SAMPLED, by_preconditioning / SAMPLED);
}

static void print_alternatives(const char *name) {
    const Path model = path_in(path_in(JOBS, name).text, "model.si");
    Failure failure = {0};
    Trial trial = {name, .arena = {.failure = &failure}};
    supinf_network *network = NULL;
    check(!supinf_load_file(model.text, NULL, &network, NULL) &&
              !supinf_state_new(network, &trial.state, NULL) && !supinf_set_threads(trial.state, 1),
          name);
    const double start = processor_seconds();
    check(!supinf_bound(trial.state, &(supinf_quality){0}, NULL), name);
    trial.our_seconds = processor_seconds() - start;
    glp_term_out(GLP_OFF);
    check(attempt(&failure, compare, &trial, NULL) == SUPINF_OK, name);
    arena_free(&trial.arena);
    supinf_state_free(trial.state);
    supinf_network_free(network);
}

/* GLPK does best on the first of the network jobs, and worst on the last. */
void bench_methods(void) {
    if (!has_data(JOBS)) return;
    start_table("network-methods",
                "job | ms, supinf | ms, GLPK | width, GLPK | width, preconditioned");
    print_alternatives("ranges-100");
    print_alternatives("sensors-900");
}
