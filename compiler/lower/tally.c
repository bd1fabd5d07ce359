#include "compiler/lower/tally.h"

#include <stdlib.h>

#include "compiler/lower/emitter.h"

/* A larger sorting network would cost more than the search's own counting. */
#define MOST_COMPARISONS 2e6

/* Steps in order, from the narrowest. */
typedef struct {
    const uint32_t *steps;
    size_t count, stride;
} Sorted;

static Sorted every_other(Sorted list, size_t first) {
    return list.count > first ? (Sorted){list.steps + first * list.stride,
                                         (list.count - first + 1) / 2, 2 * list.stride}
                              : (Sorted){list.steps, 0, 1};
}

/* Batcher's odd-even merge, of which only the first `wanted` outputs are made. */
static Sorted merge(Emitter *emitter, Sorted a, Sorted b, size_t wanted) {
    a.count = min_size(a.count, wanted);
    b.count = min_size(b.count, wanted);
    if (!a.count || !b.count) return a.count ? a : b;
    const size_t count = min_size(a.count + b.count, wanted), paired = a.count + b.count > 2;
    const Sorted even =
        paired ? merge(emitter, every_other(a, 0), every_other(b, 0), count / 2 + 1) : a;
    const Sorted odd = paired ? merge(emitter, every_other(a, 1), every_other(b, 1), count / 2) : b;
    uint32_t *steps = NEW(&emitter->model->scratch, uint32_t, count);
    if (paired) steps[0] = even.steps[0];
    for (size_t at = paired; at < count; at++) {
        const size_t i = (at - paired) / 2;
        const uint32_t left =
            i + paired < even.count ? even.steps[(i + paired) * even.stride] : NONE;
        const uint32_t right = i < odd.count ? odd.steps[i * odd.stride] : NONE;
        steps[at] = left == NONE ? right
                    : right == NONE
                        ? left
                        : emit(emitter, (at - paired) % 2 ? OP_JOIN : OP_MEET, left, right, 0);
    }
    return (Sorted){steps, count, 1};
}

static Sorted narrowest(Emitter *emitter, const uint32_t *steps, size_t count, size_t wanted) {
    if (count == 1) return (Sorted){steps, 1, 1};
    const Sorted left = narrowest(emitter, steps, count / 2, wanted);
    return merge(emitter, left, narrowest(emitter, steps + count / 2, count - count / 2, wanted),
                 wanted);
}

static uint32_t load(Emitter *emitter, Indices *values, uint32_t value) {
    PUSH(&emitter->model->scratch, *values, value);
    return emit_load(emitter, (Operand){NONE, ROLE_VALUE, NONE});
}

/* The suppositions are of one unknown and one run, in order of round. */
static void write_tally(Programmer *programmer, const Supposition *some, size_t count, size_t most,
                        TallyWriter *write, void *context) {
    Emitter emitter = emitter_start(programmer);
    Arena *arena = &emitter.model->scratch;
    Indices values = {0}, rounds = {0};
    const uint32_t unknown = load(&emitter, &values, some->unknown);
    for (size_t i = 0; i < count; i++) {
        uint32_t step = load(&emitter, &values, some[i].value);
        if (i && some[i].excuse == some[i - 1].excuse)
            step = emit(&emitter, OP_MEET, rounds.items[--rounds.count], step, 0);
        PUSH(arena, rounds, step);
    }
    const double depth = log2((double)most + 2);
    if (rounds.count <= most || (double)rounds.count * depth * depth / 2 > MOST_COMPARISONS) return;
    const Sorted sorted = narrowest(&emitter, rounds.items, rounds.count, most + 1);
    const uint32_t result = emit(&emitter, OP_MEET, unknown, sorted.steps[most * sorted.stride], 0);
    PUSH(arena, emitter.program.stores, (Store){result, 0, false});
    const Program program = emitter_finish(&emitter);
    write(context, &program, values.items);
}

static int by_unknown(const void *a, const void *b) {
    const Supposition *left = a, *right = b;
    if (left->unknown != right->unknown) return compare_indices(&left->unknown, &right->unknown);
    return left->excuse != right->excuse ? compare_indices(&left->excuse, &right->excuse)
                                         : compare_indices(&left->value, &right->value);
}

void write_tallies(Programmer *programmer, const Network *network, Suppositions *all,
                   TallyWriter *write, void *context) {
    Model *model = programmer->graph.model;
    if (all->count) qsort(all->items, all->count, sizeof *all->items, by_unknown);
    for (size_t first = 0, end = 0; first < all->count; first = end) {
        const Supposition *some = &all->items[first];
        const Tolerated *round = network_excused_by(network, some->excuse);
        while (end < all->count && all->items[end].unknown == some->unknown &&
               all->items[end].excuse < round->excuses_end)
            end++;
        if (end - first > round->most)
            write_tally(programmer, some, end - first, round->most, write, context);
        arena_clear(&model->scratch);
    }
}
