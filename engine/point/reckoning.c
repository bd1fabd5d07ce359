/* A start for the fit, found as dead reckoning finds one. The next round is the one that lacks the
 * fewest shared unknowns, and of those the first in the model. Its unknowns are fitted to every
 * round that they complete, with all earlier ones held. */
#include "engine/base/partition.h"
#include "engine/graph/families.h"
#include "engine/network/names.h"
#include "engine/point/graph_point.h"

void flag_shared(GraphFit *of) {
    const ConstraintGraph *graph = of->graph;
    const Grouping naming = graph_naming(of->scratch, graph);
    bool *is_shared = NEW(of->scratch, bool, graph->unknowns.count + 1);
    find_plainly_shared(of->scratch, graph, is_shared);
    for (uint32_t j = 0; j < graph->unknowns.count; j++)
        if (is_shared[j] || of->flags[j] & IS_HELD || group_size(naming, j) > MOST_IN_ROUND ||
            network_reported_as(graph->state->network, graph->unknowns.items[j]) != NONE)
            of->flags[j] |= IS_SHARED;
}

typedef struct {
    Indices constraints;
    uint32_t lacks;    /* shared unknowns that are not placed */
    bool has_foothold; /* one of them is */
    bool measures;     /* it bounds a term from both sides, and is more than a unit length */
} Leg;

typedef struct {
    GraphFit *of;
    ARRAY(Leg) legs;
    Indices *naming;       /* for each unknown that is not placed, the legs */
    ARRAY(uint64_t) queue; /* a heap of ranks, some of which are out of date */
    Indices completed;     /* constraints */
    Indices so_far;        /* all that have been */
    size_t last_fitted;    /* how many of those there were when they last moved together */
    Indices nearly;        /* legs that lack one unknown since the last step */
} Reckoning;

/* A round with no foothold could be anywhere, and one that only bounds a term says little. */
static uint64_t rank_of(const Reckoning *reckoning, uint32_t index) {
    const Leg *leg = &reckoning->legs.items[index];
    const uint64_t tier = (!leg->has_foothold && leg->lacks > 1 ? 2U : 0U) + !leg->measures;
    return tier << 62 | (uint64_t)leg->lacks << 32 | index;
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

static bool measures(GraphFit *of, uint32_t constraint) {
    FOR_EACH (atom, evaluator_of_shape(&of->evaluators, constraint)->system.atoms)
        if (atom->lo != NONE && atom->hi != NONE) return !is_unit_sphere(of, constraint);
    return false;
}

/* Constraints are of one round if they name the same unknown that is not shared. */
static void list_legs(Reckoning *reckoning) {
    GraphFit *of = reckoning->of;
    const Indices constraints = unexcused_constraints(of);
    uint32_t *leader = partition_new(of->scratch, constraints.count),
             *leg_of = NEW(of->scratch, uint32_t, constraints.count);
    IndexMap first = {0};
    for (uint32_t i = 0; i < constraints.count; i++)
        for (uint32_t k = 0; k < graph_width(of->graph, constraints.items[i]); k++) {
            const uint32_t j = graph_variable(of->graph, constraints.items[i], k);
            if (j == NONE || of->flags[j] & IS_SHARED) continue;
            if (!map_has(&first, j)) map_put(of->scratch, &first, j, i);
            partition_unite(leader, map_get(&first, j), i);
        }
    for (uint32_t i = 0; i < constraints.count; i++) {
        if (partition_find(leader, i) == i) {
            leg_of[i] = (uint32_t)reckoning->legs.count;
            PUSH(of->arena, reckoning->legs, (Leg){.lacks = 0});
        }
        Leg *leg = &reckoning->legs.items[leg_of[partition_find(leader, i)]];
        PUSH(of->arena, leg->constraints, constraints.items[i]);
        leg->measures = leg->measures || measures(of, constraints.items[i]);
    }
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
            if (leg->lacks == 1 && leg->measures) PUSH(of->arena, reckoning->nearly, *index);
            continue;
        }
        FOR_EACH (constraint, leg->constraints) PUSH(of->arena, reckoning->completed, *constraint);
    }
    naming->count = 0;
}

static void take_unknowns(Reckoning *reckoning, const Leg *leg) {
    const ConstraintGraph *graph = reckoning->of->graph;
    FOR_EACH (constraint, leg->constraints)
        for (uint32_t k = 0; k < graph_width(graph, *constraint); k++)
            if (graph_variable(graph, *constraint, k) != NONE)
                take_unknown(reckoning, graph_variable(graph, *constraint, k));
}

/* Each shared unknown moves by up to its scale, the same way in every run. */
static void scatter(GraphPart *part, const double *first, uint32_t attempt) {
    for (uint32_t j = 0; j < part->fit.size; j++) {
        const uint32_t key[] = {attempt, j};
        const double share = ldexp((uint32_t)hash_bytes(0, key, sizeof key), -31) - 1;
        const bool is_shared = part->of->flags[part->places.items[j]] & IS_SHARED;
        part->fit.values[j] = first[j] + (is_shared ? share * part->fit.scales[j] : 0);
    }
}

/* A fit that misses its ranges is tried from other starts, until the best has come up a few times.
 */
static bool fit_from_starts(GraphPart *part) {
    Fit *fit = &part->fit;
    const size_t bytes = fit->size * sizeof(double);
    const double *first = arena_copy(fit->arena, fit->values, fit->size, sizeof(double));
    double *best = arena_copy(fit->arena, first, fit->size, sizeof(double)), least = INFINITY;
    fit->keeps_sides = true;
    for (uint32_t attempt = 0, times = 0; attempt < MOST_STARTS; attempt++) {
        if (attempt) scatter(part, first, attempt);
        if (!part_fit_from_afar(part)) return false;
        const bool is_again =
            !fit->wrong_sides && fabs(fit->cost - least) < GAIN_WITHOUT_SPLITTING * least;
        times = is_again ? times + 1 : fit->cost < least ? 1 : times;
        if (fit->cost < least) least = fit->cost, memcpy(best, fit->values, bytes);
        if (times == MOST_ATTEMPTS || fit_is_near(fit)) break;
    }
    for (uint32_t j = 0; j < fit->size; j++)
        part->of->point.values[part->places.items[j]] = best[j];
    fit->cost = least;
    return true;
}

/* A round that cannot be met blames the earlier ones, which then move too. They have to grow by a
 * share between two such fits, so that the work stays linear. */
static bool fit_so_far(Reckoning *reckoning) {
    Indices *so_far = &reckoning->so_far;
    if ((double)so_far->count < (1 + SHRINK) * (double)reckoning->last_fitted) return true;
    reckoning->last_fitted = so_far->count;
    qsort(so_far->items, so_far->count, sizeof(uint32_t), compare_indices);
    GraphPart part;
    if (!part_begin(&part, reckoning->of, *so_far, IS_PLACED)) return false;
    part.fit.keeps_sides = true;
    return part_fit_from_afar(&part);
}

/* Rounds that then lack only one unknown come along, as the second coordinate of a measurement
 * does. */
static bool take_leg(Reckoning *reckoning, const Leg *leg) {
    GraphFit *of = reckoning->of;
    Indices *completed = &reckoning->completed;
    completed->count = reckoning->nearly.count = 0;
    take_unknowns(reckoning, leg);
    for (size_t i = 0, count = reckoning->nearly.count; i < count; i++)
        take_unknowns(reckoning, &reckoning->legs.items[reckoning->nearly.items[i]]);
    if (!completed->count) return true;
    qsort(completed->items, completed->count, sizeof(uint32_t), compare_indices);
    GraphPart part;
    if (!part_begin(&part, of, *completed, IS_PLACED | IS_RECKONED) ||
        (part.fit.size && !fit_from_starts(&part)))
        return false;
    FOR_EACH (place, part.places)
        if (of->flags[*place] & IS_SHARED) of->flags[*place] |= IS_RECKONED;
    FOR_EACH (constraint, *completed) PUSH(of->arena, reckoning->so_far, *constraint);
    return fit_is_near(&part.fit) || fit_so_far(reckoning);
}

bool reckon(GraphFit *of) {
    Reckoning reckoning = {of, .naming = NEW(of->arena, Indices, of->graph->unknowns.count + 1)};
    list_legs(&reckoning);
    for (uint32_t i = 0; i < reckoning.legs.count; i++) link_leg(&reckoning, i);
    while (reckoning.queue.count) {
        const uint64_t rank = dequeue(&reckoning);
        if (rank == rank_of(&reckoning, (uint32_t)rank) &&
            !take_leg(&reckoning, &reckoning.legs.items[(uint32_t)rank]))
            return false;
    }
    return true;
}
