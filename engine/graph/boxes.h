/* Boxes for working space, which are borrowed from a stack. */
#pragma once

#include "engine/base/array.h"
#include "engine/graph/scalar.h"

typedef ARRAY(Interval) Boxes;

/* Ready once the first two are set and the rest is zero. */
typedef struct {
    Arena *arena;
    uint32_t size; /* of a box */
    ARRAY(Interval *) boxes;
    size_t borrowed;
} BoxStack;

static inline Interval *copy_box(const BoxStack *stack, Interval *to, const Interval *from) {
    return memcpy(to, from, stack->size * sizeof *to);
}

/* The box is a copy of the original, unless that is NULL. Its stack is stored just before it. */
static inline Interval *borrow_box(BoxStack *stack, const Interval *original) {
    if (stack->borrowed == stack->boxes.count) {
        Interval *room = NEW(stack->arena, Interval, stack->size + 2);
        PUSH(stack->arena, stack->boxes, room + 1);
    }
    Interval *box = stack->boxes.items[stack->borrowed++];
    memcpy(box - 1, &(void *){stack}, sizeof(void *));
    return original ? copy_box(stack, box, original) : box;
}

static inline void return_box(Interval *const *box) {
    void *stack;
    memcpy(&stack, *box - 1, sizeof stack);
    ((BoxStack *)stack)->borrowed--;
}

/* Declares borrowed boxes, which are returned at the end of their scope. */
#define BORROWED __attribute__((cleanup(return_box)))

static inline void append_box(Arena *arena, Boxes *boxes, const Interval *intervals, size_t count) {
    RESERVE(arena, *boxes, count + 1);
    memcpy(&boxes->items[boxes->count], intervals, count * sizeof *intervals);
    boxes->count += count;
}

/* Narrows a box to another, and says whether anything is left. */
static inline bool meet_boxes(Interval *box, const Interval *other, uint32_t size) {
    for (uint32_t j = 0; j < size; j++)
        if (interval_is_empty(box[j] = interval_meet(box[j], other[j]))) return false;
    return true;
}

static inline void join_boxes(Interval *box, const Interval *other, uint32_t size) {
    for (uint32_t j = 0; j < size; j++) box[j] = interval_join(box[j], other[j]);
}

static inline bool box_is_within(const Interval *inner, const Interval *outer, uint32_t size) {
    for (uint32_t j = 0; j < size; j++)
        if (!is_within(inner[j], outer[j])) return false;
    return true;
}
