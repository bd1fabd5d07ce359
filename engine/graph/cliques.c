/* Vertices are taken from the least degree up. One is kept once a clique through it is found, and
 * deleted if a search refutes that, which leaves the later ones fewer neighbours. The search is
 * branch and bound, in which a greedy colouring bounds the size of a clique. */
#include "engine/graph/cliques.h"

#include <string.h>

#include "engine/base/array.h"
#include "engine/graph/tuning.h"

typedef struct {
    Arena *arena;
    const Adjacency *graph;
    uint64_t *left, *kept;    /* not deleted; and of those, in a clique or given up on */
    uint32_t *degrees;        /* among those left */
    ARRAY(uint64_t *) levels; /* two sets for each depth of the search */
    uint64_t *colour;
    Allotment allotment; /* of the search in hand */
} Finder;

typedef enum { NO_CLIQUE, CLIQUE, GAVE_UP } Outcome;

static void set_remove(uint64_t *set, uint32_t vertex) {
    set[vertex / 64] &= ~(UINT64_C(1) << vertex % 64);
}

/* The first member from `from` on, or NONE. */
static uint32_t next_in(const uint64_t *set, uint32_t words, uint32_t from) {
    uint64_t mask = ~UINT64_C(0) << from % 64;
    for (uint32_t word = from / 64; word < words; word++, mask = ~UINT64_C(0))
        if (set[word] & mask) return 64 * word + (uint32_t)__builtin_ctzll(set[word] & mask);
    return NONE;
}

#define FOR_EACH_MEMBER(vertex, set, words)                          \
    for (uint32_t vertex = next_in(set, words, 0); (vertex) != NONE; \
         (vertex) = next_in(set, words, (vertex) + 1))

/* Of one pass over a set, with the step that asked for it. */
static void charge(const Finder *finder, size_t passes) {
    *finder->allotment.work += passes * (finder->graph->words + HANDFUL);
}

static void keep_neighbours(const Finder *finder, uint64_t *to, const uint64_t *from,
                            uint32_t vertex) {
    const uint64_t *neighbours = neighbours_of(finder->graph, vertex);
    for (uint32_t word = 0, words = finder->graph->words; word < words; word++)
        to[word] = from[word] & neighbours[word];
    charge(finder, 1);
}

static uint64_t *sets_at(Finder *finder, size_t depth) {
    if (depth == finder->levels.count) {
        uint64_t *sets = NEW(finder->arena, uint64_t, 2 * (size_t)finder->graph->words);
        PUSH(finder->arena, finder->levels, sets);
    }
    return finder->levels.items[depth];
}

/* Takes so many sets without an edge out of `rest`. A larger clique has a vertex in what stays. */
static void take_colours(const Finder *finder, uint64_t *rest, uint32_t colours) {
    const uint32_t words = finder->graph->words;
    uint64_t *open = finder->colour;
    for (; colours && next_in(rest, words, 0) != NONE; colours--) {
        memcpy(open, rest, words * sizeof *open);
        FOR_EACH_MEMBER (vertex, open, words) {
            const uint64_t *neighbours = neighbours_of(finder->graph, vertex);
            for (uint32_t word = vertex / 64; word < words; word++) open[word] &= ~neighbours[word];
            set_remove(rest, vertex);
            charge(finder, 1);
        }
    }
}

/* Looks for a clique among the candidates, which are the first set at that depth, and keeps its
 * vertices. A level costs at least as many passes as there are levels below it, so the work bounds
 * the depth. */
static Outcome search(Finder *finder, size_t depth, uint32_t size) {
    if (!size) return CLIQUE;
    if (*finder->allotment.work >= finder->allotment.end) return GAVE_UP;
    const uint32_t words = finder->graph->words;
    uint64_t *candidates = sets_at(finder, depth), *branches = candidates + words;
    memcpy(branches, candidates, words * sizeof *branches);
    take_colours(finder, branches, size - 1);
    FOR_EACH_MEMBER (vertex, branches, words) {
        keep_neighbours(finder, sets_at(finder, depth + 1), candidates, vertex);
        const Outcome outcome = search(finder, depth + 1, size - 1);
        if (outcome == CLIQUE) set_add(finder->kept, vertex);
        if (outcome != NO_CLIQUE) return outcome;
        set_remove(candidates, vertex);
    }
    return NO_CLIQUE;
}

/* The member of least or of greatest degree that is not in `but`, which may be NULL; or NONE. */
static uint32_t by_degree(const Finder *finder, const uint64_t *set, const uint64_t *but,
                          bool greatest) {
    const uint32_t flip = greatest ? UINT32_MAX : 0;
    uint32_t best = NONE;
    uint64_t least = UINT64_MAX, steps = 0;
    for (uint32_t word = 0; word < finder->graph->words; word++)
        for (uint64_t bits = set[word] & ~(but ? but[word] : 0); bits; bits &= bits - 1, steps++) {
            const uint32_t vertex = 64 * word + (uint32_t)__builtin_ctzll(bits);
            if ((finder->degrees[vertex] ^ flip) >= least) continue;
            least = finder->degrees[vertex] ^ flip;
            best = vertex;
        }
    *finder->allotment.work += 2 * steps;
    return best;
}

/* Grows a clique until no vertex fits, and keeps it if it is large enough. That settles all the
 * right rounds at once, where the search would take a level for each. */
static bool grows_clique(Finder *finder, uint32_t vertex, uint32_t size) {
    const uint32_t words = finder->graph->words;
    uint64_t *candidates = sets_at(finder, 1), *clique = candidates + words;
    memcpy(candidates, finder->left, words * sizeof *candidates);
    memset(clique, 0, words * sizeof *clique);
    uint32_t count = 0;
    for (; vertex != NONE; vertex = by_degree(finder, candidates, NULL, true), count++) {
        set_add(clique, vertex);
        keep_neighbours(finder, candidates, candidates, vertex);
    }
    for (uint32_t word = 0; word < words && count >= size; word++)
        finder->kept[word] |= clique[word];
    return count >= size;
}

/* The colours come first, since they refute most vertices in one pass over their neighbours. */
static Outcome examine(Finder *finder, uint32_t vertex, uint32_t size, uint64_t end) {
    if (finder->degrees[vertex] + 1 < size) return NO_CLIQUE;
    const uint32_t words = finder->graph->words;
    uint64_t *candidates = sets_at(finder, 0), *rest = candidates + words;
    keep_neighbours(finder, candidates, finder->left, vertex);
    memcpy(rest, candidates, words * sizeof *rest);
    take_colours(finder, rest, size - 2);
    if (next_in(rest, words, 0) == NONE) return NO_CLIQUE;
    if (grows_clique(finder, vertex, size)) return CLIQUE;
    finder->allotment.end = min_size(end, *finder->allotment.work + WORK_OF_BRIEF_SEARCH);
    return search(finder, 0, size - 1);
}

static void delete_vertex(Finder *finder, uint32_t vertex) {
    const uint64_t *neighbours = neighbours_of(finder->graph, vertex);
    set_remove(finder->left, vertex);
    for (uint32_t word = 0; word < finder->graph->words; word++)
        for (uint64_t bits = neighbours[word] & finder->left[word]; bits; bits &= bits - 1)
            finder->degrees[64 * word + (uint32_t)__builtin_ctzll(bits)]--;
    *finder->allotment.work += 2 * (uint64_t)finder->degrees[vertex];
}

const uint64_t *in_cliques(Arena *arena, const Adjacency *graph, uint32_t size,
                           Allotment allotment) {
    const uint32_t words = graph->words;
    Finder finder = {arena,
                     graph,
                     NEW(arena, uint64_t, words),
                     NEW(arena, uint64_t, words),
                     NEW(arena, uint32_t, graph->vertices),
                     .colour = NEW(arena, uint64_t, words),
                     .allotment = allotment};
    for (uint32_t vertex = 0; vertex < graph->vertices; vertex++) {
        set_add(finder.left, vertex);
        for (uint32_t word = 0; word < words; word++)
            finder.degrees[vertex] +=
                (uint32_t)__builtin_popcountll(neighbours_of(graph, vertex)[word]);
    }
    charge(&finder, 4 * (size_t)graph->vertices);
    for (unsigned failures = 0; size > 1 && failures < MOST_ATTEMPTS && !is_spent(allotment);) {
        const uint32_t vertex = by_degree(&finder, finder.left, finder.kept, false);
        if (vertex == NONE) break;
        const Outcome outcome = examine(&finder, vertex, size, allotment.end);
        if (outcome == NO_CLIQUE)
            delete_vertex(&finder, vertex);
        else
            set_add(finder.kept, vertex);
        failures += outcome == GAVE_UP;
    }
    return finder.left;
}
