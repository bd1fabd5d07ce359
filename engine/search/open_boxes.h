/* The boxes that a search has yet to examine, in any number of priority queues. */
#pragma once

#include "engine/base/array.h"
#include "engine/number/interval.h"

typedef struct {
    double rank;    /* the greatest comes first */
    uint32_t depth; /* and of equals, the deepest */
    uint32_t place; /* in the store */
} OpenBox;

typedef ARRAY(OpenBox) BoxQueue;

/* Ready once `arena` and `size` are set and the rest is zero. */
typedef struct {
    Arena *arena;
    size_t size;  /* of a box */
    size_t count; /* in all queues */
    ARRAY(BoxQueue) queues;
    ARRAY(Interval) store;
    Indices vacant;
} OpenBoxes;

void open_push(OpenBoxes *open, uint32_t queue, const Interval *box, double rank, uint32_t depth);
/* The box that comes first in a queue, or NULL if that is empty. */
const OpenBox *open_first(const OpenBoxes *open, uint32_t queue);
/* Removes that box. Its bounds last until the next push. */
const Interval *open_pop(OpenBoxes *open, uint32_t queue);

static inline size_t open_bytes(const OpenBoxes *open) {
    return open->count * (open->size * sizeof(Interval) + sizeof(OpenBox));
}
