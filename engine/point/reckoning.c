/* A start for the fit, found as dead reckoning finds one. The next round is the one that lacks the
 * fewest shared unknowns, and of those the first in the model. Its unknowns are fitted to every
 * round that they complete, with all earlier ones held. */
#include "engine/network/names.h"
#include "engine/point/graph_point.h"

Families find_graph_rounds(GraphFit *of) {
    const ConstraintGraph *graph = of->graph;
    const Network *network = graph->state->network;
    bool *is_shared = NEW(of->arena, bool, graph->unknowns.count + 1);
    find_plainly_shared(of->arena, graph, is_shared);
    for (size_t j = 0; j < graph->unknowns.count; j++)
        is_shared[j] |= of->flags[j] & IS_HELD ||
                        network_reported_as(network, graph->unknowns.items[j]) != NONE;
    Indices stated = of->constraints;
    while (stated.count && stated.items[LAST_INDEX(stated)] >= graph->stated) stated.count--;
    const Families families = sort_into_families(of->arena, graph, stated, is_shared);
    for (size_t j = 0; j < graph->unknowns.count; j++)
        if (is_shared[j]) of->flags[j] |= IS_SHARED;
    return families;
}

typedef struct {
    Indices constraints;
    uint32_t lacks;    /* shared unknowns that are not placed */
    bool has_foothold; /* one of them is */
} Leg;

typedef struct {
    GraphFit *of;
    ARRAY(Leg) legs;
    Indices *naming;       /* for each unknown that is not placed, the legs */
    ARRAY(uint64_t) queue; /* a heap of ranks, some of which are out of date */
    Indices completed;     /* constraints */
} Reckoning;

/* A round with no foothold could be anywhere, and comes last. */
static uint64_t rank_of(const Reckoning *reckoning, uint32_t index) {
    const Leg *leg = &reckoning->legs.items[index];
    return (uint64_t)(!leg->has_foothold && leg->lacks > 1) << 63 | (uint64_t)leg->lacks << 32 |
           index;
}

static void enqueue(Reckoning *reckoning, uint32_t leg) {
    const uint64_t rank = rank_of(reckoning, leg);
    PUSH(reckoning->of->arena, reckoning->queue, rank);
    uint64_t *heap = reckoning->queue.items;
    size_t at = reckoning->queue.count - 1;
    for (; at && heap[(at - 1) / 2] > rank; at = (at - 1) / 2) heap[at] = heap[(at - 1) / 2];
    heap[at] = rank;
}

static uint64_t dequeue(Reckoning *reckoning) {
    uint64_t *heap = reckoning->queue.items;
    const size_t count = --reckoning->queue.count;
    const uint64_t least = heap[0], last = heap[count];
    size_t at = 0;
    for (size_t child = 1; child < count; at = child, child = 2 * at + 1) {
        child += child + 1 < count && heap[child + 1] < heap[child];
        if (heap[child] >= last) break;
        heap[at] = heap[child];
    }
    heap[at] = last;
    return least;
}

static int by_first_constraint(const void *a, const void *b) {
    return compare_indices(((const Leg *)a)->constraints.items,
                           ((const Leg *)b)->constraints.items);
}

static void list_legs(Reckoning *reckoning, Families families) {
    GraphFit *of = reckoning->of;
    FOR_EACH (family, families)
        for (size_t at = 0; at < family->constraints.count; at += family->size) {
            const Indices round = {&family->constraints.items[at], family->size, 0};
            bool counts = true;
            FOR_EACH (constraint, round) counts &= !is_excused(of, *constraint);
            if (counts) PUSH(of->arena, reckoning->legs, (Leg){round, 0, false});
        }
    if (reckoning->legs.count)
        qsort(reckoning->legs.items, reckoning->legs.count, sizeof(Leg), by_first_constraint);
}

static void link_leg(Reckoning *reckoning, uint32_t index) {
    GraphFit *of = reckoning->of;
    Leg *leg = &reckoning->legs.items[index];
    FOR_EACH (constraint, leg->constraints)
        for (uint32_t k = 0; k < graph_width(of->graph, *constraint); k++) {
            const uint32_t j = graph_variable(of->graph, *constraint, k);
            if (j == NONE || !(of->flags[j] & IS_SHARED)) continue;
            Indices *naming = &reckoning->naming[j];
            if (of->flags[j] & IS_PLACED) {
                leg->has_foothold = true;
            } else if (!naming->count || naming->items[LAST_INDEX(*naming)] != index) {
                PUSH(of->arena, *naming, index);
                leg->lacks++;
            }
        }
    if (leg->lacks) enqueue(reckoning, index);
}

/* The middle of the bounds is often where slopes vanish, so the unknown starts a little off it. */
static void take_unknown(Reckoning *reckoning, uint32_t variable) {
    GraphFit *of = reckoning->of;
    Indices *naming = &reckoning->naming[variable];
    if (naming->count) of->point.values[variable] += OFF_CENTRE * v_min(of->scales[variable], 1);
    FOR_EACH (index, *naming) {
        Leg *leg = &reckoning->legs.items[*index];
        leg->has_foothold = true;
        if (--leg->lacks) {
            enqueue(reckoning, *index);
            continue;
        }
        FOR_EACH (constraint, leg->constraints) PUSH(of->arena, reckoning->completed, *constraint);
    }
    naming->count = 0;
}

/* Equations are soft at first. From afar, stiff ones would drag the measurements along. */
static bool take_leg(Reckoning *reckoning, const Leg *leg) {
    GraphFit *of = reckoning->of;
    Indices *completed = &reckoning->completed;
    completed->count = 0;
    FOR_EACH (constraint, leg->constraints)
        for (uint32_t k = 0; k < graph_width(of->graph, *constraint); k++)
            if (graph_variable(of->graph, *constraint, k) != NONE)
                take_unknown(reckoning, graph_variable(of->graph, *constraint, k));
    qsort(completed->items, completed->count, sizeof(uint32_t), compare_indices);
    GraphPart part;
    if (!part_begin(&part, of, *completed, IS_PLACED)) return false;
    part.fit.least_gain = GAIN_AT_LAST;
    const double unit = of->unit;
    of->unit = UNIT_FROM_AFAR;
    const bool has_time = part_fit(&part, 0);
    of->unit = unit;
    if (!has_time || !part_fit(&part, 0)) return false;
    FOR_EACH (place, part.places)
        if (of->flags[*place] & IS_SHARED) of->flags[*place] |= IS_PLACED;
    return true;
}

bool reckon(GraphFit *of, Families families) {
    Reckoning reckoning = {of, .naming = NEW(of->arena, Indices, of->graph->unknowns.count + 1)};
    list_legs(&reckoning, families);
    for (uint32_t i = 0; i < reckoning.legs.count; i++) link_leg(&reckoning, i);
    while (reckoning.queue.count) {
        const uint64_t rank = dequeue(&reckoning);
        if (rank == rank_of(&reckoning, (uint32_t)rank) &&
            !take_leg(&reckoning, &reckoning.legs.items[(uint32_t)rank]))
            return false;
    }
    return true;
}
