/* Whether a box holds any solution, by a breadth-first search on one thread. */
#include <string.h>

#include "engine/contract/contractor.h"

static void enqueue(Contractor *contractor, const Interval *box) {
    const uint32_t size = contractor->problem->size;
    RESERVE(&contractor->arena, contractor->queue, size + 1);
    memcpy(&contractor->queue.items[contractor->queue.count], box, size * sizeof *box);
    contractor->queue.count += size;
}

/* The front of the queue is dropped once it is the larger part. */
static void dequeue(Contractor *contractor, size_t *front, Interval *box) {
    Interval *queue = contractor->queue.items;
    memcpy(box, &queue[*front], contractor->problem->size * sizeof *box);
    *front += contractor->problem->size;
    if (2 * *front < contractor->queue.count) return;
    memmove(queue, &queue[*front], (contractor->queue.count -= *front) * sizeof *box);
    *front = 0;
}

Witness find_any(Contractor *contractor, const Interval *whole, Interval *found) {
    const System *system = &contractor->problem->system;
    Interval *box = contractor->current;
    bool all_refuted = true;
    size_t front = contractor->queue.count = 0;
    enqueue(contractor, whole);
    do {
        dequeue(contractor, &front, box);
        if (!propagate_box(contractor, box) || !tighten(contractor, box, 0.2) ||
            !outvote(contractor, box, 0.2, 2))
            continue;
        const Witness witness =
            find_witness(contractor, box, (Aim){NONE, 0, -INFINITY, 1e-3}, found);
        if (witness == PROVED_SOLUTION) return witness;
        if (witness == NO_SOLUTION) continue;
        const uint32_t j = choose_variable(contractor, box, 0, false);
        all_refuted &= j != NONE;
        if (j == NONE) continue;
        const Interval both = box[j];
        for (int upper = 0; upper < 2; upper++) {
            box[j] = half_of(system, j, both, upper);
            enqueue(contractor, box);
        }
    } while (front < contractor->queue.count && !evaluation_must_stop(&contractor->evaluation) &&
             contractor->queue.count * sizeof *box < MOST_OPEN_BYTES / 2);
    return all_refuted && front == contractor->queue.count ? NO_SOLUTION : NO_WITNESS;
}
