#include "engine/cell/cell.h"
#include "engine/graph/boxes.h"

/* Joins the place to what has been seen, unless it is outside the whole box. */
static void note_place(CellModel *model, const double *place, const Interval *whole,
                       Interval *seen) {
    double rates[model->free.count];
    for (int is_inside = 0; is_inside < 2; is_inside++)
        FOR_EACH (step, model->shared.steps) {
            if (step->variable == NONE) continue;
            double value = centre_of(read_jet(model, step, rates));
            for (size_t k = 0; k < model->free.count; k++) value += rates[k] * place[k];
            const Interval limits = whole[step->variable];
            if (!is_within(exactly(value),
                           plus(limits, around_zero(GAIN_OF_PASS * width_of(limits)))))
                return;
            if (is_inside)
                seen[step->variable] = interval_join(seen[step->variable], exactly(value));
        }
}

static void reach_out(CellModel *model, PoolJets *jets, const Interval *whole, Interval *seen) {
    double rates[model->free.count], place[model->free.count + 1];
    FOR_EACH (step, model->shared.steps)
        for (int sign = -1; sign <= 1 && step->variable != NONE; sign += 2) {
            read_jet(model, step, rates);
            if (test_reach(jets, rates, sign, place)) note_place(model, place, whole, seen);
        }
}

/* It leaves a problem with several pools to the points that `cell_note_passing` comes across. */
void cell_seek_passing(CellWorker *cells, Interval *box, Interval *cell, const Interval *whole,
                       Interval *seen) {
    CellModel *model = &cells->model;
    PoolJets *jets = model->pools.items;
    if (model->pools.count != 1) return;
    for (int step = 0; step < MOST_STEPS && jets->is_usable; step++) {
        if (test_is_flat(jets)) {
            reach_out(model, jets, whole, seen);
            return;
        }
        if (step) cell_zoom(cells, cell, jets->squares.lowest, SHRINK);
        if (!cell_expand(cells, box, cell)) return;
    }
}

void cell_note_passing(CellWorker *cells, Interval *seen) {
    if (box_is_within(cells->middle, seen, cells->problem->size) || !cells->model.free.count)
        return;
    FOR_EACH (jets, cells->model.pools)
        if (is_test(jets->pool) && !(jets->is_usable && test_may_pass(jets, cells->place))) return;
    join_boxes(seen, cells->middle, cells->problem->size);
}
