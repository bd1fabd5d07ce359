#include "engine/contract/cell_rows.h"

#include <string.h>

/* Rounds go to bands of 1, 2, 4 ... rows. */
enum { SIZES = 32 };

typedef struct {
    Arena *arena;
    const CellRows *from;
    Tier cell, into;
    CellRows *thin;
    size_t filling[SIZES]; /* one more than the last band of each size */
} Thinning;

static void copy_row(const Thinning *thinning, size_t from, size_t to) {
    const size_t room = thinning->from->room;
    thinning->into.tops[to] = thinning->cell.tops[from];
    thinning->into.reaches[to] = thinning->cell.reaches[from];
    for (uint32_t axis = 0; axis < thinning->from->axes; axis++)
        thinning->thin->rates[axis * room + to] = thinning->from->rates[axis * room + from];
}

/* One with a free lane, or NULL once the table is too long. Its spare rows always hold. */
static Band *band_for(Thinning *thinning, const Band *original, uint32_t rows) {
    CellRows *thin = thinning->thin;
    const unsigned size = rows > 1 ? 32 - (unsigned)__builtin_clz(rows - 1) : 0;
    Band *band = thinning->filling[size] ? &thin->bands.items[thinning->filling[size] - 1] : NULL;
    if (band && band->allowance == original->allowance && (LaneMask)~band->open) return band;
    const size_t lanes = (size_t)LANES << size;
    if ((double)(thin->length + lanes) > MOST_OF_THINNED * (double)thinning->from->length)
        return NULL;
    for (size_t i = thin->length; i < thin->length + lanes; i++) thinning->into.tops[i] = INFINITY;
    PUSH(thinning->arena, thin->bands,
         (Band){(uint32_t)thin->length, UINT32_C(1) << size, original->allowance, 0,
                original->group});
    thin->length += lanes;
    thinning->filling[size] = thin->bands.count;
    return &thin->bands.items[LAST_INDEX(thin->bands)];
}

static bool thin_band(Thinning *thinning, const Band *band) {
    const double *tops = &thinning->cell.tops[band->first],
                 *reaches = &thinning->cell.reaches[band->first];
    FOR_EACH_LANE (lane, band->open) {
        const size_t end = (size_t)band->rows * LANES;
        uint32_t count = 0;
        bool fails = false;
        for (size_t at = lane; at < end; at += LANES) {
            fails |= tops[at] < 0;
            count += tops[at] < 2 * reaches[at];
        }
        thinning->thin->spare[band->allowance] -= fails;
        if (fails || !count) continue;
        Band *to = band_for(thinning, band, count);
        if (!to) return false;
        const uint32_t free = count_lanes(to->open);
        to->open |= (LaneMask)1 << free;
        for (size_t at = lane, next = to->first + free; at < end; at += LANES) {
            if (!(tops[at] < 2 * reaches[at])) continue;
            copy_row(thinning, band->first + at, next);
            next += LANES;
        }
    }
    return true;
}

bool thin_out_rows(Arena *arena, const CellRows *table, Tier cell, size_t allowances,
                   CellRows *thin, Tier into) {
    if (!thin->rates) {
        thin->rates = arena_alloc_lines(arena, table->room * MOST_AXES_THINNED, sizeof(double));
        thin->spare = NEW(arena, int64_t, allowances);
    }
    if (table->axes > MOST_AXES_THINNED) return false;
    thin->axes = table->axes;
    thin->room = table->room;
    thin->bands.count = thin->length = 0;
    memcpy(thin->spare, table->spare, allowances * sizeof *thin->spare);
    Thinning thinning = {arena, table, cell, into, .thin = thin};
    for (const Band *band = table->bands.items; band < table->bands.items + table->bands.count;
         band++) {
        if (band->group != NONE) {
            if (!thin_band(&thinning, band)) return false;
            continue;
        }
        PUSH(arena, thin->bands, *band);
        for (; thin->length < band->first + LANES; thin->length++)
            copy_row(&thinning, thin->length, thin->length);
    }
    return true;
}
