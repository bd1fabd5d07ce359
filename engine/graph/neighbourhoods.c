#include "engine/graph/graph.h"

#include "engine/graph/scalar.h"

/* A mark is one more than the number of the search that has last met a variable or a link. */
typedef struct {
    const ConstraintGraph *graph;
    Grouping naming;
    Arena *arena;
    uint32_t *owner; /* of each variable: the neighbourhood whose core it is in, or NONE */
    uint32_t *variable_marks, *link_marks, mark;
    Neighbourhoods found;
} Finder;

static bool can_narrow(const ConstraintGraph *graph, uint32_t variable) {
    return variable != NONE && !is_thin(graph_bounds(graph, variable));
}

/* The first few constraints that name a variable. */
static Indices links_of(const Finder *finder, uint32_t variable) {
    const Indices all = group_members(finder->naming, variable);
    return (Indices){all.items, min_size(all.count, LARGEST_NEIGHBOURHOOD), 0};
}

static uint32_t width_of_link(const Finder *finder, uint32_t link) {
    return graph_width(finder->graph, link) <= MOST_AXES ? graph_width(finder->graph, link) : 0;
}

/* Breadth first, until there are so many. Returns the owner of a variable that it met, or NONE. */
static uint32_t grow(Finder *finder, Indices *variables, size_t size, bool takes_owned) {
    const ConstraintGraph *graph = finder->graph;
    uint32_t neighbour = NONE;
    finder->mark++;
    FOR_EACH (variable, *variables) finder->variable_marks[*variable] = finder->mark;
    for (size_t i = 0; i < variables->count && variables->count < size; i++) {
        const Indices links = links_of(finder, variables->items[i]);
        FOR_EACH (link, links)
            for (uint32_t k = 0; k < width_of_link(finder, *link); k++) {
                const uint32_t j = graph_variable(graph, *link, k);
                if (!can_narrow(graph, j) || finder->variable_marks[j] == finder->mark) continue;
                finder->variable_marks[j] = finder->mark;
                if (finder->owner[j] != NONE) neighbour = finder->owner[j];
                if (takes_owned || finder->owner[j] == NONE) PUSH(finder->arena, *variables, j);
            }
    }
    return neighbour;
}

static bool has_room(const Finder *finder, uint32_t index, size_t size) {
    return index < finder->found.count &&
           finder->found.items[index].variables.count <= size + size / 2;
}

/* What is left between cores joins one. Beside a full one, the leftovers join each other. */
static void find_cores(Finder *finder, size_t size) {
    Indices overflow = {0}; /* of each core */
    for (uint32_t seed = 0; seed < finder->graph->unknowns.count; seed++) {
        if (finder->owner[seed] != NONE || !can_narrow(finder->graph, seed)) continue;
        Indices core = {0};
        PUSH(finder->arena, core, seed);
        const uint32_t beside = grow(finder, &core, size, false);
        const bool is_leftover =
            beside != NONE && (double)core.count <= SHARE_OF_CORE * (double)size;
        uint32_t owner = !is_leftover                     ? NONE
                         : has_room(finder, beside, size) ? beside
                                                          : overflow.items[beside];
        if (!has_room(finder, owner, size)) {
            owner = (uint32_t)finder->found.count;
            PUSH(finder->arena, overflow, NONE);
            if (is_leftover) overflow.items[beside] = owner;
            PUSH(finder->arena, finder->found, (Neighbourhood){.core = 0});
        }
        for (size_t i = 0; i < core.count; i++) {
            finder->owner[core.items[i]] = owner;
            PUSH(finder->arena, finder->found.items[owner].variables, core.items[i]);
        }
    }
}

static bool is_inside(const Finder *finder, uint32_t link) {
    uint32_t inside = 0;
    for (uint32_t k = 0; k < width_of_link(finder, link); k++) {
        const uint32_t j = graph_variable(finder->graph, link, k);
        inside += j != NONE && finder->variable_marks[j] == finder->mark;
    }
    return inside > 1;
}

/* After `grow`. */
static void find_links(Finder *finder, Neighbourhood *around) {
    FOR_EACH (variable, around->variables) {
        const Indices links = links_of(finder, *variable);
        FOR_EACH (link, links) {
            if (around->constraints.count >= LINKS_OF_VARIABLE * around->variables.count) return;
            if (finder->link_marks[*link] != finder->mark && is_inside(finder, *link))
                PUSH(finder->arena, around->constraints, *link);
            finder->link_marks[*link] = finder->mark;
        }
    }
}

Neighbourhoods find_neighbourhoods(Arena *arena, const ConstraintGraph *graph, Grouping naming,
                                   uint32_t size) {
    const size_t count = graph->unknowns.count;
    Finder finder = {graph,
                     naming,
                     arena,
                     NEW(arena, uint32_t, count),
                     NEW(arena, uint32_t, count),
                     .link_marks = NEW(arena, uint32_t, graph->constraints.count)};
    for (size_t j = 0; j < count; j++) finder.owner[j] = NONE;
    find_cores(&finder, (size_t)(SHARE_OF_CORE * size));
    FOR_EACH (around, finder.found) {
        around->core = (uint32_t)around->variables.count;
        grow(&finder, &around->variables, size, true);
        find_links(&finder, around);
    }
    return finder.found;
}
