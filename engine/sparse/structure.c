/* From rows to a SparseLp: an order of elimination by SuiteSparse's AMD, and the factor's entries.
 */
#include <suitesparse/amd.h>

#include "engine/sparse/rows.h"

/* Turns counts, each at the place after its list's, into where the lists start. Returns a copy, for
 * filling them in. */
static uint32_t *start_lists(Arena *arena, uint32_t *starts, uint32_t lists) {
    for (uint32_t i = 0; i < lists; i++) starts[i + 1] += starts[i];
    return arena_copy(arena, starts, (size_t)lists + 1, sizeof *starts);
}

/* A range that one row alone has is part of that row's range. */
static bool is_absorbed(const SparseRows *rows, const uint32_t *uses, uint32_t column) {
    return uses[column] <= 1 && is_range_leaf(rows->flat, rows->columns.items[column]);
}

static void copy_rows(SparseLp *lp, Arena *arena, const SparseRows *rows, uint32_t *place_of) {
    uint32_t *uses = NEW(arena, uint32_t, rows->columns.count), count = 0;
    size_t entries = rows->columns.count;
    FOR_EACH (row, rows->rows) {
        entries += row->count;
        FOR_EACH_TERM(term, rows, *row) uses[term->column]++;
    }
    for (uint32_t j = 0; j < rows->columns.count; j++)
        place_of[j] = !uses[j] || is_absorbed(rows, uses, j) ? NONE : count++;
    *lp = (SparseLp){count, count + (uint32_t)rows->rows.count,
                     .entries = NEW(arena, double, entries)};
    lp->row_starts = NEW(arena, uint32_t, (size_t)lp->rows + 1);
    lp->entry_columns = NEW(arena, uint32_t, entries);
    lp->ranges = NEW(arena, Interval, lp->rows);
    uint32_t at = 0;
    for (uint32_t i = 0; i < lp->rows; lp->row_starts[++i] = at) {
        if (i < count) {
            lp->entry_columns[at] = i, lp->entries[at++] = 1, lp->ranges[i] = around_zero(1);
            continue;
        }
        const SparseForm row = rows->rows.items[i - count];
        const double reach = reach_of(rows, row);
        Interval range = row.range;
        FOR_EACH_TERM(term, rows, row)
        if (place_of[term->column] == NONE)
            range = plus(range, around_zero(fabs(term->factor)));
        else
            lp->entry_columns[at] = place_of[term->column], lp->entries[at++] = term->factor;
        lp->ranges[i] =
            interval_meet(range, around_zero(2 * v_max(reach, -v_min(range.neg_lo, range.hi))));
    }
}

static void list_by_columns(SparseLp *lp, Arena *arena) {
    const uint32_t entries = lp->row_starts[lp->rows];
    lp->column_starts = NEW(arena, uint32_t, (size_t)lp->columns + 1);
    lp->of_column = NEW(arena, EntryAt, entries);
    for (uint32_t at = 0; at < entries; at++) lp->column_starts[lp->entry_columns[at] + 1]++;
    uint32_t *next = start_lists(arena, lp->column_starts, lp->columns);
    for (uint32_t i = 0; i < lp->rows; i++)
        for (uint32_t at = lp->row_starts[i]; at < lp->row_starts[i + 1]; at++)
            lp->of_column[next[lp->entry_columns[at]]++] = (EntryAt){i, at};
}

/* The entries of the normal equations. */
typedef struct {
    int *starts;
    ARRAY(int) rows;
} Neighbours;

static Neighbours neighbours_in(const SparseLp *lp, Arena *arena) {
    Neighbours all = {.starts = NEW(arena, int, (size_t)lp->columns + 1)};
    uint32_t *seen_by = NEW(arena, uint32_t, lp->columns);
    for (uint32_t j = 0; j < lp->columns; all.starts[++j] = (int)all.rows.count)
        for (uint32_t k = lp->column_starts[j]; k < lp->column_starts[j + 1]; k++)
            for (uint32_t row = lp->of_column[k].line, at = lp->row_starts[row];
                 at < lp->row_starts[row + 1]; at++) {
                const uint32_t other = lp->entry_columns[at];
                if (seen_by[other] != j + 1) PUSH(arena, all.rows, (int)other);
                seen_by[other] = j + 1;
            }
    return all;
}

/* The rows go in the order of their first columns, so that a step runs through memory in order.
 * Going through the columns in their new order also leaves each row sorted. */
static void reorder(SparseLp *lp, Arena *arena, const int *order) {
    const SparseLp old = *lp;
    uint32_t *next = NEW(arena, uint32_t, lp->rows), rows = 0; /* entry of each old row, plus one */
    lp->row_starts = NEW(arena, uint32_t, (size_t)lp->rows + 1);
    lp->entries = NEW(arena, double, old.row_starts[old.rows]);
    lp->ranges = NEW(arena, Interval, lp->rows);
    for (uint32_t j = 0; j < lp->columns; j++)
        for (uint32_t k = old.column_starts[order[j]]; k < old.column_starts[order[j] + 1]; k++) {
            const EntryAt use = old.of_column[k];
            if (!next[use.line]) {
                next[use.line] = lp->row_starts[rows] + 1;
                lp->ranges[rows] = old.ranges[use.line];
                lp->row_starts[rows + 1] =
                    lp->row_starts[rows] + old.row_starts[use.line + 1] - old.row_starts[use.line];
                rows++;
            }
            const uint32_t at = next[use.line]++ - 1;
            lp->entry_columns[at] = j;
            lp->entries[at] = old.entries[use.place];
        }
    lp->rows = rows;
    list_by_columns(lp, arena);
}

/* Row j of the factor has the columns on the way up the tree of elimination from those of its rows'
 * first entries. The first pass counts them, and the second fills them in. */
static void find_factor(SparseLp *lp, Arena *arena) {
    const uint32_t size = lp->columns;
    uint32_t *parents = NEW(arena, uint32_t, size), *seen_by = NEW(arena, uint32_t, size),
             *next = NULL;
    lp->factor_starts = NEW(arena, uint32_t, (size_t)size + 1);
    lp->update_starts = NEW(arena, uint32_t, (size_t)size + 1);
    for (int pass = 0; pass < 2; pass++) {
        for (uint32_t j = 0; j < size; j++) {
            seen_by[j] = j;
            for (uint32_t k = lp->column_starts[j]; k < lp->column_starts[j + 1]; k++)
                for (uint32_t i = lp->entry_columns[lp->row_starts[lp->of_column[k].line]];
                     seen_by[i] != j; i = parents[i]) {
                    seen_by[i] = j;
                    if (!parents[i]) parents[i] = j;
                    if (next)
                        lp->factor_rows[next[i]++] = j;
                    else
                        lp->factor_starts[i + 1]++, lp->update_starts[j + 1]++;
                }
        }
        if (next) break;
        next = start_lists(arena, lp->factor_starts, size);
        lp->factor_rows = NEW(arena, uint32_t, (size_t)lp->factor_starts[size] + 1);
    }
    next = start_lists(arena, lp->update_starts, size);
    lp->updates = NEW(arena, EntryAt, (size_t)lp->factor_starts[size] + 1);
    for (uint32_t j = 0; j < size; j++)
        for (uint32_t at = lp->factor_starts[j]; at < lp->factor_starts[j + 1]; at++)
            lp->updates[next[lp->factor_rows[at]]++] = (EntryAt){j, at};
}

/* An equation has no inside, so the steps see it a little wider. The bounds use the true ranges. */
static void choose_start(SparseLp *lp, Arena *arena) {
    lp->widened = NEW(arena, Interval, lp->rows);
    lp->start = NEW(arena, double, lp->columns);
    lp->start_of_rows = NEW(arena, double, lp->rows);
    for (uint32_t i = 0; i < lp->rows; i++) {
        double reach = magnitude_of(lp->ranges[i]);
        for (uint32_t at = lp->row_starts[i]; at < lp->row_starts[i + 1]; at++)
            reach += fabs(lp->entries[at]);
        const Interval range = lp->widened[i] =
            plus(lp->ranges[i], around_zero(ROOM_IN_EQUATION * reach));
        const double margin = v_min(0.5 * width_of(range), SHRINK * SHRINK * reach);
        lp->start_of_rows[i] = clamped_to(0, plus(range, around_zero(-margin)));
    }
}

double build_sparse_lp(SparseLp *lp, Arena *arena, const SparseRows *rows, uint32_t *place_of,
                       double most_work) {
    copy_rows(lp, arena, rows, place_of);
    double pairs = 0;
    FOR_EACH (row, rows->rows) pairs += 0.5 * row->count * row->count;
    if (!lp->columns || pairs > v_min(most_work, MOST_BYTES)) return INFINITY;
    list_by_columns(lp, arena);
    const Neighbours neighbours = neighbours_in(lp, arena);
    int *order = NEW(arena, int, lp->columns);
    double about[AMD_INFO];
    if (amd_order((int)lp->columns, neighbours.starts, neighbours.rows.items, order, NULL, about) <
        AMD_OK)
        return INFINITY;
    const double entries = lp->row_starts[lp->rows], work = 0.6 * about[AMD_NMULTSUBS_LDL] + pairs +
                                                            8 * (about[AMD_LNZ] + entries) +
                                                            25.0 * lp->rows;
    *rows->flat->work +=
        (uint64_t)(4 * pairs + 60.0 * (double)neighbours.rows.count + 40 * entries);
    if (work > most_work ||
        (about[AMD_LNZ] + 12.0 * lp->rows) * OBJECTIVES * sizeof(double) > MOST_BYTES)
        return INFINITY;
    uint32_t *place_in_order = NEW(arena, uint32_t, lp->columns);
    for (uint32_t j = 0; j < lp->columns; j++) place_in_order[order[j]] = j;
    for (size_t j = 0; j < rows->columns.count; j++)
        if (place_of[j] != NONE) place_of[j] = place_in_order[place_of[j]];
    reorder(lp, arena, order);
    find_factor(lp, arena);
    choose_start(lp, arena);
    return work;
}
