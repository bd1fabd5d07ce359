#include "engine/contract/sifting.h"

void sifter_init(Sifter *sifter, Arena *arena, Runner *runner) {
    slanted_box_init(&sifter->slanted, arena, runner);
    sifter->spare = arena_alloc_lines(arena, sifter->slanted.room, sizeof(double));
    sifter->sources = NEW(arena, uint32_t, sifter->slanted.room);
    sifter->counts = NEW(arena, int64_t, runner->lifting->allowances.count);
    sifter->failing = NEW(arena, LaneMask, sifter->slanted.room / LANES + runner->lifting->groups);
}

/* All cells at one depth have the same shape. */
typedef struct {
    uint32_t axis;         /* along which they are halved */
    double step;           /* half of their width there */
    uint64_t cells, parts; /* that have been examined, and that those were halved into */
} Halving;

/* A face's reach is the top of its row: from 0 at the opposite end of the box to 2 at its own. */
typedef struct {
    Sifter *sifter;
    Evaluation *evaluation;
    uint64_t last_work, halvings;
    RowTable table;
    Halving levels[MOST_LEVELS];
    unsigned last;  /* the depth at which no cell is halved */
    unsigned ready; /* depths, whose reaches are known */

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

static bool is_spent(const Sift *sift) {
    return *sift->evaluation->work >= sift->last_work;
}

static CellValues *cell_at(const Sift *sift, unsigned depth) {
    CellValues *cell = &sift->sifter->cells[depth];
    const SlantedBox *slanted = &sift->sifter->slanted;
    if (!cell->tops)
        *cell = (CellValues){arena_alloc_lines(slanted->arena, slanted->room, sizeof(double)),
                             arena_alloc_lines(slanted->arena, slanted->room, sizeof(double))};
    return cell;
}

/* Lowers the rows, and says whether few enough rounds fail. The shared rows may be left out. */
static bool survives(const Sift *sift, double *lowered, const double *tops, const double *rates,
                     double step, bool with_shared) {
    Sifter *sifter = sift->sifter;
    const Runner *runner = sifter->slanted.runner;
    int64_t *counts = sifter->counts;
    for (size_t i = 0; i < runner->lifting->allowances.count; i++) counts[i] = sift->table.spare[i];
    *sift->evaluation->work += 15;
    for (size_t i = 0; i < sift->table.count; i++) {
        const RowGroup *group = &sift->table.groups[i];
        if (group->group == NONE && !with_shared) continue;
        const LaneMask negative = sifter->failing[i] = sift->evaluation->kernels->lower_rows(
            &lowered[group->first], &tops[group->first], &rates[group->first], step, group->rows);
        *sift->evaluation->work += 8 + 5 * (uint64_t)group->rows;
        if ((counts[group->allowance] -= count_lanes(negative & group->open)) < 0) return false;
    }
    return true;
}

/* Makes one half of the cell at a depth the cell at the next, if it survives. */
static bool take_half(Sift *sift, unsigned depth, bool upper) {
    const Halving *level = &sift->levels[depth];
    const CellValues *whole = cell_at(sift, depth), *half = cell_at(sift, depth + 1);
    const double *rates = &sift->table.rates[level->axis * sift->sifter->slanted.room];
    if (!survives(sift, half->tops, whole->tops, rates, upper ? level->step : -level->step, true))
        return false;
    if (depth + 1 < sift->ready) return true;
    for (size_t i = 0; i < sift->table.length; i++)
        half->reaches[i] = whole->reaches[i] - 0.5 * level->step * fabs(rates[i]);
    *sift->evaluation->work += sift->table.length / 2;
    sift->ready++;
    return true;
}

static bool centre_survives(const Sift *sift, unsigned depth) {
    const CellValues *cell = cell_at(sift, depth);
    for (uint32_t f = 0; f < sift->faces; f++)
        if (cell->tops[f] < cell->reaches[f]) return false;
    return survives(sift, sift->sifter->spare, cell->tops, cell->reaches, -1, false);
}

/* Each level halves the axis along which the rows change most. */
static void plan_levels(Sift *sift) {
    const SlantedBox *slanted = &sift->sifter->slanted;
    double widths[MOST_AXES];
    for (uint32_t k = 0; k < slanted->axes; k++) widths[k] = 1;
    for (; sift->last < MOST_LEVELS && slanted->axes; sift->last++) {
        double change = 0;
        uint32_t axis = 0;
        for (uint32_t k = 0; k < slanted->axes; k++) {
            change += slanted->weights[k] * widths[k];
            if (slanted->weights[k] * widths[k] > slanted->weights[axis] * widths[axis]) axis = k;
        }
        if (!(change > FINE_ENOUGH * slanted->slack) || widths[axis] < 0x1p-29) break;
        sift->levels[sift->last] = (Halving){axis, .step = widths[axis] *= 0.5};
    }
}

/* Once the slanted box is built. False if no cell can survive. */
static bool begin_sift(Sift *sift, Sifter *sifter, uint64_t work) {
    SlantedBox *slanted = &sifter->slanted;
    Evaluation *evaluation = slanted->runner->evaluation;
    *sift = (Sift){sifter, evaluation, *evaluation->work + work, .ready = 1,
                   .faces = 2 * slanted->axes};
    sift->table = (RowTable){slanted->groups.items, slanted->groups.count, slanted->length,
                             slanted->rates, slanted->runner->spare};
    const CellValues *cell = cell_at(sift, 0);
    if (!survives(sift, cell->tops, slanted->tops, slanted->tops, 0, true)) return false;
    memcpy(cell->tops, slanted->tops, slanted->length * sizeof(double));
    memset(cell->reaches, 0, slanted->length * sizeof(double));
    for (uint32_t k = 0; k < slanted->axes; k++)
        for (size_t i = 0; i < slanted->length; i++)
            cell->reaches[i] += 0.5 * fabs(slanted->rates[k * slanted->room + i]);
    *evaluation->work += slanted->length * slanted->axes / 2;
    plan_levels(sift);
    return true;
}

/* ---- Refuting */

static bool has_survivor(Sift *sift, unsigned depth) {
    if (depth == sift->last || is_spent(sift) || centre_survives(sift, depth)) return true;
    for (int upper = 0; upper < 2; upper++)
        if (take_half(sift, depth, upper) && has_survivor(sift, depth + 1)) return true;
    return false;
}

bool sift_far_side(Sifter *sifter, FarSide far, uint64_t work) {
    Sift sift;
    return slanted_box_build_far(&sifter->slanted, far) && begin_sift(&sift, sifter, work) &&
           has_survivor(&sift, 0);
}

/* ---- Proving rounds wrong */

/* The rounds that the last cell or point has not failed. Returns whether any is new. */
static bool note_unrefuted(const Sift *sift, bool keep) {
    const SlantedBox *slanted = &sift->sifter->slanted;
    LaneMask fresh = 0;
    for (size_t i = 0; i < slanted->groups.count; i++) {
        const RowGroup *group = &slanted->groups.items[i];
        if (group->allowance == NO_FAILURES) continue;
        const LaneMask open = group->open & ~sift->sifter->failing[i];
        fresh |= open & ~sift->unrefuted[group->group];
        if (keep) sift->unrefuted[group->group] |= open;
    }
    return fresh;
}

/* For the cell that has just survived. */
static void examine_rounds(Sift *sift, unsigned depth) {
    const bool is_last = depth == sift->last || is_spent(sift);
    if (!note_unrefuted(sift, is_last) || is_last) return;
    if (centre_survives(sift, depth)) note_unrefuted(sift, true);
    for (int upper = 0; upper < 2; upper++)
        if (take_half(sift, depth, upper)) examine_rounds(sift, depth + 1);
}

void sift_rounds(Sifter *sifter, const Interval *box, LaneMask *unrefuted, uint64_t work) {
    Sift sift;
    if (!slanted_box_build(&sifter->slanted, box, SENSITIVITY_NEAR) ||
        !begin_sift(&sift, sifter, work))
        return;
    sift.unrefuted = unrefuted;
    examine_rounds(&sift, 0);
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

static void keep_point(Sift *sift, const CellValues *cell, uint32_t face, unsigned depth) {
    sift->has_point |= UINT64_C(1) << face;
    sift->deepest[face] = depth;
    for (uint32_t k = 0; k < sift->faces / 2; k++)
        sift->sifter->points[face][k] = cell->tops[2 * k + 1] - cell->reaches[2 * k + 1] - 1;
}

/* No centre may hit a thin spike of solutions; then the smallest surviving cell has to do. */
static void note_centre(Sift *sift, unsigned depth, uint32_t face) {
    const CellValues *cell = cell_at(sift, depth);
    if (depth > sift->deepest[face]) keep_point(sift, cell, face, depth);
    if (depth % LEVELS_FOR_CENTRE || !centre_survives(sift, depth)) return;
    for (uint32_t f = 0; f < sift->faces; f++) {
        if (cell->tops[f] - cell->reaches[f] <= sift->seen[f]) continue;
        sift->seen[f] = cell->tops[f] - cell->reaches[f];
        find_enough(sift, f);
        if (sift->seen[f] > sift->settled[f]) keep_point(sift, cell, f, MOST_LEVELS);
    }
}

/* Lists the rows of a round that change sign on the cell. NONE if the round fails there. */
static uint32_t open_rows(const CellValues *cell, const RowGroup *group, unsigned lane,
                          uint32_t *rows) {
    uint32_t count = 0;
    for (uint32_t at = group->first + lane; at < group->first + group->rows * LANES; at += LANES) {
        if (cell->tops[at] < 0) return NONE;
        if (cell->tops[at] < 2 * cell->reaches[at]) rows[count++] = at;
    }
    return count;
}

/* Deep in a sift most rows keep their sign, so the others are packed into fewer groups. `sources`
 * says where each lane comes from. False if that would not save enough. */
static bool pack_rows(const Sift *sift, const CellValues *cell, RowTable *thin, uint32_t *sources) {
    const RowTable *table = &sift->table;
    uint32_t most = 1;
    FOR_EACH_OF (group, table->groups, table->count)
        FOR_EACH_LANE (lane, group->group == NONE ? 0 : group->open)
            most = (uint32_t)max_size(most, open_rows(cell, group, lane, sources) + 1U);
    most -= most > 1;
    thin->count = thin->length = 0;
    memset(sources, 0xff, table->length * sizeof *sources);
    FOR_EACH_OF (group, table->groups, table->count) {
        if (group->group == NONE) thin->groups[thin->count++] = *group;
        for (; group->group == NONE && thin->length < group->first + LANES; thin->length++)
            sources[thin->length] = (uint32_t)thin->length;
        FOR_EACH_LANE (lane, group->group == NONE ? 0 : group->open) {
            RowGroup *last = &thin->groups[thin->count - 1];
            if (last->group == NONE || last->allowance != group->allowance ||
                !(LaneMask)~last->open) {
                if ((double)(thin->length + (size_t)most * LANES) >
                    (1 - SHRINK) * (double)table->length)
                    return false;
                *(last = &thin->groups[thin->count++]) =
                    (RowGroup){(uint32_t)thin->length, most, group->allowance, 0, 0};
                thin->length += (size_t)most * LANES;
            }
            uint32_t found[group->rows + 1], free = count_lanes(last->open);
            const uint32_t count = open_rows(cell, group, lane, found);
            thin->spare[group->allowance] -= count == NONE;
            if (!count || count == NONE) continue;
            for (size_t k = 0; k < count; k++) sources[last->first + free + k * LANES] = found[k];
            last->open |= (LaneMask)1 << free;
        }
    }
    return true;
}

static bool thin_out(Sift *sift, unsigned depth) {
    const SlantedBox *slanted = &sift->sifter->slanted;
    const size_t room = slanted->room, allowances = slanted->runner->lifting->allowances.count;
    RowTable *thin = &sift->sifter->thinned[depth];
    const CellValues *cell = cell_at(sift, depth);
    if (!thin->groups)
        *thin = (RowTable){NEW(slanted->arena, RowGroup, room / LANES),
                           .rates = arena_alloc_lines(slanted->arena, room * MOST_AXES_SIFTED_ALONE,
                                                      sizeof(double)),
                           NEW(slanted->arena, int64_t, allowances)};
    memcpy(thin->spare, sift->table.spare, allowances * sizeof *thin->spare);
    const uint32_t *sources = sift->sifter->sources;
    *sift->evaluation->work += 2 * sift->table.length;
    if (!pack_rows(sift, cell, thin, sift->sifter->sources)) return false;
    for (size_t k = 0; k < slanted->axes + 2; k++) {
        double *own = k < slanted->axes ? &sift->table.rates[k * room]
                      : k % 2           ? cell->tops
                                        : cell->reaches;
        double *to = k < slanted->axes ? &thin->rates[k * room] : sift->sifter->spare;
        for (size_t i = 0; i < thin->length; i++)
            to[i] = sources[i] != NONE ? own[sources[i]] : own == cell->tops ? INFINITY : 0;
        if (k >= slanted->axes) memcpy(own, to, thin->length * sizeof *own);
    }
    *sift->evaluation->work += thin->length * (2 + slanted->axes / 2);
    sift->table = *thin;
    sift->ready = depth + 1;
    return true;
}

/* For a cell that has survived. Thinning pays if the cells at its depth have had many parts. */
static void examine(Sift *sift, unsigned depth) {
    const double *tops = cell_at(sift, depth)->tops;
    uint32_t face = depth == sift->last || is_spent(sift) ? NONE : open_face(sift, tops);
    if (face != NONE) {
        note_centre(sift, depth, face);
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
    Halving *level = &sift->levels[depth];
    const RowTable whole = sift->table;
    const uint64_t before = sift->halvings++;
    const bool is_thinned = depth && depth % LEVELS_FOR_THINNING == 0 &&
                            whole.length >= FEWEST_THINNED &&
                            level->parts > PARTS_FOR_THINNING * level->cells &&
                            sift->faces <= 2 * MOST_AXES_SIFTED_ALONE && thin_out(sift, depth);
    *sift->evaluation->work += 20 + 4 * sift->faces;
    const bool upper_first = sift->table.rates[level->axis * sift->sifter->slanted.room + face] > 0;
    for (int second = 0; second < 2; second++)
        if (take_half(sift, depth, upper_first != second)) examine(sift, depth + 1);
    if (is_thinned) sift->table = whole, sift->ready = depth;
    level->cells++, level->parts += sift->halvings - before;
}

static void set_focus(Sift *sift, Focus focus) {
    const FirstOrder *forms = &sift->sifter->slanted.forms;
    sift->tolerance = 2 * focus.share;
    for (uint32_t f = 0; f < sift->faces; f++) {
        sift->seen[f] = sift->kept[f] = sift->settled[f] = -1;
        if (!focus.settled) continue;
        const Interval offsets =
            minus(focus.settled[forms->variables[f / 2]], exactly(forms->centres[f / 2]));
        sift->settled[f] =
            1 + (f % 2 ? offsets.hi : offsets.neg_lo) / forms->radii[f / 2] - 1 / FAR_OUT;
    }
}

bool sift_box(Sifter *sifter, Interval *box, Focus focus, uint64_t work, Sifted *sifted) {
    const SlantedBox *slanted = &sifter->slanted;
    const FirstOrder *forms = &slanted->forms;
    Sift sift;
    if (!slanted_box_build(&sifter->slanted, box,
                           focus.settled ? SENSITIVITY_NEAR : SENSITIVITY_FAR) ||
        !begin_sift(&sift, sifter, work))
        return false;
    if (!slanted->axes) return true;
    set_focus(&sift, focus);
    for (uint32_t f = 0; f < sift.faces; f++) find_enough(&sift, f);
    examine(&sift, 0);
    double weight = 0;
    for (uint32_t k = 0; k < slanted->axes; k++) weight = v_max(slanted->weights[k], weight);
    const bool is_blunt = slanted->slack > BLUNT_SLACK * weight && slanted->slack < INFINITY;
    *sifted = (Sifted){true, is_blunt, is_spent(&sift), forms->variables[slanted->longest],
                       sift.has_point};
    for (uint32_t k = 0; k < slanted->axes; k++) {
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
