#include <stdlib.h>

#include "compiler/model/exact.h"
#include "compiler/passes/passes.h"
#include "engine/base/partition.h"
#include "engine/number/tableau.h"

/* Together these keep the pass to a few tenths of a second. */
enum { MOST_ROUNDS_TAKEN = 20000, MOST_CELLS = 200000, MOST_STEPS = 30000000 };

typedef struct {
    uint32_t first, end; /* coefficients */
    uint32_t group;      /* the least unknown that it is connected to */
    Rational ends[2];
    bool has_end[2];
} LinearRow;

typedef struct {
    Model *model;
    Monomials coefficients;
    ARRAY(LinearRow) rows;
    IndexMap column_of;
    Effort effort;
    Tableau tableau;
} Gathering;

static bool is_exact(const Model *model, TermId term) {
    return !term_has(model, term, HAS_UNKNOWN | HAS_PARAM | HAS_RANGE);
}

/* An addend of a linear sum is an unknown, or one times or over an exact term. */
static bool split_addend(Model *model, TermId id, TermId *unknown, TermId *factor) {
    const Term *term = term_at(model, id);
    *unknown = id;
    *factor = ONE;
    if (term_applies(term, OP_MUL) || term_applies(term, OP_DIV)) {
        const int side = term->op == OP_MUL && is_exact(model, term->args[0]);
        if (!is_exact(model, term->args[!side])) return false;
        *unknown = term->args[side];
        *factor = term->op == OP_MUL ? term->args[!side] : term_divide(model, ONE, term->args[1]);
    }
    return is_unknown(term_at(model, *unknown));
}

/* Adds a row for each round, if the constraint is linear with exact coefficients. An end that is
 * not exact is left out, and a strict one is taken as closed. */
static void gather(Gathering *gathering, uint32_t body, Constraint constraint) {
    Model *model = gathering->model;
    const uint32_t count = addend_count(model, constraint.term), rounds = rounds_of(model, body);
    TermId *unknowns = NEW(&model->scratch, TermId, count),
           *factors = NEW(&model->scratch, TermId, count);
    const Rational **values = NEW(&model->scratch, const Rational *, count), *ends[2];
    for (uint32_t i = 0; i < count; i++)
        if (!split_addend(model, addend_of(model, constraint.term, i).term, &unknowns[i],
                          &factors[i]))
            return;
    for (uint32_t i = 0; i < count; i++) {
        const TermId factor =
            term_scale(model, addend_of(model, constraint.term, i).coefficient, factors[i]);
        values[i] = exact_values(model, factor, body);
        if (!values[i]) return;
    }
    ends[0] = exact_values(model, constraint.lo, body);
    ends[1] = exact_values(model, constraint.hi, body);
    for (uint32_t round = 0; round < rounds; round++) {
        LinearRow row = {.first = (uint32_t)gathering->coefficients.count,
                         .has_end = {ends[0], ends[1]}};
        for (int upper = 0; upper < 2; upper++)
            row.ends[upper] = ends[upper] ? ends[upper][round] : rational(0);
        for (uint32_t i = 0; i < count; i++)
            PUSH(&model->arena, gathering->coefficients,
                 (Monomial){unknown_in_round(model, term_at(model, unknowns[i]), body, round),
                            values[i][round]});
        row.end = (uint32_t)gathering->coefficients.count;
        PUSH(&model->arena, gathering->rows, row);
    }
}

/* False if the bounds cross. */
static bool load(Gathering *gathering, const LinearRow *rows, uint32_t count,
                 const Indices *unknowns) {
    Tableau *tableau = &gathering->tableau;
    Arena *arena = &gathering->model->scratch;
    bool possible = true;
    tableau_restart(tableau);
    for (uint32_t j = 0; j < unknowns->count; j++) {
        const Interval limits = gathering->model->limits.items[unknowns->items[j]];
        tableau_add_variable(tableau);
        for (int upper = 0; upper < 2; upper++) {
            const double end = upper ? limits.hi : interval_lo(limits);
            if (isfinite(end))
                possible &= tableau_tighten(tableau, j, upper,
                                            level_of_number(rational_of_double(arena, end)), NONE);
        }
    }
    for (const LinearRow *row = rows; row < rows + count; row++) {
        Monomial *terms = arena_copy(arena, &gathering->coefficients.items[row->first],
                                     row->end - row->first, sizeof *terms);
        for (uint32_t i = 0; i < row->end - row->first; i++)
            terms[i].variable = map_get(&gathering->column_of, terms[i].variable);
        const uint32_t sum = tableau_add_row(tableau, terms, row->end - row->first);
        for (int upper = 0; upper < 2; upper++)
            if (row->has_end[upper])
                possible &=
                    tableau_tighten(tableau, sum, upper, level_of_number(row->ends[upper]), NONE);
    }
    return possible;
}

static void solve_group(Gathering *gathering, const LinearRow *rows, uint32_t count) {
    Model *model = gathering->model;
    Indices unknowns = {0};
    size_t unbounded = 0;
    map_clear(&gathering->column_of);
    for (uint32_t i = 0; i < count; i++)
        for (uint32_t k = rows[i].first; k < rows[i].end; k++) {
            const uint32_t unknown = gathering->coefficients.items[k].variable;
            if (map_has(&gathering->column_of, unknown)) continue;
            map_put(&model->arena, &gathering->column_of, unknown, (uint32_t)unknowns.count);
            PUSH(&model->scratch, unknowns, unknown);
            unbounded +=
                !(model->limits.items[unknown].neg_lo + model->limits.items[unknown].hi < INFINITY);
        }
    /* Propagation is exact on one row. */
    if (!unbounded || count < 2 || count * unknowns.count > MOST_CELLS) return;

    Tableau *tableau = &gathering->tableau;
    const bool feasible = load(gathering, rows, count, &unknowns) && tableau_solve(tableau);
    if (!feasible) PUSH(&model->arena, model->exact_bounds, (Bound){unknowns.items[0], EMPTY});
    for (uint32_t face = 0; feasible && face < 2 * unknowns.count; face++) {
        if (!tableau_optimize(tableau, face / 2, face % 2)) continue;
        const Interval end = rational_enclose(tableau->variables.items[face / 2].value.number);
        const Bound bound = {unknowns.items[face / 2], face % 2 ? (Interval){INFINITY, end.hi}
                                                                : (Interval){end.neg_lo, INFINITY}};
        PUSH(&model->arena, model->exact_bounds, bound);
    }
}

static int by_group(const void *a, const void *b) {
    const LinearRow *left = a, *right = b;
    return compare_indices(left->group != right->group ? &left->group : &left->first,
                           left->group != right->group ? &right->group : &right->first);
}

static void sort_into_groups(Gathering *gathering) {
    uint32_t *leader = partition_new(&gathering->model->arena, gathering->model->limits.count);
    const Monomial *coefficients = gathering->coefficients.items;
    LinearRow *rows = gathering->rows.items;
    for (size_t i = 0; i < gathering->rows.count; i++)
        for (uint32_t k = rows[i].first; k < rows[i].end; k++)
            partition_unite(leader, coefficients[rows[i].first].variable, coefficients[k].variable);
    for (size_t i = 0; i < gathering->rows.count; i++)
        rows[i].group = partition_find(leader, coefficients[rows[i].first].variable);
    qsort(rows, gathering->rows.count, sizeof *rows, by_group);
}

static void solve_groups(void *context) {
    Gathering *gathering = context;
    const LinearRow *rows = gathering->rows.items;
    tableau_init(&gathering->tableau, &gathering->effort, &gathering->model->scratch);
    for (uint32_t first = 0, end = 0; first < gathering->rows.count; first = end) {
        while (end < gathering->rows.count && rows[end].group == rows[first].group) end++;
        solve_group(gathering, &rows[first], end - first);
        arena_clear(&gathering->model->scratch);
    }
}

void solve_unbounded_linear(Model *model) {
    Gathering gathering = {.model = model,
                           .effort = effort_of(model->arena.failure, NULL, MOST_STEPS)};
    bool any_unbounded = false;
    for (size_t i = 0; i < model->limits.count; i++)
        any_unbounded |= model->limits.items[i].neg_lo + model->limits.items[i].hi == INFINITY;
    for (uint32_t body = 0; any_unbounded && body < model->bodies.count; body++) {
        const Constraints stated = model->bodies.items[body].stated;
        for (size_t i = 0;
             i < stated.count && gathering.rows.count + rounds_of(model, body) <= MOST_ROUNDS_TAKEN;
             i++) {
            gather(&gathering, body, stated.items[i]);
            arena_clear(&model->scratch);
        }
    }
    if (gathering.rows.count < 2) return;
    sort_into_groups(&gathering);
    /* What is found before the effort is spent stands. */
    const supinf_status status = attempt(model->arena.failure, solve_groups, &gathering, NULL);
    effort_free(&gathering.effort);
    if (status == SUPINF_NO_MEMORY) fail_as_recorded(model->arena.failure);
}
