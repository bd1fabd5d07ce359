/* Mehrotra's interior-point method for a SparseLp, with an objective in each lane. No lane reads
 * another and none uses a fused multiply-add, so the results are the same on every instruction set.
 * The method is not trusted: any multipliers give a bound, which is summed with upward rounding. */
#pragma once

#include "engine/operation/kernel.h"
#include "engine/operation/vector.h"

#define STEPS_OF_INTERIOR 40
#define SHARE_OF_STEP 0.95 /* of the way to the nearest wall */
#define FIRST_GAP 4.0      /* between the primal and the dual at the start */
#define GAP_OF_GAIN 0.1    /* that a solve may leave, of what it has gained */
#define LOST_PIVOT 1e-15   /* of its first value, at which a pivot is rounding noise */

/* A row's value lies between two walls, each with a multiplier. */
typedef struct {
    Vector value, below, above;
    Vector weight, change, spare;
} RowState;

typedef struct {
    Vector primal_left, dual_left; /* the shares of the first infeasibilities */
    const SparseLp *lp;
    Vector *objective, *point, *step, *pivots, *inverse_pivots, *dense, *factor;
    RowState *rows;
    bool is_centring;
} Interior;

INLINE Vector room_below(const Interior *in, uint32_t row) {
    return in->rows[row].value + v_all(in->lp->widened[row].neg_lo);
}

INLINE Vector room_above(const Interior *in, uint32_t row) {
    return v_all(in->lp->widened[row].hi) - in->rows[row].value;
}

INLINE Vector row_times(const SparseLp *lp, uint32_t row, const Vector *x) {
    Vector sum = V_ZERO;
    for (uint32_t at = lp->row_starts[row]; at < lp->row_starts[row + 1]; at++)
        sum += v_all(lp->entries[at]) * x[lp->entry_columns[at]];
    return sum;
}

INLINE void take_row(const SparseLp *lp, uint32_t row, Vector factor, Vector *x) {
    for (uint32_t at = lp->row_starts[row]; at < lp->row_starts[row + 1]; at++)
        x[lp->entry_columns[at]] -= v_all(lp->entries[at]) * factor;
}

/* Takes an earlier column's part off the dense one; and the next column's too, if the two have the
 * same rows left. Returns how many it has taken. */
INLINE unsigned take_updates(const Interior *in, const EntryAt *update, bool has_next,
                             Vector *pivot) {
    const SparseLp *lp = in->lp;
    const uint32_t *rows = &lp->factor_rows[update->place];
    const uint32_t count = lp->factor_starts[update->line + 1] - update->place;
    const Vector *first = &in->factor[update->place], scale = *first * in->pivots[update->line];
    *pivot -= scale * *first;
    if (!has_next || lp->factor_starts[update[1].line + 1] - update[1].place != count ||
        lp->factor_rows[lp->factor_starts[update->line]] != update[1].line) {
        for (uint32_t i = 1; i < count; i++) in->dense[rows[i]] -= scale * first[i];
        return 1;
    }
    const Vector *second = &in->factor[update[1].place],
                 other = *second * in->pivots[update[1].line];
    *pivot -= other * *second;
    for (uint32_t i = 1; i < count; i++) in->dense[rows[i]] -= scale * first[i] + other * second[i];
    return 2;
}

/* L D L' of the weighted normal equations, whose columns are assembled as they are needed. */
static void factorise_lanes(const Interior *in) {
    const SparseLp *lp = in->lp;
    for (uint32_t j = 0; j < lp->columns; j++) {
        Vector pivot = V_ZERO;
        for (uint32_t k = lp->column_starts[j]; k < lp->column_starts[j + 1]; k++) {
            const EntryAt use = lp->of_column[k];
            const Vector own = v_all(lp->entries[use.place]),
                         scale = in->rows[use.line].weight * own;
            pivot += scale * own;
            for (uint32_t at = use.place + 1; at < lp->row_starts[use.line + 1]; at++)
                in->dense[lp->entry_columns[at]] += scale * v_all(lp->entries[at]);
        }
        const Vector least = pivot * v_all(LOST_PIVOT);
        for (uint32_t k = lp->update_starts[j], end = lp->update_starts[j + 1]; k < end;)
            k += take_updates(in, &lp->updates[k], k + 1 < end, &pivot);
        in->pivots[j] = v_select(v_less(least, pivot), pivot, v_all(1e100));
        const Vector inverse = in->inverse_pivots[j] = V_ONE / in->pivots[j];
        for (uint32_t at = lp->factor_starts[j]; at < lp->factor_starts[j + 1]; at++) {
            in->factor[at] = in->dense[lp->factor_rows[at]] * inverse;
            in->dense[lp->factor_rows[at]] = V_ZERO;
        }
    }
}

static void solve_lanes(const Interior *in) {
    const SparseLp *lp = in->lp;
    Vector *x = in->step;
    for (uint32_t j = 0; j < lp->columns; j++) {
        const Vector own = x[j];
        for (uint32_t at = lp->factor_starts[j]; at < lp->factor_starts[j + 1]; at++)
            x[lp->factor_rows[at]] -= in->factor[at] * own;
    }
    for (uint32_t j = lp->columns; j--;) {
        Vector sum = x[j] * in->inverse_pivots[j];
        for (uint32_t at = lp->factor_starts[j]; at < lp->factor_starts[j + 1]; at++)
            sum -= in->factor[at] * x[lp->factor_rows[at]];
        x[j] = sum;
    }
}

/* By how much the point misses a row's value. Only the search for the centre starts so. */
INLINE Vector miss_of(const Interior *in, uint32_t row) {
    if (!in->is_centring) return V_ZERO;
    return row_times(in->lp, row, in->point) - in->rows[row].value;
}

/* The step that goes for the optimum at once. Returns the product of room and multiplier that the
 * real step should aim for, which is less the further this one gets. */
static Vector predict(const Interior *in) {
    const SparseLp *lp = in->lp;
    for (uint32_t j = 0; j < lp->columns; j++) in->step[j] = in->objective[j];
    if (!in->is_centring) solve_lanes(in);
    Vector primal = V_ONE, dual = V_ONE, now = V_ZERO, by_primal = V_ZERO, by_both = V_ZERO;
    for (uint32_t i = 0; i < lp->rows; i++) {
        RowState *row = &in->rows[i];
        const Vector lower = room_below(in, i), upper = room_above(in, i),
                     change = row->change = row_times(lp, i, in->step),
                     scaled = change / (lower * upper), down = scaled * upper, up = scaled * lower;
        primal = v_max(v_max(-down, up), primal);
        dual = v_max(V_ONE + v_max(down, -up), dual);
        now += lower * row->below + upper * row->above;
        by_primal += change * (row->below - row->above);
        by_both -= change * (row->below * (V_ONE + down) + row->above * (up - V_ONE));
    }
    const Vector then = now + by_primal / primal - (now + by_primal) / dual +
                        by_both / (primal * dual),
                 share = v_min(v_max(then / now, v_all(in->is_centring ? 1 : 0.1)), V_ONE);
    return share * share * now / v_all(2.0 * lp->rows);
}

/* What the two walls' multipliers would be without a change in the row's value. */
typedef struct {
    Vector below, above;
} Wishes;

INLINE Wishes wishes_of(const Interior *in, uint32_t i, Vector aim) {
    const RowState *row = &in->rows[i];
    const Vector lower = room_below(in, i), upper = room_above(in, i),
                 scale = V_ONE / (lower * upper), down = row->change * scale * upper,
                 up = row->change * scale * lower;
    return (Wishes){aim * scale * upper + down * row->below * (V_ONE + down),
                    aim * scale * lower + up * row->above * (up - V_ONE)};
}

/* Lengths of a step, from 0 to 1. */
typedef struct {
    Vector primal, dual;
} Lengths;

/* Leaves each row's change, and those of its multipliers in `weight` and `spare`. */
static Lengths correct(const Interior *in, Vector aim) {
    const SparseLp *lp = in->lp;
    for (uint32_t j = 0; j < lp->columns; j++) in->step[j] = in->objective[j];
    for (uint32_t i = 0; i < lp->rows; i++) {
        RowState *row = &in->rows[i];
        const Wishes wishes = wishes_of(in, i, aim);
        take_row(lp, i, wishes.above - wishes.below + row->weight * miss_of(in, i), in->step);
        row->weight = wishes.below, row->spare = wishes.above;
    }
    solve_lanes(in);
    Vector primal = v_all(SHARE_OF_STEP), dual = primal;
    for (uint32_t i = 0; i < lp->rows; i++) {
        RowState *row = &in->rows[i];
        const Vector lower = room_below(in, i), upper = room_above(in, i),
                     change = row->change = row_times(lp, i, in->step) + miss_of(in, i),
                     scaled = change / (lower * upper), down = scaled * upper, up = scaled * lower;
        row->weight -= row->below * (V_ONE + down);
        row->spare -= row->above * (V_ONE - up);
        primal = v_max(v_max(-down, up), primal);
        dual = v_max(v_max(-row->weight * row->above, -row->spare * row->below) /
                         (row->below * row->above),
                     dual);
    }
    return (Lengths){v_all(SHARE_OF_STEP) / primal, v_all(SHARE_OF_STEP) / dual};
}

INLINE void weigh(const Interior *in, uint32_t i) {
    RowState *row = &in->rows[i];
    const Vector lower = room_below(in, i), upper = room_above(in, i);
    row->weight = (row->below * upper + row->above * lower) / (lower * upper);
}

/* Moves the lanes that go on. Returns about how far their bounds are above their points. */
static Vector advance(Interior *in, Lengths lengths, Mask goes_on) {
    const SparseLp *lp = in->lp;
    Vector gap = V_ZERO;
    for (uint32_t j = 0; j < lp->columns; j++)
        in->point[j] += v_or_zero(goes_on, lengths.primal * in->step[j]);
    for (uint32_t i = 0; i < lp->rows; i++) {
        RowState *row = &in->rows[i];
        row->value += v_or_zero(goes_on, lengths.primal * row->change);
        row->below += v_or_zero(goes_on, lengths.dual * row->weight);
        row->above += v_or_zero(goes_on, lengths.dual * row->spare);
        const Vector net = row->above - row->below;
        gap += v_max(net * room_above(in, i), -net * room_below(in, i));
        weigh(in, i);
    }
    in->primal_left *= V_ONE - lengths.primal;
    in->dual_left *= V_ONE - lengths.dual;
    return gap + in->dual_left;
}

/* The cube bounds what the other rows' multipliers leave of the objective. */
static Vector proved_bound(const Interior *in) {
    const SparseLp *lp = in->lp;
    Vector bound = V_ZERO;
    for (uint32_t i = 0; i < lp->rows; i++) {
        RowState *row = &in->rows[i];
        const Vector net = row->above - row->below;
        const uint32_t at = lp->row_starts[i];
        const double reach = at + 1 == lp->row_starts[i + 1] ? fabs(lp->entries[at]) : INFINITY;
        const bool is_side = lp->ranges[i].hi >= reach && lp->ranges[i].neg_lo >= reach;
        row->change = v_or_zero(v_less(v_abs(net), v_all(is_side ? 0 : 1e100)), net);
        bound += v_max(row->change * v_all(lp->ranges[i].hi),
                       -row->change * v_all(lp->ranges[i].neg_lo));
    }
    for (uint32_t j = 0; j < lp->columns; j++) {
        Vector hi = in->objective[j], neg_lo = -hi;
        for (uint32_t k = lp->column_starts[j]; k < lp->column_starts[j + 1]; k++) {
            const Vector multiplier = in->rows[lp->of_column[k].line].change;
            const double entry = lp->entries[lp->of_column[k].place];
            hi += multiplier * v_all(-entry);
            neg_lo += multiplier * v_all(entry);
        }
        bound += v_max(hi, neg_lo);
    }
    return bound;
}

static Interior begin_interior(const SparseLp *lp, double *space, bool is_centring) {
    Interior in = {V_ONE, V_ONE, lp, .is_centring = is_centring};
    Vector *next = (Vector *)space, **lists[] = {&in.objective, &in.point,          &in.step,
                                                 &in.pivots,    &in.inverse_pivots, &in.dense};
    for (size_t k = 0; k < sizeof lists / sizeof *lists; k++, next += lp->columns) *lists[k] = next;
    in.factor = next;
    in.rows = (RowState *)(next + lp->factor_starts[lp->columns]);
    for (uint32_t j = 0; j < lp->columns; j++)
        in.point[j] = v_all(lp->start[j]), in.objective[j] = in.dense[j] = V_ZERO;
    const Vector product = v_all(FIRST_GAP / (2.0 * lp->rows));
    for (uint32_t i = 0; i < lp->rows; i++) {
        in.rows[i].value = v_all(lp->start_of_rows[i]);
        in.rows[i].below = product / room_below(&in, i);
        in.rows[i].above = product / room_above(&in, i);
        weigh(&in, i);
    }
    return in;
}

INLINE double *lanes_in(Vector *x) {
    return (double *)x;
}

static Lengths find_step(const Interior *in) {
    factorise_lanes(in);
    return correct(in, predict(in));
}

static void maximize_some(const SparseLp *lp, double *space, LpAim *aims, unsigned count) {
    Interior in = begin_interior(lp, space, false);
    Vector known = V_ZERO, precision = V_ZERO;
    for (unsigned lane = 0; lane < count; lane++) {
        for (uint32_t j = 0; j < lp->columns; j++)
            lanes_in(&in.objective[j])[lane] = aims[lane].objective[j];
        lanes_in(&known)[lane] = aims[lane].known;
        lanes_in(&precision)[lane] = aims[lane].precision;
        aims[lane].steps = 0;
    }
    Mask goes_on = m_from_bits(first_lanes(count));
    for (int step = 0; step < STEPS_OF_INTERIOR && m_bits(goes_on); step++) {
        FOR_EACH_LANE (lane, m_bits(goes_on)) aims[lane].steps++;
        const Lengths lengths = find_step(&in);
        goes_on = m_and(goes_on, v_positive(lengths.primal * lengths.dual));
        const Vector gap = advance(&in, lengths, goes_on);
        Vector room = known;
        for (uint32_t j = 0; j < lp->columns; j++) room -= in.objective[j] * in.point[j];
        const Vector wanted =
            v_max(v_min(room * v_all(GAP_OF_GAIN), (known - room) * v_all(GAP_OF_GAIN)), precision);
        goes_on = m_and(goes_on, m_and(v_less(wanted, gap), v_less(precision, room)));
    }
    Vector bound = proved_bound(&in);
    for (unsigned lane = 0; lane < count; lane++) {
        aims[lane].bound = lanes_in(&bound)[lane];
        for (uint32_t j = 0; j < lp->columns; j++)
            aims[lane].point[j] = lanes_in(&in.point[j])[lane];
    }
}

static void maximize_lanes(const SparseLp *lp, double *space, LpAim *aims, unsigned count) {
    for (unsigned first = 0; first < count; first += WIDTH)
        maximize_some(lp, space, aims + first, count - first < WIDTH ? count - first : WIDTH);
}

static Centring centre_lp(SparseLp *lp, double *space) {
    Interior in = begin_interior(lp, space, true);
    Centring found = {0, false, false};
    while (found.steps++ < 2 * STEPS_OF_INTERIOR && !found.is_inside && !found.is_empty) {
        Lengths lengths = find_step(&in);
        if (!(*lanes_in(&lengths.primal) * *lanes_in(&lengths.dual) > 0)) break;
        found.is_inside = *lanes_in(&in.primal_left) < 1e-9 && *lanes_in(&lengths.primal) > 0.9;
        advance(&in, lengths, m_from_bits(~0U));
        Vector bound = proved_bound(&in);
        found.is_empty = *lanes_in(&bound) < 0;
    }
    for (uint32_t j = 0; j < lp->columns; j++) lp->start[j] = *lanes_in(&in.point[j]);
    for (uint32_t i = 0; i < lp->rows; i++) lp->start_of_rows[i] = *lanes_in(&in.rows[i].value);
    return found;
}
