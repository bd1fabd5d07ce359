#include "engine/search/simplex.h"

#include <string.h>

/* Rows and columns come scaled to about one. */
#define FEASIBLE_WITHIN 1e-9
#define OPTIMAL_WITHIN 1e-9
#define SMALLEST_PIVOT 1e-9

void simplex_start(Simplex *simplex, Arena *arena, uint32_t rows, uint32_t columns) {
    simplex->rows = rows;
    simplex->columns = columns;
    simplex->stride = dense_stride(columns);
    const size_t cells = (rows + 1) * simplex->stride, variables = (size_t)rows + columns;
    if (cells >= simplex->cell_room) {
        simplex->cell_room = cells + cells / 2 + 1;
        simplex->tableau = arena_alloc_lines(arena, simplex->cell_room, sizeof(double));
    }
    if (variables >= simplex->variable_room) {
        const size_t room = simplex->variable_room = 2 * variables + 1;
        double **reals[] = {&simplex->lo, &simplex->hi, &simplex->value, &simplex->column};
        uint32_t **indices[] = {&simplex->basic, &simplex->nonbasic, &simplex->place};
        for (size_t i = 0; i < LENGTH(reals); i++) *reals[i] = NEW(arena, double, room);
        for (size_t i = 0; i < LENGTH(indices); i++) *indices[i] = NEW(arena, uint32_t, room);
        simplex->is_basic = NEW(arena, bool, room);
    }
    memset(simplex->tableau, 0, cells * sizeof(double));
    for (uint32_t v = 0; v < variables; v++) {
        simplex->is_basic[v] = v >= columns;
        simplex->place[v] = v >= columns ? v - columns : v;
        (v >= columns ? simplex->basic : simplex->nonbasic)[simplex->place[v]] = v;
    }
    *simplex->work += cells;
}

static void load_column(Simplex *simplex, uint32_t column) {
    for (uint32_t i = 0; i < simplex->rows; i++)
        simplex->column[i] = simplex_row(simplex, i)[column];
}

/* Moves the variable of the loaded column. */
static void move(Simplex *simplex, uint32_t column, double step) {
    simplex->value[simplex->nonbasic[column]] += step;
    for (uint32_t i = 0; i < simplex->rows; i++)
        simplex->value[simplex->basic[i]] += step * simplex->column[i];
    *simplex->work += 4 * (uint64_t)simplex->rows + 2 * (uint64_t)simplex->columns + 30;
}

static void pivot(Simplex *simplex, uint32_t row, uint32_t column, uint32_t rows) {
    const size_t touched =
        simplex->kernels->exchange(simplex->tableau, rows, simplex->stride, row, column);
    const uint32_t entering = simplex->nonbasic[column], leaving = simplex->basic[row];
    simplex->basic[simplex->place[entering] = row] = entering;
    simplex->nonbasic[simplex->place[leaving] = column] = leaving;
    simplex->is_basic[entering] = true;
    simplex->is_basic[leaving] = false;
    *simplex->work += touched * (simplex->stride / 6 + 2);
}

static bool can_move(const Simplex *simplex, uint32_t variable, double direction) {
    return direction > 0 ? simplex->value[variable] < simplex->hi[variable]
                         : simplex->value[variable] > simplex->lo[variable];
}

/* Any costs will do. Uneven ones keep the dual method from stalling on ties. */
static void start_at_a_corner(Simplex *simplex) {
    double *costs = simplex_row(simplex, simplex->rows);
    for (uint32_t j = 0; j < simplex->columns; j++) {
        const double lo = simplex->lo[j], hi = simplex->hi[j],
                     size = 1 + (j * 2654435761U >> 22) / 1024.0;
        simplex->value[j] = lo > -INFINITY ? lo : hi < INFINITY ? hi : 0;
        costs[j] = lo > -INFINITY ? size : hi < INFINITY ? -size : 0;
    }
    for (uint32_t i = 0; i < simplex->rows; i++) {
        double sum = 0;
        for (uint32_t j = 0; j < simplex->columns; j++)
            sum += simplex_row(simplex, i)[j] * simplex->value[j];
        simplex->value[simplex->columns + i] = sum;
    }
}

/* The row that is furthest out of bounds, and how far its variable has to move; or NONE. */
static uint32_t worst_row(const Simplex *simplex, double *change) {
    uint32_t worst = NONE;
    double most = FEASIBLE_WITHIN;
    for (uint32_t i = 0; i < simplex->rows; i++) {
        const uint32_t v = simplex->basic[i];
        const double below = simplex->lo[v] - simplex->value[v],
                     above = simplex->value[v] - simplex->hi[v];
        if (!(below > most || above > most)) continue;
        worst = i;
        most = below > most ? below : above;
        *change = below > above ? below : -above;
    }
    return worst;
}

/* The dual ratio test, in Harris's two passes: among the near ties, the largest pivot. */
static uint32_t dual_entering(const Simplex *simplex, uint32_t row, double change) {
    const double *entries = simplex_row(simplex, row), *costs = simplex_row(simplex, simplex->rows);
    double limit = INFINITY, largest = 0;
    uint32_t best = NONE;
    for (int pass = 0; pass < 2; pass++)
        for (uint32_t j = 0; j < simplex->columns; j++) {
            const double size = fabs(entries[j]);
            if (size <= SMALLEST_PIVOT ||
                !can_move(simplex, simplex->nonbasic[j], entries[j] * change))
                continue;
            if (pass == 0 && fabs(costs[j]) + 1e-4 < limit * size)
                limit = (fabs(costs[j]) + 1e-4) / size;
            if (pass == 1 && fabs(costs[j]) <= limit * size && size > largest)
                largest = size, best = j;
        }
    return best;
}

static uint32_t most_steps(const Simplex *simplex) {
    return 20 + 5 * simplex->columns + simplex->rows / 2;
}

Feasibility simplex_find_feasible(Simplex *simplex, uint32_t *culprit) {
    start_at_a_corner(simplex);
    for (uint32_t step = 0; step < 2 * most_steps(simplex); step++) {
        double change = 0;
        const uint32_t row = *culprit = worst_row(simplex, &change);
        if (row == NONE) return SIMPLEX_FEASIBLE;
        const uint32_t column = dual_entering(simplex, row, change), leaving = simplex->basic[row];
        if (column == NONE) return SIMPLEX_INFEASIBLE;
        load_column(simplex, column);
        move(simplex, column, change / simplex->column[row]);
        simplex->value[leaving] = change > 0 ? simplex->lo[leaving] : simplex->hi[leaving];
        pivot(simplex, row, column, simplex->rows + 1);
    }
    return SIMPLEX_GAVE_UP;
}

/* The column that raises the objective fastest, with its direction; or NONE at the optimum. */
static uint32_t primal_entering(const Simplex *simplex, uint32_t variable, double sign,
                                double *direction) {
    *direction = sign;
    if (!simplex->is_basic[variable])
        return can_move(simplex, variable, sign) ? simplex->place[variable] : NONE;
    const double *gains = simplex_row(simplex, simplex->place[variable]);
    uint32_t best = NONE;
    double most = OPTIMAL_WITHIN;
    for (uint32_t j = 0; j < simplex->columns; j++)
        if (fabs(gains[j]) > most && can_move(simplex, simplex->nonbasic[j], sign * gains[j]))
            most = fabs(gains[j]), best = j;
    if (best != NONE) *direction = sign * gains[best] > 0 ? 1 : -1;
    return best;
}

/* How far the loaded column's variable can move before row i meets a bound, times the row's rate.
 */
static inline double room_in_row(const Simplex *simplex, uint32_t i, double rate) {
    const uint32_t v = simplex->basic[i];
    const double up = simplex->hi[v] - simplex->value[v], down = simplex->value[v] - simplex->lo[v];
    return rate > 0 ? up : down;
}

/* The primal ratio test, in the same two passes. NONE if no row stops a step of `*length`. */
static uint32_t primal_leaving(const Simplex *simplex, double direction, double *length) {
    double limit = *length, largest = SMALLEST_PIVOT;
    for (uint32_t i = 0; i < simplex->rows; i++) {
        const double rate = direction * simplex->column[i],
                     room = room_in_row(simplex, i, rate) + 2 * FEASIBLE_WITHIN;
        if (room < limit * fabs(rate) && fabs(rate) > SMALLEST_PIVOT) limit = room / fabs(rate);
    }
    if (limit == *length) return NONE;
    uint32_t best = NONE;
    for (uint32_t i = 0; i < simplex->rows; i++) {
        const double rate = direction * simplex->column[i], room = room_in_row(simplex, i, rate);
        if (!(room <= limit * fabs(rate) && fabs(rate) > largest)) continue;
        largest = fabs(rate);
        best = i;
        *length = room > 0 ? room / largest : 0;
    }
    return best;
}

bool simplex_maximize(Simplex *simplex, uint32_t variable, double sign) {
    for (uint32_t step = 0; step < most_steps(simplex); step++) {
        double direction;
        const uint32_t column = primal_entering(simplex, variable, sign, &direction);
        if (column == NONE) break;
        const uint32_t entering = simplex->nonbasic[column];
        const double end = direction > 0 ? simplex->hi[entering] : simplex->lo[entering];
        double length = fabs(end - simplex->value[entering]);
        load_column(simplex, column);
        const uint32_t row = primal_leaving(simplex, direction, &length);
        if (length == INFINITY) return false;
        move(simplex, column, direction * length);
        if (row == NONE) {
            simplex->value[entering] = end;
            continue;
        }
        const uint32_t leaving = simplex->basic[row];
        simplex->value[leaving] =
            direction * simplex->column[row] > 0 ? simplex->hi[leaving] : simplex->lo[leaving];
        pivot(simplex, row, column, simplex->rows);
    }
    return true;
}
