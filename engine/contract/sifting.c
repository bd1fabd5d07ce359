#include "engine/contract/sifting.h"

#include <string.h>

void sifter_init(Sifter *sifter, Arena *arena, Runner *runner) {
    slanted_box_init(&sifter->slanted, arena, runner);
    sifter->spare = arena_alloc_lines(arena, sifter->slanted.table.room, sizeof(double));
    sifter->counts = NEW(arena, int64_t, runner->lifting->allowances.count);
    sifter->failing =
        NEW(arena, LaneMask, sifter->slanted.table.room / LANES + runner->lifting->groups);
}

/* All cells at one depth have the same shape. */
typedef struct {
    uint32_t axis; /* along which they are halved */
    double step;   /* half of their width there */
    uint64_t cells,
        parts; /* that have been halved so far, and how many halvings they took in all */
} Level;

/* A face's reach is the top of its row: from 0 at the opposite end of the box to 2 at its own. */
typedef struct {
    Sifter *sifter;
    Evaluation *evaluation;
    uint64_t last_work, halvings;
    Level levels[MOST_LEVELS];
    unsigned last;  /* the depth at which no cell is halved */
    unsigned ready; /* tiers, whose reaches are known */

    uint32_t faces;
    double seen[2 * MOST_AXES];    /* by a point at which the rows hold */
    double kept[2 * MOST_AXES];    /* by a cell that is left */
    double settled[2 * MOST_AXES]; /* within which nothing is wanted */
    double enough[2 * MOST_AXES];  /* the most of those, with the tolerance; infinite if that is the
                                      box's end */
    double tolerance;
    uint64_t has_point;
    unsigned deepest[2 * MOST_AXES]; /* of the cell whose centre is the point */
    LaneMask *unrefuted;
} Sift;

typedef struct {
    const CellRows *table;
    unsigned depth, tables, thinned_at; /* the last is a depth */
} Cell;

static bool is_spent(const Sift *sift) {
    return *sift->evaluation->work >= sift->last_work;
}

static Tier *tier_of(const Sift *sift, Cell cell) {
    return &sift->sifter->tiers[cell.depth + cell.tables];
}

static Tier *allocated(Sifter *sifter, Tier *tier) {
    if (!tier->tops)
        *tier = (Tier){
            arena_alloc_lines(sifter->slanted.arena, sifter->slanted.table.room, sizeof(double)),
            arena_alloc_lines(sifter->slanted.arena, sifter->slanted.table.room, sizeof(double))};
    return tier;
}

/* Lowers the rows, and says whether few enough rounds fail. The shared rows may be left out. */
static bool survives(const Sift *sift, const CellRows *table, double *lowered, const double *tops,
                     const double *rates, double step, bool with_shared) {
    Sifter *sifter = sift->sifter;
    int64_t *counts = sifter->counts;
    for (size_t i = 0; i < sifter->slanted.runner->lifting->allowances.count; i++)
        counts[i] = table->spare[i];
    *sift->evaluation->work += 15;
    for (size_t i = 0; i < table->bands.count; i++) {
        const Band *band = &table->bands.items[i];
        if (band->group == NONE && !with_shared) continue;
        const LaneMask negative = sifter->failing[i] = sift->evaluation->kernels->lower_rows(
            &lowered[band->first], &tops[band->first], &rates[band->first], step, band->rows);
        *sift->evaluation->work += 8 + 5 * (uint64_t)band->rows;
        if ((counts[band->allowance] -= count_lanes(negative & band->open)) < 0) return false;
    }
    return true;
}

/* Moves the cell to one of its halves, if that survives. */
static bool take_half(Sift *sift, Cell *cell, bool upper) {
    const Level *level = &sift->levels[cell->depth];
    const CellRows *table = cell->table;
    const Tier *whole = tier_of(sift, *cell), *half = whole + 1;
    const double *rates = &table->rates[level->axis * table->room];
    if (!survives(sift, table, half->tops, whole->tops, rates, upper ? level->step : -level->step,
                  true))
        return false;
    if (++cell->depth + cell->tables < sift->ready) return true;
    for (size_t i = 0; i < table->length; i++)
        half->reaches[i] = whole->reaches[i] - 0.5 * level->step * fabs(rates[i]);
    *sift->evaluation->work += table->length / 2;
    sift->ready++;
    return true;
}

static bool centre_survives(const Sift *sift, Cell cell) {
    const Tier *tier = tier_of(sift, cell);
    for (uint32_t f = 0; f < sift->faces; f++)
        if (tier->tops[f] < tier->reaches[f]) return false;
    return survives(sift, cell.table, sift->sifter->spare, tier->tops, tier->reaches, -1, false);
}

/* Each level halves the axis along which the rows change most. */
static void plan_levels(Sift *sift) {
    const SlantedBox *slanted = &sift->sifter->slanted;
    double widths[MOST_AXES];
    for (uint32_t k = 0; k < slanted->table.axes; k++) widths[k] = 1;
    for (; sift->last < MOST_LEVELS && slanted->table.axes; sift->last++) {
        double change = 0;
        uint32_t axis = 0;
        for (uint32_t k = 0; k < slanted->table.axes; k++) {
            change += slanted->weights[k] * widths[k];
            if (slanted->weights[k] * widths[k] > slanted->weights[axis] * widths[axis]) axis = k;
        }
        if (!(change > FINEST_OF_SLACK * slanted->slack) || widths[axis] < 0x1p-29) break;
        sift->levels[sift->last] = (Level){axis, .step = widths[axis] *= 0.5};
    }
}

/* Once the slanted is built. False if no cell can survive. */
static bool begin_sift(Sift *sift, Sifter *sifter, uint64_t work) {
    SlantedBox *slanted = &sifter->slanted;
    const CellRows *table = &slanted->table;

    Evaluation *evaluation = slanted->runner->evaluation;
    *sift =
        (Sift){sifter, evaluation, *evaluation->work + work, .ready = 1, .faces = 2 * table->axes};
    const Tier *tier = allocated(sifter, sifter->tiers);
    if (!survives(sift, table, tier->tops, slanted->tops, slanted->tops, 0, true)) return false;
    memcpy(tier->tops, slanted->tops, table->length * sizeof(double));
    memset(tier->reaches, 0, table->length * sizeof(double));
    for (uint32_t k = 0; k < table->axes; k++)
        for (size_t i = 0; i < table->length; i++)
            tier->reaches[i] += 0.5 * fabs(table->rates[k * table->room + i]);
    *evaluation->work += table->length * table->axes / 2;
    plan_levels(sift);
    return true;
}

/* ---- Refuting */

static bool has_survivor(Sift *sift, Cell cell) {
    if (cell.depth == sift->last || is_spent(sift) || centre_survives(sift, cell)) return true;
    allocated(sift->sifter, tier_of(sift, cell) + 1);
    for (int upper = 0; upper < 2; upper++) {
        Cell half = cell;
        if (take_half(sift, &half, upper) && has_survivor(sift, half)) return true;
    }
    return false;
}

bool sift_far_side(Sifter *sifter, FarSide far, uint64_t work) {
    Sift sift;
    return slanted_box_build_far(&sifter->slanted, far) && begin_sift(&sift, sifter, work) &&
           has_survivor(&sift, (Cell){.table = &sifter->slanted.table});
}

/* ---- Proving rounds wrong */

/* The rounds that the last cell or point has not failed. Returns whether any is new. */
static bool note_unrefuted(const Sift *sift, bool keep) {
    const CellRows *table = &sift->sifter->slanted.table;
    LaneMask fresh = 0;
    for (size_t i = 0; i < table->bands.count; i++) {
        const Band *band = &table->bands.items[i];
        if (band->allowance == NO_FAILURES) continue;
        const LaneMask open = band->open & ~sift->sifter->failing[i];
        fresh |= open & ~sift->unrefuted[band->group];
        if (keep) sift->unrefuted[band->group] |= open;
    }
    return fresh;
}

/* For the cell that has just survived. */
static void examine_rounds(Sift *sift, Cell cell) {
    const bool is_last = cell.depth == sift->last || is_spent(sift);
    if (!note_unrefuted(sift, is_last) || is_last) return;
    if (centre_survives(sift, cell)) note_unrefuted(sift, true);
    allocated(sift->sifter, tier_of(sift, cell) + 1);
    for (int upper = 0; upper < 2; upper++) {
        Cell half = cell;
        if (take_half(sift, &half, upper)) examine_rounds(sift, half);
    }
}

void sift_rounds(Sifter *sifter, const Interval *box, LaneMask *unrefuted, uint64_t work) {
    Sift sift;
    if (!slanted_box_build(&sifter->slanted, box, SENSITIVITY_NEAR) ||
        !begin_sift(&sift, sifter, work))
        return;
    sift.unrefuted = unrefuted;
    examine_rounds(&sift, (Cell){.table = &sifter->slanted.table});
}

/* ---- Narrowing a box */

static void find_enough(Sift *sift, uint32_t face) {
    const double most =
        v_max(v_max(sift->seen[face] + sift->tolerance, sift->kept[face]), sift->settled[face]);
    sift->enough[face] = most < 2 ? most : INFINITY;
}

/* The face that the cell passes furthest beyond what is enough, or NONE. */
static uint32_t open_face(const Sift *sift, const double *tops) {
    uint32_t face = NONE;
    double most = 0;
    for (uint32_t f = 0; f < sift->faces; f++) {
        const double beyond = v_min(tops[f], 2) - sift->enough[f];
        if (beyond > most) most = beyond, face = f;
    }
    return face;
}

static void keep_point(Sift *sift, const Tier *tier, uint32_t face, unsigned depth) {
    sift->has_point |= UINT64_C(1) << face;
    sift->deepest[face] = depth;
    for (uint32_t k = 0; k < sift->faces / 2; k++)
        sift->sifter->points[face][k] = tier->tops[2 * k + 1] - tier->reaches[2 * k + 1] - 1;
}

/* No centre may hit a thin spike of solutions, so failing that the smallest cell that survives has
 * to do. */
static void note_centre(Sift *sift, Cell cell, uint32_t face) {
    const Tier *tier = tier_of(sift, cell);
    if (cell.depth > sift->deepest[face]) keep_point(sift, tier, face, cell.depth);
    if (!centre_survives(sift, cell)) return;
    for (uint32_t f = 0; f < sift->faces; f++) {
        if (tier->tops[f] - tier->reaches[f] <= sift->seen[f]) continue;
        sift->seen[f] = tier->tops[f] - tier->reaches[f];
        find_enough(sift, f);
        if (sift->seen[f] > sift->settled[f]) keep_point(sift, tier, f, MOST_LEVELS);
    }
}

/* It pays if the cells at this depth have had many parts so far. */
static void thin_out(Sift *sift, Cell *cell) {
    const Level *level = &sift->levels[cell->depth];
    Sifter *sifter = sift->sifter;
    if (cell->depth < cell->thinned_at + LEVELS_FOR_THINNING || cell->tables == MOST_THINNINGS ||
        cell->table->length < FEWEST_THINNED || level->parts <= PARTS_FOR_THINNING * level->cells)
        return;
    CellRows *thin = &sifter->thin[cell->tables];
    const bool done = thin_out_rows(sifter->slanted.arena, cell->table, *tier_of(sift, *cell),
                                    sifter->slanted.runner->lifting->allowances.count, thin,
                                    *allocated(sifter, tier_of(sift, *cell) + 1));
    *sift->evaluation->work += cell->table->length + thin->length * (2 + thin->axes / 2);
    cell->thinned_at = cell->depth;
    if (done) *cell = (Cell){thin, cell->depth, cell->tables + 1, cell->depth};
    sift->ready = cell->depth + cell->tables + 1;
}

/* For a cell that has survived. */
static void examine(Sift *sift, Cell cell) {
    const double *tops = tier_of(sift, cell)->tops;
    uint32_t face = cell.depth == sift->last || is_spent(sift) ? NONE : open_face(sift, tops);
    if (face != NONE) {
        note_centre(sift, cell, face);
        face = open_face(sift, tops);
    }
    if (face == NONE) {
        for (uint32_t f = 0; f < sift->faces; f++) {
            if (!(tops[f] > sift->kept[f])) continue;
            sift->kept[f] = tops[f];
            find_enough(sift, f);
        }
        return;
    }
    Level *level = &sift->levels[cell.depth];
    const unsigned tables = cell.tables;
    const uint64_t before = sift->halvings++;
    thin_out(sift, &cell);
    allocated(sift->sifter, tier_of(sift, cell) + 1);
    *sift->evaluation->work += 20 + 4 * sift->faces;
    const bool upper_first = cell.table->rates[level->axis * cell.table->room + face] > 0;
    for (int second = 0; second < 2; second++) {
        Cell half = cell;
        if (take_half(sift, &half, upper_first != second)) examine(sift, half);
    }
    if (cell.tables != tables) sift->ready = cell.depth + tables + 1;
    level->cells++;
    level->parts += sift->halvings - before;
}

static void set_focus(Sift *sift, Focus focus) {
    const FirstOrder *forms = &sift->sifter->slanted.forms;
    sift->tolerance = 2 * focus.share;
    for (uint32_t f = 0; f < sift->faces; f++) {
        sift->seen[f] = sift->kept[f] = sift->settled[f] = -1;
        if (!focus.settled) continue;
        const Interval offsets =
            minus(focus.settled[forms->variables[f / 2]], exactly(forms->centres[f / 2]));
        sift->settled[f] = 1 + (f % 2 ? offsets.hi : offsets.neg_lo) / forms->radii[f / 2] - 1e-6;
    }
}

static bool is_blunt(const SlantedBox *slanted) {
    double weight = 0;
    for (uint32_t k = 0; k < slanted->table.axes; k++) weight = v_max(slanted->weights[k], weight);
    return slanted->slack > BLUNT_SLACK * weight && slanted->slack < INFINITY;
}

bool sift_box(Sifter *sifter, Interval *box, Focus focus, uint64_t work, Sifted *sifted) {
    const SlantedBox *slanted = &sifter->slanted;
    const FirstOrder *forms = &slanted->forms;
    Sift sift;
    if (!slanted_box_build(&sifter->slanted, box,
                           focus.settled ? SENSITIVITY_NEAR : SENSITIVITY_FAR) ||
        !begin_sift(&sift, sifter, work))
        return false;
    if (!slanted->table.axes) return true;
    set_focus(&sift, focus);
    for (uint32_t f = 0; f < sift.faces; f++) find_enough(&sift, f);
    examine(&sift, (Cell){.table = &slanted->table});
    *sifted = (Sifted){true, is_blunt(slanted), is_spent(&sift), forms->variables[slanted->longest],
                       sift.has_point};
    for (uint32_t k = 0; k < slanted->table.axes; k++) {
        Interval *x = &box[forms->variables[k]];
        const Interval offsets = {sift.kept[2 * (size_t)k] - 1, sift.kept[2 * (size_t)k + 1] - 1};
        *x = interval_meet(*x, plus(exactly(forms->centres[k]), scaled(forms->radii[k], offsets)));
        if (interval_is_empty(*x)) return false;
    }
    return true;
}

bool sifted_point(const Sifter *sifter, Sifted sifted, uint32_t face, Interval *point) {
    const FirstOrder *forms = &sifter->slanted.forms;
    const uint32_t axis = forms->axis_of[face / 2], own = 2 * axis + face % 2;
    if (axis == NONE || !(sifted.has_point >> own & 1)) return false;
    for (uint32_t k = 0; k < forms->axes; k++)
        point[forms->variables[k]] =
            exactly(forms->centres[k] + forms->radii[k] * sifter->points[own][k]);
    return true;
}
