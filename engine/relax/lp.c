#include "engine/relax/lp.h"

void lp_start(Lp *lp, const Interval *bounds, size_t columns) {
    lp->columns.count = lp->entries.count = lp->rows.count = lp->placed.count = 0;
    lp->source = (RowSource){0};
    RESERVE(lp->arena, lp->columns, columns);
    for (size_t j = 0; j < columns; j++) {
        const double centre = centre_of(bounds[j]),
                     radius = is_bounded(bounds[j]) ? 0.5 * width_of(bounds[j]) : 1 + fabs(centre);
        lp->columns.items[lp->columns.count++] =
            (LpColumn){bounds[j], NONE, centre, radius, 0, {0, 0}, false};
    }
}

void lp_row(Lp *lp, Interval range) {
    const uint32_t first = lp->rows.count ? lp->rows.items[lp->rows.count - 1].end : 0;
    bool usable = range.neg_lo > -INFINITY && range.hi > -INFINITY;
    bool moves = false;
    Interval activity = {0, 0};
    double at_centre = 0;
    FOR_EACH_OF (entry, &lp->entries.items[first], lp->entries.count - first) {
        usable &= is_bounded(entry->coefficient);
        moves |= !is_thin(lp->columns.items[entry->column].bounds);
        activity =
            plus(activity, times(entry->coefficient, lp->columns.items[entry->column].bounds));
        at_centre += entry->coefficient.hi * lp->columns.items[entry->column].centre;
    }
    if (lp->is_loose) range = interval_join(range, exactly(at_centre));
    *lp->simplex.work += 12 * (lp->entries.count - first);
    if (usable &&
        (moves ? !is_within(activity, range) : interval_is_empty(interval_meet(activity, range))))
        PUSH(lp->arena, lp->rows, (Row){first, (uint32_t)lp->entries.count, range, 1, NONE});
    else
        lp->entries.count = first;
}

/* The simplex sees each bounded column as running from -1 to 1. */
void lp_expect(Lp *lp, uint32_t index) {
    LpColumn *column = &lp->columns.items[index];
    if (column->place != NONE || is_thin(column->bounds) || !(column->radius > 1e-290)) return;
    column->place = (uint32_t)lp->placed.count;
    PUSH(lp->arena, lp->placed, index);
}

/* The row is widened by its rounding errors, or a thin one would seem infeasible on a small box. */
static void load_row(Lp *lp, uint32_t index, uint32_t place) {
    Simplex *simplex = &lp->simplex;
    Row *row = &lp->rows.items[index];
    const bool generated = index >= lp->written;
    lp->row_of.items[place] = index;
    if (generated) memset(lp->cells.items, 0, simplex->columns * sizeof(double));
    const Entry *first = &lp->entries.items[row->first], *end = lp->entries.items + row->end;
    double largest = 0, slack = 0;
    Interval at_centre = {0, 0};
    for (const Entry *entry = first; entry < end; entry++) {
        LpColumn *column = &lp->columns.items[entry->column];
        if (column->centre != 0)
            at_centre = plus(at_centre, scaled(column->centre, entry->coefficient));
        if (column->place == NONE) {
            slack += magnitude_of(entry->coefficient) * column->radius;
            continue;
        }
        column->cell += 0.5 * (entry->coefficient.hi - entry->coefficient.neg_lo) * column->radius;
        slack += 0.5 * width_of(entry->coefficient) * column->radius;
    }
    for (const Entry *entry = first; entry < end; entry++)
        largest = v_max(fabs(lp->columns.items[entry->column].cell), largest);
    const bool sane = largest < 1e290 && is_bounded(at_centre);
    row->scale = !sane ? 0 : largest > 1e-290 ? 1 / largest : 1;
    for (const Entry *entry = first; entry < end; entry++) {
        LpColumn *column = &lp->columns.items[entry->column];
        const double cell = column->cell * row->scale;
        if (sane && fabs(column->cell) > 0 && generated)
            lp->cells.items[column->place] = cell;
        else if (sane && fabs(column->cell) > 0)
            simplex_set(simplex, place, column->place, cell);
        column->cell = 0;
    }
    if (generated) simplex_redefine(simplex, simplex->columns + place, lp->cells.items);
    const Interval range = minus(row->range, at_centre);
    simplex_bound(simplex, simplex->columns + place,
                  sane ? -(range.neg_lo + slack) * row->scale : -INFINITY,
                  sane ? (range.hi + slack) * row->scale : INFINITY);
}

/* Takes weight * (the row's sum - its terms), which is zero, into the total and the residuals. */
static void add_multiple(Lp *lp, uint32_t variable, double weight, Interval *total) {
    if (variable < lp->simplex.columns) return;
    const uint32_t index = lp->row_of.items[variable - lp->simplex.columns];
    if (index == NONE) return;
    const Row *row = &lp->rows.items[index];
    weight *= row->scale;
    if (!(fabs(weight) < INFINITY) || weight == 0) return;
    const Interval part = scaled(weight, row->range);
    if (part.hi == INFINITY) return; /* its sign is wrong by a rounding error */
    for (uint32_t i = row->first; i < row->end; i++)
        if (lp->columns.items[lp->entries.items[i].column].is_free) return;
    *total = plus(*total, part);
    if (row->round != NONE) PUSH(lp->arena, lp->cited, row->round);
    FOR_EACH_OF (entry, &lp->entries.items[row->first], row->end - row->first) {
        Interval *residual = &lp->columns.items[entry->column].residual;
        *residual = minus(*residual, scaled(weight, entry->coefficient));
    }
    *lp->simplex.work += 3 * (uint64_t)(row->end - row->first);
}

/* An upper bound on `total` plus the residuals times their columns, which it clears. */
static LpBound settle_residuals(Lp *lp, Interval total) {
    LpBound result = {total.hi, 0};
    FOR_EACH (column, lp->columns) {
        const Interval residual = column->residual;
        if (residual.neg_lo == 0 && residual.hi == 0) continue;
        column->residual = (Interval){0, 0};
        const double most = times(residual, column->bounds).hi;
        if (most < INFINITY && is_bounded(residual))
            result.bound += most;
        else
            result.leak += is_bounded(residual) && !is_bounded(column->bounds) && !column->is_free
                               ? magnitude_of(residual)
                               : INFINITY;
    }
    if (!(result.bound > -INFINITY)) result.bound = INFINITY;
    return result;
}

/* The tableau's row says that a basic variable is a combination of the others. So this bounds
 * factor * (that combination), with the basic variable itself taken off if it is a row. */
static LpBound bound_by_row(Lp *lp, uint32_t row, double factor) {
    const Simplex *simplex = &lp->simplex;
    Interval total = {0, 0};
    lp->cited.count = 0;
    for (uint32_t j = 0; j < simplex->columns; j++)
        add_multiple(lp, simplex->variable[simplex->stride + j],
                     factor * simplex_entry(simplex, row, j), &total);
    add_multiple(lp, simplex->variable[row], -factor, &total);
    return settle_residuals(lp, total);
}

static LpStatus status_of(Lp *lp, Feasibility found, uint32_t culprit) {
    const Simplex *simplex = &lp->simplex;
    if (found != SIMPLEX_INFEASIBLE) return found == SIMPLEX_FEASIBLE ? LP_FEASIBLE : LP_UNSOLVED;
    /* With no objective the combination is of zero, so a bound below zero is a contradiction. */
    const LpBound zero =
        bound_by_row(lp, culprit, simplex->value[culprit] < simplex->lo[culprit] ? 1 : -1);
    return zero.bound < 0 && zero.leak == 0 ? LP_PROVED_EMPTY : LP_UNSOLVED;
}

/* Of the spare rows that are basic, the one that is furthest from its bounds. There is one, since
 * no more rows than there are columns can be outside the basis. */
static uint32_t idlest_row(const Lp *lp, uint32_t first_new) {
    const Simplex *simplex = &lp->simplex;
    uint32_t idlest = NONE;
    double most = -INFINITY;
    for (uint32_t i = lp->written; i < simplex->rows; i++) {
        const uint32_t place = simplex->place[simplex->columns + i];
        if (lp->row_of.items[i] == NONE) return i;
        if (place >= simplex->stride || lp->row_of.items[i] >= first_new) continue;
        const double room =
            v_min(simplex_room(simplex, place, 1), simplex_room(simplex, place, -1));
        if (room > most || idlest == NONE) most = room, idlest = i;
    }
    assert(idlest != NONE);
    return idlest;
}

/* Takes in the rows that the present point violates, if there are any. */
static bool take_violated(Lp *lp) {
    const uint32_t first = (uint32_t)lp->rows.count;
    if (lp->source.write_violated) lp->source.write_violated(lp->source.context, lp);
    assert(lp->rows.count - first <= rows_at_once(lp));
    for (uint32_t i = first; i < lp->rows.count; i++) load_row(lp, i, idlest_row(lp, first));
    return lp->rows.count > first;
}

static LpStatus restore(Lp *lp, uint32_t variable) {
    uint32_t culprit;
    const Feasibility found = simplex_restore(&lp->simplex, variable, &culprit);
    return status_of(lp, found, culprit);
}

LpStatus lp_solve(Lp *lp) {
    Simplex *simplex = &lp->simplex;
    FOR_EACH (entry, lp->entries) lp_expect(lp, entry->column);
    lp->written = (uint32_t)lp->rows.count;
    const size_t columns = lp->placed.count,
                 rows = lp->source.write_violated
                            ? dense_stride(lp->written + columns + rows_at_once(lp) + 1) - 1
                            : lp->written;
    if (rows * columns > MOST_CELLS) return LP_UNSOLVED;
    simplex_start(simplex, lp->arena, (uint32_t)rows, (uint32_t)columns);
    RESERVE(lp->arena, lp->cells, columns + 1);
    RESERVE(lp->arena, lp->row_of, rows);
    for (uint32_t j = 0; j < simplex->columns; j++) {
        const LpColumn *column = &lp->columns.items[lp->placed.items[j]];
        simplex_bound(simplex, j, (interval_lo(column->bounds) - column->centre) / column->radius,
                      (column->bounds.hi - column->centre) / column->radius);
    }
    for (uint32_t i = 0; i < lp->written; i++) load_row(lp, i, i);
    for (uint32_t i = lp->written; i < rows; i++) {
        lp->row_of.items[i] = NONE;
        simplex_bound(simplex, simplex->columns + i, -INFINITY, INFINITY);
    }

    uint32_t culprit;
    const Feasibility found = simplex_find_feasible(simplex, &culprit);
    LpStatus status = status_of(lp, found, culprit);
    for (int i = 0; i < MOST_REPEATS && status == LP_FEASIBLE && take_violated(lp); i++)
        status = restore(lp, NONE);
    return status;
}

/* `*optimal` is what the simplex last said. */
static LpStatus climb(Lp *lp, uint32_t place, double sign, double near, bool *optimal) {
    for (int i = 0;; i++) {
        *optimal = simplex_maximize(&lp->simplex, place, sign, near);
        if (i == MOST_REPEATS || !take_violated(lp)) return LP_FEASIBLE;
        const LpStatus status = restore(lp, place);
        if (status != LP_FEASIBLE) return status;
    }
}

/* The rows so far may leave a way out that others block. Those show at a point far along it. */
static LpStatus climb_fenced(Lp *lp, uint32_t place, double sign, double near, bool *optimal) {
    Simplex *simplex = &lp->simplex;
    const uint32_t at = simplex->place[place];
    const double lo = simplex->lo[at], hi = simplex->hi[at],
                 fence = simplex->value[at] + sign * FAR_OUT * (1 + fabs(simplex->value[at]));
    simplex_bound(simplex, place, sign > 0 ? lo : fence, sign > 0 ? fence : hi);
    const LpStatus status = climb(lp, place, sign, near, optimal);
    simplex_bound(simplex, place, lo, hi);
    return status;
}

LpBound lp_maximize(Lp *lp, uint32_t index, double sign, double near) {
    LpColumn *column = &lp->columns.items[index];
    Simplex *simplex = &lp->simplex;
    bool optimal = false;
    lp->cited.count = 0;
    if (column->place != NONE && climb(lp, column->place, sign, near, &optimal) == LP_PROVED_EMPTY)
        return (LpBound){-INFINITY, 0};
    if (!optimal && lp->source.write_violated && lp_room(lp, index, sign) == INFINITY &&
        climb_fenced(lp, column->place, sign, near, &optimal) == LP_PROVED_EMPTY)
        return (LpBound){-INFINITY, 0};
    if (!optimal || simplex->place[column->place] >= simplex->stride)
        return (LpBound){sign > 0 ? column->bounds.hi : column->bounds.neg_lo, 0};
    column->residual = exactly(sign);
    return bound_by_row(lp, simplex->place[column->place], sign * column->radius);
}

/* After thousands of pivots a large tableau is spoilt by rounding, and its bounds are far from what
 * it claims. It is then built anew from the written rows. */
LpBound lp_maximize_afresh(Lp *lp, uint32_t index, double sign, double near) {
    const LpBound found = lp_maximize(lp, index, sign, near);
    const LpColumn *column = &lp->columns.items[index];
    const double claimed =
        column->place == NONE
            ? INFINITY
            : sign * (column->centre +
                      column->radius * lp->simplex.value[lp->simplex.place[column->place]]);
    if (lp->simplex.pivots < PIVOTS_OF_FRESH_TABLEAU || !is_bounded(column->bounds) ||
        found.bound == -INFINITY ||
        fabs(found.bound - claimed) <= (near + GAIN_OF_PASS) * column->radius)
        return found;
    lp->rows.count = lp->written;
    lp->entries.count = lp->written ? lp->rows.items[lp->written - 1].end : 0;
    const LpStatus status = lp_solve(lp);
    return status == LP_PROVED_EMPTY ? (LpBound){-INFINITY, 0}
           : status == LP_FEASIBLE   ? lp_maximize(lp, index, sign, near)
                                     : (LpBound){INFINITY, 0};
}

/* The end that is nearest to the present vertex goes next, since it takes the fewest pivots. */
bool lp_narrow(Lp *lp, uint32_t columns, Interval *bounds, double near, const Control *control,
               uint64_t last_work) {
    Indices *faces = &lp->faces;
    faces->count = 0;
    for (uint32_t face = 0; face < 2 * columns; face++) PUSH(lp->arena, *faces, face);
    for (;;) {
        size_t kept = 0, nearest = 0;
        double least = INFINITY;
        FOR_EACH (face, *faces) {
            const double distance = lp_room(lp, *face / 2, *face % 2 ? 1 : -1);
            if (distance <= near) continue;
            if (distance < least) least = distance, nearest = kept;
            faces->items[kept++] = *face;
        }
        if (!kept || *lp->simplex.work >= last_work || control_says_stop(control)) return true;
        const uint32_t face = faces->items[nearest];
        faces->items[nearest] = faces->items[faces->count = kept - 1];
        const LpBound found = lp_maximize_afresh(lp, face / 2, face % 2 ? 1 : -1, near);
        if (found.bound == -INFINITY) return false;
        Interval *x = &bounds[face / 2];
        if (found.leak == 0 && found.bound < INFINITY)
            *x = interval_meet(*x, face % 2 ? (Interval){INFINITY, found.bound}
                                            : (Interval){found.bound, INFINITY});
        if (interval_is_empty(*x)) return false;
    }
}

void lp_release(Lp *lp, uint32_t round) {
    for (uint32_t i = lp->written; i < lp->simplex.rows; i++) {
        if (lp->row_of.items[i] == NONE || lp->rows.items[lp->row_of.items[i]].round != round)
            continue;
        lp->rows.items[lp->row_of.items[i]].range = ENTIRE;
        simplex_bound(&lp->simplex, lp->simplex.columns + i, -INFINITY, INFINITY);
    }
}

LpStatus lp_resume(Lp *lp) {
    return restore(lp, NONE);
}

bool lp_move(Lp *lp, uint32_t index, double sign) {
    const uint32_t place = lp->columns.items[index].place;
    bool optimal;
    return place == NONE || climb(lp, place, sign, 0, &optimal) == LP_FEASIBLE;
}

double lp_value(const Lp *lp, uint32_t index) {
    const LpColumn *column = &lp->columns.items[index];
    if (column->place == NONE) return column->centre;
    const double value =
        column->centre + column->radius * lp->simplex.value[lp->simplex.place[column->place]];
    return fabs(value) < INFINITY ? clamped_to(value, column->bounds) : column->centre;
}

double lp_room(const Lp *lp, uint32_t index, double sign) {
    const uint32_t place = lp->columns.items[index].place;
    return place == NONE ? 0 : simplex_room(&lp->simplex, lp->simplex.place[place], sign);
}
