/* The solution set projected on two unknowns, by splitting those two, breadth first. */
#include <string.h>

#include "engine/schedule/publish.h"
#include "engine/search/search.h"

enum { FINEST = 128, WORK_FOR_CELL = 300000, WORK_FOR_VARIABLE = 200 };

/* One box, and what became of it. */
typedef struct {
    Interval *box;
    bool empty;
    supinf_cover cover;
} Tile;

typedef struct {
    const Problem *problem;
    uint32_t axes[2]; /* places in a box */
    double finest[2];
    double turns[2]; /* that take an angle to where its bounds are printed */
    ARRAY(Tile) queue;
    size_t front;
    Arena *arena;
} Paving;

/* Whether the solution in `found` can be kept up while the axes go all over the box. */
static bool covers(const Paving *paving, Contractor *contractor, const Interval *box,
                   Interval *found) {
    const Problem *problem = paving->problem;
    double *weights = contractor->scores;
    for (uint32_t j = 0; j < problem->size; j++) {
        contractor->point[j] = centre_of(found[j]);
        weights[j] =
            variable_is_whole(&problem->system, j) ? 0 : v_min(width_of(box[j]), 1e100) + 1e-200;
    }
    evaluate_values(&contractor->evaluation, found, contractor->point);
    activate_nearest(&contractor->evaluation);
    for (int k = 0; k < 2; k++)
        found[paving->axes[k]] = box[paving->axes[k]], weights[paving->axes[k]] = 0;
    return newton_follow(&contractor->newton, weights, found) &&
           holds_solution(contractor, found, contractor->newton.granted);
}

static supinf_cover touches(const Paving *paving, const Interval *box, const Interval *solution) {
    const uint32_t x = paving->axes[0], y = paving->axes[1];
    return is_within(solution[x], box[x]) && is_within(solution[y], box[y]) ? SUPINF_CELL_TOUCHED
                                                                            : SUPINF_CELL_UNDECIDED;
}

static bool centre_covers(const Paving *paving, Contractor *contractor, const Interval *box,
                          const Interval *slice, Interval *found) {
    const Problem *problem = paving->problem;
    for (uint32_t j = 0; j < problem->size; j++)
        found[j] = exactly(variable_is_whole(&problem->system, j) ? floor(centre_of(slice[j]))
                                                                  : centre_of(slice[j]));
    return covers(paving, contractor, box, found);
}

/* Keeps a half that propagation does not refute, since the middle of a slice may lie between its
 * solutions. */
static bool halve(Contractor *contractor, Interval *slice, Interval *half) {
    const size_t bytes = contractor->problem->size * sizeof *slice;
    const uint32_t j = choose_variable(contractor, slice, 0, false);
    for (int upper = 0; upper < 2 && j != NONE; upper++) {
        memcpy(half, slice, bytes);
        half[j] = half_of(&contractor->problem->system, j, slice[j], upper);
        if (propagate_box(contractor, half)) return memcpy(slice, half, bytes);
    }
    return false;
}

/* A solution with room to spare is the likeliest to cover the box, so it looks over the box's
 * middle, and with wide margins first. */
static supinf_cover cover_of(const Paving *paving, Contractor *contractor, const Interval *box,
                             Interval *slice, Interval *found) {
    enum { MOST_HALVINGS = 4 };
    memcpy(slice, box, paving->problem->size * sizeof *box);
    for (int k = 0; k < 2; k++) slice[paving->axes[k]] = exactly(centre_of(box[paving->axes[k]]));
    if (!propagate_box(contractor, slice)) return SUPINF_CELL_UNDECIDED;
    if (centre_covers(paving, contractor, box, slice, found)) return SUPINF_CELL_INSIDE;
    for (int halvings = 2; halvings < 7; halvings++) {
        const Witness witness = find_witness(
            contractor, slice, (Aim){paving->axes[0], 1, -INFINITY, ldexp(1, -halvings)}, found);
        if (witness == NO_SOLUTION) return SUPINF_CELL_UNDECIDED;
        if (witness == PROVED_SOLUTION && touches(paving, box, found))
            return covers(paving, contractor, box, found) ? SUPINF_CELL_INSIDE
                                                          : SUPINF_CELL_TOUCHED;
    }
    for (int i = 0; i < MOST_HALVINGS && halve(contractor, slice, found); i++)
        if (centre_covers(paving, contractor, box, slice, found)) return SUPINF_CELL_INSIDE;
    return SUPINF_CELL_UNDECIDED;
}

/* The axis that is furthest from its finest, or NONE. */
static uint32_t axis_to_split(const Paving *paving, const Interval *box) {
    const double first = width_of(box[paving->axes[0]]) / paving->finest[0],
                 second = width_of(box[paving->axes[1]]) / paving->finest[1];
    return v_max(first, second) > 1 ? paving->axes[second > first] : NONE;
}

/* The tile has room for three boxes. */
static void examine(Contractor *contractor, void *context, size_t index) {
    const Paving *paving = context;
    Tile *tile = &paving->queue.items[paving->front + index];
    Interval *box = tile->box, *slice = box + paving->problem->size,
             *found = slice + paving->problem->size;
    allow_work(contractor, WORK_FOR_CELL);
    tile->empty = !propagate_box(contractor, box) || !tighten(contractor, box, 0.3) ||
                  !outvote(contractor, box, 0.3, 1);
    contractor->work += WORK_FOR_VARIABLE * (uint64_t)paving->problem->size;
    if (!paving->problem->complete) return; /* no solution can be proved */
    if (!tile->empty) tile->cover = cover_of(paving, contractor, box, slice, found);
    if (tile->empty || tile->cover || axis_to_split(paving, box) != NONE) return;
    allow_work(contractor, WORK_FOR_CELL);
    const Witness witness = find_any(contractor, box, found);
    tile->empty = witness == NO_SOLUTION;
    if (witness == PROVED_SOLUTION) tile->cover = touches(paving, box, found);
}

static void start(Contractor *contractor, void *context, size_t index) {
    initial_box(contractor, ((Paving *)context)->queue.items[index].box);
}

static Interval *add_tile(Paving *paving, const Interval *box) {
    const size_t size = paving->problem->size;
    Interval *copy = NEW(paving->arena, Interval, 3 * size);
    if (box) memcpy(copy, box, size * sizeof *box);
    PUSH(paving->arena, paving->queue, (Tile){.box = copy});
    return copy;
}

static void split(Paving *paving, const Interval *box, uint32_t axis) {
    const double middle = centre_of(box[axis]),
                 step = variable_is_whole(&paving->problem->system, axis) && fabs(middle) < 0x1p52;
    add_tile(paving, box)[axis].hi = step > 0 ? floor(middle) : middle;
    add_tile(paving, box)[axis].neg_lo = -(step > 0 ? floor(middle) + 1 : middle);
}

static void publish_tile(const Paving *paving, Tile tile, Arena *arena, Cells *cells) {
    supinf_interval sides[2];
    for (int k = 0; k < 2; k++) {
        const Interval side = tile.box[paving->axes[k]],
                       turned = paving->turns[k] == 0
                                    ? side
                                    : plus(side, times(exactly(2 * paving->turns[k]),
                                                       interval(PI_BELOW, PI_ABOVE)));
        sides[k] = (supinf_interval){plain_zero(interval_lo(turned)), plain_zero(turned.hi)};
    }
    PUSH(arena, *cells, (supinf_cell){sides[0], sides[1], tile.cover});
}

supinf_status search_paving(Searcher *searcher, double budget, const uint32_t axes[2], Arena *arena,
                            Cells *cells) {
    const supinf_status status = searcher_prepare(searcher, budget);
    if (status == SUPINF_INCONSISTENT) return status;
    Crew *crew = &searcher->crew;
    Site *site = searcher_site(searcher, 0);
    Paving paving = {&site->problem, .arena = &searcher->scratch};
    for (int k = 0; k < 2; k++) {
        while (site->problem.global.items[paving.axes[k]] != axes[k]) paving.axes[k]++;
        const Interval whole = searcher->state->values[axes[k]].now;
        if (searcher->state->network->kinds.items[axes[k]] == VALUE_ANGLE)
            paving.turns[k] = round((whole.neg_lo - first_turn(whole).neg_lo) / (2 * PI_BELOW));
        paving.finest[k] = v_max(width_of(whole) / FINEST, 1e-13 * magnitude_of(whole) + 1e-300);
    }
    add_tile(&paving, NULL);
    crew_run(crew, site, arena->failure, 1, start, &paving);
    /* Most of the budget is left for the boxes that are open when splitting ends. */
    while (paving.front < paving.queue.count) {
        const bool last = (double)crew->work > budget / 3 ||
                          paving.arena->bytes > MOST_OPEN_BYTES / 2 ||
                          control_says_stop(crew->control);
        const size_t count = min_size(paving.queue.count - paving.front, MOST_TASKS / 8);
        if ((double)crew->work < budget && !control_says_stop(crew->control))
            crew_run(crew, site, arena->failure, count, examine, &paving);
        for (const size_t end = paving.front + count; paving.front < end; paving.front++) {
            const Tile tile = paving.queue.items[paving.front];
            const uint32_t axis = last || tile.empty || tile.cover == SUPINF_CELL_INSIDE
                                      ? NONE
                                      : axis_to_split(&paving, tile.box);
            if (axis != NONE)
                split(&paving, tile.box, axis);
            else if (!tile.empty)
                publish_tile(&paving, tile, arena, cells);
        }
    }
    return !cells->count                      ? SUPINF_INCONSISTENT
           : control_says_stop(crew->control) ? SUPINF_STOPPED
                                              : SUPINF_OK;
}
