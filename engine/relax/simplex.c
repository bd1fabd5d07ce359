#include "engine/relax/simplex.h"

#include "engine/graph/scalar.h"

static void make_room(Simplex *simplex, Arena *arena, size_t cells, size_t places) {
    if (cells >= simplex->cell_room) {
        simplex->cell_room = cells + cells / 2 + 1;
        simplex->tableau = arena_alloc_lines(arena, simplex->cell_room, sizeof(double));
    }
    if (places <= simplex->place_room) return;
    const size_t room = simplex->place_room = 2 * places;
    double **reals[] = {&simplex->lo, &simplex->hi, &simplex->value, &simplex->weight};
    for (size_t i = 0; i < LENGTH(reals); i++)
        *reals[i] = arena_alloc_lines(arena, room, sizeof(double));
    simplex->variable = NEW(arena, uint32_t, room);
    simplex->place = NEW(arena, uint32_t, room);
}

void simplex_start(Simplex *simplex, Arena *arena, uint32_t rows, uint32_t columns) {
    simplex->pivots = 0;
    simplex->rows = rows;
    simplex->columns = columns;
    simplex->stride = (uint32_t)dense_stride(rows + 1);
    const size_t cells = (size_t)columns * simplex->stride;
    make_room(simplex, arena, cells, (size_t)simplex->stride + columns);
    memset(simplex->tableau, 0, cells * sizeof(double));
    memset(simplex->value, 0, simplex->stride * sizeof(double));
    for (uint32_t i = rows; i < simplex->stride; i++)
        simplex->lo[i] = -INFINITY, simplex->hi[i] = INFINITY;
    for (uint32_t v = 0; v < rows + columns; v++)
        simplex->variable[simplex->place[v] = v < columns ? simplex->stride + v : v - columns] = v;
    *simplex->work += cells / 2;
}

static const double *column_of(const Simplex *simplex, uint32_t column) {
    return &simplex->tableau[(size_t)column * simplex->stride];
}

static void move(Simplex *simplex, uint32_t column, double step) {
    simplex->value[simplex->stride + column] += step;
    simplex->kernels->add_multiple(simplex->value, column_of(simplex, column), -step,
                                   simplex->stride);
    *simplex->work += simplex->stride + 3 * (uint64_t)simplex->columns + 30;
}

static void swap_reals(double *reals, uint32_t a, uint32_t b) {
    const double first = reals[a];
    reals[a] = reals[b];
    reals[b] = first;
}

/* The row's variable has reached one of its bounds, and leaves the basis. */
static void pivot(Simplex *simplex, uint32_t row, uint32_t column, bool at_hi) {
    *simplex->work +=
        simplex->kernels->exchange(simplex->tableau, simplex->columns, simplex->stride, column, row,
                                   ROUNDING_OF_LP / OUTWEIGHS);
    simplex->pivots++;
    const uint32_t outside = simplex->stride + column, entering = simplex->variable[outside],
                   leaving = simplex->variable[row];
    simplex->value[row] = at_hi ? simplex->hi[row] : simplex->lo[row];
    simplex->variable[simplex->place[entering] = row] = entering;
    simplex->variable[simplex->place[leaving] = outside] = leaving;
    swap_reals(simplex->lo, row, outside);
    swap_reals(simplex->hi, row, outside);
    swap_reals(simplex->value, row, outside);
}

static bool can_move(const Simplex *simplex, uint32_t column, double direction) {
    return simplex_room(simplex, simplex->stride + column, direction) > 0;
}

/* Any costs will do. Uneven ones keep the dual method from stalling on ties. */
static double uneven_cost(uint32_t column) {
    return 1 + (column * 2654435761U >> 22) / 1024.0;
}

static void start_at_a_corner(Simplex *simplex) {
    for (uint32_t j = 0; j < simplex->columns; j++) {
        const uint32_t place = simplex->stride + j;
        const double lo = simplex->lo[place], hi = simplex->hi[place], size = uneven_cost(j);
        simplex->value[place] = 0;
        simplex->weight[j] = 1;
        move(simplex, j, lo > -INFINITY ? lo : hi < INFINITY ? hi : 0);
        simplex_set(simplex, simplex->rows, j, lo > -INFINITY ? size : hi < INFINITY ? -size : 0);
    }
}

/* The row that is furthest out of bounds, and how far its variable has to move; or NONE. */
static uint32_t worst_row(const Simplex *simplex, double *change) {
    const Ray point = {simplex->value, NULL, 1, simplex->lo, simplex->hi, simplex->stride};
    const size_t worst = simplex->kernels->furthest_outside(&point, ROUNDING_OF_LP);
    if (worst >= simplex->rows) return NONE;
    *change = (simplex->value[worst] < simplex->lo[worst] ? simplex->lo : simplex->hi)[worst] -
              simplex->value[worst];
    return (uint32_t)worst;
}

/* The dual ratio test, in Harris's two passes: among the near ties, the largest pivot. Which
 * columns can enter is too random for branches. */
static uint32_t dual_entering(const Simplex *simplex, uint32_t row, double change) {
    const double *lo = &simplex->lo[simplex->stride], *hi = &simplex->hi[simplex->stride],
                 *value = &simplex->value[simplex->stride];
    const double sign = change > 0 ? 1 : -1;
    uint32_t candidates[simplex->columns + 1], count = 0, best = NONE;
    for (uint32_t j = 0; j < simplex->columns; j++) {
        const double rate = sign * simplex_entry(simplex, row, j);
        candidates[count] = j;
        count += ((rate > ROUNDING_OF_LP) & (value[j] < hi[j])) |
                 ((rate < -ROUNDING_OF_LP) & (value[j] > lo[j]));
    }
    double limit = INFINITY, largest = 0;
    /* NOLINTBEGIN(clang-analyzer-core.CallAndMessage): the first `count` are set. */
    for (uint32_t k = 0; k < count; k++)
        limit = v_min(
            (fabs(simplex_entry(simplex, simplex->rows, candidates[k])) + LOOSENESS_OF_RATIO) /
                fabs(simplex_entry(simplex, row, candidates[k])),
            limit);
    for (uint32_t k = 0; k < count; k++) {
        const double size = fabs(simplex_entry(simplex, row, candidates[k]));
        const bool better =
            (fabs(simplex_entry(simplex, simplex->rows, candidates[k])) <= limit * size) &
            (size > largest);
        largest = better ? size : largest;
        best = better ? candidates[k] : best;
    }
    /* NOLINTEND(clang-analyzer-core.CallAndMessage) */
    return best;
}

/* Far more than a solve takes unless it cycles. */
static uint32_t most_steps(const Simplex *simplex) {
    return MOST_ATTEMPTS * (MOST_STEPS + simplex->columns) + simplex->rows / 2;
}

static Feasibility run_dual(Simplex *simplex, uint32_t *culprit) {
    for (uint32_t step = 0; step < 2 * most_steps(simplex); step++) {
        double change = 0;
        const uint32_t row = *culprit = worst_row(simplex, &change);
        if (row == NONE) return SIMPLEX_FEASIBLE;
        const uint32_t column = dual_entering(simplex, row, change);
        if (column == NONE) return SIMPLEX_INFEASIBLE;
        move(simplex, column, change / simplex_entry(simplex, row, column));
        pivot(simplex, row, column, change < 0);
    }
    return SIMPLEX_GAVE_UP;
}

Feasibility simplex_find_feasible(Simplex *simplex, uint32_t *culprit) {
    start_at_a_corner(simplex);
    return run_dual(simplex, culprit);
}

void simplex_redefine(Simplex *simplex, uint32_t variable, const double *multiples) {
    const uint32_t row = simplex->place[variable], columns = simplex->columns;
    assert(variable >= columns && row < simplex->rows);
    uint32_t places[columns + 1], count = 0;
    double factors[columns + 1], value = 0;
    for (uint32_t v = 0; v < columns; v++) {
        value += multiples[v] * simplex->value[simplex->place[v]];
        places[count] = simplex->place[v];
        factors[count] = multiples[v];
        count += multiples[v] != 0 && simplex->place[v] < simplex->stride;
    }
    for (uint32_t j = 0; j < columns; j++) {
        const double *column = column_of(simplex, j);
        const uint32_t own = simplex->variable[simplex->stride + j];
        double entry = own < columns ? multiples[own] : 0;
        for (uint32_t k = 0; k < count; k++) entry -= factors[k] * column[places[k]];
        simplex_set(simplex, row, j, entry);
    }
    simplex->value[row] = value;
    *simplex->work += (uint64_t)columns * (count + 4);
}

Feasibility simplex_restore(Simplex *simplex, uint32_t variable, uint32_t *culprit) {
    const uint32_t place = variable == NONE ? NONE : simplex->place[variable];
    for (uint32_t j = 0; j < simplex->columns && place != NONE; j++) {
        const double rate = place < simplex->stride ? fabs(simplex_entry(simplex, place, j))
                                                    : place == simplex->stride + j;
        const double cost = rate + uneven_cost(j) / FAR_OUT;
        simplex_set(simplex, simplex->rows, j, can_move(simplex, j, 1) ? cost : -cost);
    }
    return run_dual(simplex, culprit);
}

/* The column that raises the objective fastest, with its direction; or NONE at the optimum. */
static uint32_t primal_entering(const Simplex *simplex, uint32_t place, double sign,
                                double *direction) {
    *direction = sign;
    if (place >= simplex->stride) return place - simplex->stride;
    const double *lo = &simplex->lo[simplex->stride], *hi = &simplex->hi[simplex->stride],
                 *value = &simplex->value[simplex->stride];
    uint32_t best = NONE;
    double most = 0;
    for (uint32_t j = 0; j < simplex->columns; j++) {
        const double gain = sign * simplex_entry(simplex, place, j);
        const int can = ((gain > ROUNDING_OF_LP) & (value[j] < hi[j])) |
                        ((gain < -ROUNDING_OF_LP) & (value[j] > lo[j]));
        const double merit = can * (gain * gain / simplex->weight[j]);
        best = merit > most ? j : best;
        most = v_max(merit, most);
    }
    if (best != NONE) *direction = sign * simplex_entry(simplex, place, best) > 0 ? 1 : -1;
    return best;
}

/* As if each column could go to its better bound. */
static double most_gain(const Simplex *simplex, uint32_t place, double sign) {
    double sum = 0;
    for (uint32_t j = 0; j < simplex->columns; j++) {
        const double gain = sign * simplex_entry(simplex, place, j);
        if (fabs(gain) > ROUNDING_OF_LP)
            sum += fabs(gain) * simplex_room(simplex, simplex->stride + j, gain);
    }
    *simplex->work += 2 * (uint64_t)simplex->columns;
    return sum;
}

static void update_weights(Simplex *simplex, uint32_t row, uint32_t column) {
    double *weight = simplex->weight;
    const double entry = simplex_entry(simplex, row, column),
                 own = weight[column] / (entry * entry);
    for (uint32_t j = 0; j < simplex->columns; j++) {
        const double other = simplex_entry(simplex, row, j);
        weight[j] = v_min(v_max(other * other * own, weight[j]), 1e100);
    }
    weight[column] = v_min(v_max(own, 1), 1e100);
}

bool simplex_maximize(Simplex *simplex, uint32_t variable, double sign, double near) {
    for (uint32_t step = 0; step < most_steps(simplex); step++) {
        if (simplex_room(simplex, simplex->place[variable], sign) <= near) return false;
        if (simplex->enough > 0 && simplex->place[variable] < simplex->stride &&
            most_gain(simplex, simplex->place[variable], sign) <= simplex->enough)
            break;
        double direction;
        const uint32_t column =
            primal_entering(simplex, simplex->place[variable], sign, &direction);
        if (column == NONE) break;
        const uint32_t outside = simplex->stride + column;
        double length = simplex_room(simplex, outside, direction);
        const Ray ray = {simplex->value, column_of(simplex, column),
                         -direction,     simplex->lo,
                         simplex->hi,    simplex->stride};
        const size_t row =
            simplex->kernels->first_obstacle(&ray, 2 * ROUNDING_OF_LP, ROUNDING_OF_LP, &length);
        if (length == INFINITY) return false;
        move(simplex, column, direction * length);
        if (row < simplex->rows) update_weights(simplex, (uint32_t)row, column);
        if (row < simplex->rows)
            pivot(simplex, (uint32_t)row, column,
                  direction * simplex_entry(simplex, (uint32_t)row, column) > 0);
        else
            simplex->value[outside] = direction > 0 ? simplex->hi[outside] : simplex->lo[outside];
    }
    return true;
}
