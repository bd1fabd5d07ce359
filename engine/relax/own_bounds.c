/* Inverts a curve, such as a lens, round by round. The bounds of the quotients that go into it are
 * split into cells, the cells run as lanes, and the hull of those that survive is kept. */

#include "engine/relax/runner.h"

typedef struct {
    unsigned lane; /* of its round */
    bool is_fine;  /* it needs no more splitting */
} Cell;

typedef struct {
    ARRAY(Cell) cells;
    ARRAY(Interval) bounds; /* of each cell's held nodes */
} CellList;

typedef struct Paving {
    CellList now, next;
    ARRAY(Interval) before; /* one cell's */
    Pack *packs;            /* the data and then the held nodes, of the cells that are running */
    size_t room;
} Paving;

static Interval *add_cell(Arena *arena, CellList *cells, Cell cell, const Interval *bounds,
                          size_t held) {
    PUSH(arena, cells->cells, cell);
    RESERVE(arena, cells->bounds, held);
    cells->bounds.count += held;
    return memcpy(&cells->bounds.items[cells->bounds.count - held], bounds, held * sizeof *bounds);
}

/* Of two without an end, the one that comes nearer to zero goes first. */
static double split_priority(Interval x) {
    return is_bounded(x) ? width_of(x) : 1e300 / (1 + fabs(centre_of(x)));
}

/* Splits the widest paved node. Bounds without an end are split ever further out. */
static void add_halves(Runner *runner, const LiftedFamily *family, Cell cell,
                       const Interval *bounds) {
    const size_t held = family->held.count;
    size_t widest = SIZE_MAX;
    for (size_t k = 0; k < min_size(held, MOST_IN_ROUND); k++)
        if (family->paved >> k & 1 &&
            (widest == SIZE_MAX || split_priority(bounds[k]) > split_priority(bounds[widest])))
            widest = k;
    const double point = split_point(bounds[widest]);
    add_cell(runner->arena, &runner->paving->next, cell, bounds, held)[widest].hi = point;
    add_cell(runner->arena, &runner->paving->next, cell, bounds, held)[widest].neg_lo = -point;
}

/* Runs some cells, and passes on the survivors: whole if they have narrowed, or else split. */
static void run_cells(Runner *runner, const LiftedFamily *family, const Pack *data, size_t first,
                      const unsigned *counts) {
    Paving *paving = runner->paving;
    const size_t columns = family->data_columns.count, held = family->held.count;
    const unsigned lanes = (unsigned)min_size(paving->now.cells.count - first, LANES);
    const Cell *cells = &paving->now.cells.items[first];
    Interval *bounds = &paving->now.bounds.items[first * held];
    for (unsigned lane = 0; lane < lanes; lane++) {
        for (size_t k = 0; k < columns; k++)
            pack_set(&paving->packs[k], lane, pack_get(&data[k], cells[lane].lane));
        for (size_t k = 0; k < held; k++)
            pack_set(&paving->packs[columns + k], lane, bounds[lane * held + k]);
    }
    const LaneMask refuted =
        runner_run(runner, &family->narrowing, paving->packs, &paving->packs[columns], lanes);
    FOR_EACH_LANE (lane, first_lanes(lanes) & ~refuted) {
        Interval *own = &bounds[lane * held];
        double gain = 0;
        for (size_t k = 0; k < held; k++) {
            const Interval after = pack_get(runner_result(runner, &family->narrowing, k), lane);
            gain = v_max(gain_of(own[k], after), gain);
            own[k] = after;
        }
        if (is_refuted_far_out(runner, family, data, cells[lane].lane, own)) continue;
        const bool fine =
            runner_result(runner, &family->narrowing, held)->hi[lane] <= FINE_ENOUGH ||
            counts[cells[lane].lane] > MOST_REPEATS;
        const Cell cell = {cells[lane].lane, fine && gain <= GAIN_OF_CHEAP_STEP};
        if (fine || gain > GAIN_IN_PRUNING)
            add_cell(runner->arena, &paving->next, cell, own, held);
        else
            add_halves(runner, family, cell, own);
    }
}

static bool pave_group(Runner *runner, FamilyRun *run, uint32_t group) {
    Paving *paving = runner->paving;
    const LiftedFamily *family = run->family;
    const size_t held = family->held.count;
    Pack *hull = &run->held[group * held];
    paving->next.cells.count = paving->next.bounds.count = 0;
    FOR_EACH_LANE (lane, open_lanes(runner, run, group)) {
        for (size_t k = 0; k < held; k++) paving->before.items[k] = pack_get(&hull[k], lane);
        add_cell(runner->arena, &paving->next, (Cell){lane, false}, paving->before.items, held);
    }
    LaneMask started = 0;
    for (int generation = 0; paving->next.cells.count; generation++) {
        unsigned counts[LANES] = {0};
        paving->now.cells.count = paving->now.bounds.count = 0;
        for (size_t i = 0; i < paving->next.cells.count; i++) {
            const Cell cell = paving->next.cells.items[i];
            const Interval *bounds = &paving->next.bounds.items[i * held];
            counts[cell.lane]++;
            if (!cell.is_fine && generation < MOST_REPEATS) {
                add_cell(runner->arena, &paving->now, cell, bounds, held);
                continue;
            }
            for (size_t k = 0; k < held; k++)
                pack_set(&hull[k], cell.lane,
                         started >> cell.lane & 1
                             ? interval_join(pack_get(&hull[k], cell.lane), bounds[k])
                             : bounds[k]);
            started |= (LaneMask)1 << cell.lane;
        }
        paving->next.cells.count = paving->next.bounds.count = 0;
        for (size_t first = 0; first < paving->now.cells.count; first += LANES)
            run_cells(runner, family, &family->data[group * family->data_columns.count], first,
                      counts);
    }
    return runner_fail(runner, run, group, open_lanes(runner, run, group) & ~started);
}

bool pave_rounds(Runner *runner, FamilyRun *run) {
    const LiftedFamily *family = run->family;
    if (!runner->paving) runner->paving = NEW(runner->arena, Paving, 1);
    Paving *paving = runner->paving;
    const size_t packs = family->data_columns.count + family->held.count;
    if (packs > paving->room)
        paving->packs = arena_alloc_lines(runner->arena, paving->room = packs, sizeof(Pack));
    RESERVE(runner->arena, paving->before, family->held.count);
    for (uint32_t group = 0; group < family->groups; group++)
        if (!pave_group(runner, run, group)) return false;
    return true;
}
