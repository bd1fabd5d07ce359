/* Each queue is a binary heap. */
#include "engine/search/branch.h"

static bool comes_first(OpenBox a, OpenBox b) {
    return a.rank != b.rank ? a.rank > b.rank : a.depth > b.depth;
}

void open_push(OpenBoxes *open, uint32_t queue, const Interval *box, double rank, uint32_t depth) {
    assert(!isnan(rank));
    OpenBox added = {rank, depth, (uint32_t)open->count};
    if (open->vacant.count) {
        added.place = open->vacant.items[--open->vacant.count];
    } else {
        RESERVE(open->arena, open->store, open->size + 1);
        open->store.count += open->size;
    }
    memcpy(&open->store.items[added.place * open->size], box, open->size * sizeof *box);
    while (open->queues.count <= queue) PUSH(open->arena, open->queues, (BoxQueue){0});
    BoxQueue *heap = &open->queues.items[queue];
    PUSH(open->arena, *heap, added);
    size_t at = heap->count - 1;
    for (; at && comes_first(added, heap->items[(at - 1) / 2]); at = (at - 1) / 2)
        heap->items[at] = heap->items[(at - 1) / 2];
    heap->items[at] = added;
    open->count++;
}

const OpenBox *open_first(const OpenBoxes *open, uint32_t queue) {
    return queue < open->queues.count && open->queues.items[queue].count
               ? open->queues.items[queue].items
               : NULL;
}

const Interval *open_pop(OpenBoxes *open, uint32_t queue) {
    assert(open_first(open, queue));
    OpenBox *heap = open->queues.items[queue].items;
    const size_t count = --open->queues.items[queue].count;
    const OpenBox first = heap[0], last = heap[count];
    size_t at = 0;
    for (size_t child; (child = 2 * at + 1) < count; at = child) {
        child += child + 1 < count && comes_first(heap[child + 1], heap[child]);
        if (!comes_first(heap[child], last)) break;
        heap[at] = heap[child];
    }
    heap[at] = last;
    PUSH(open->arena, open->vacant, first.place);
    open->count--;
    return &open->store.items[first.place * open->size];
}
