/* Growable arrays in an arena. A zeroed array is empty. The macros evaluate `array` more than
 * once, and growing moves the items. */
#pragma once

#include "engine/base/arena.h"

#define ARRAY(Type)             \
    struct {                    \
        Type *items;            \
        size_t count, capacity; \
    }

/* Nodes of every kind are 32-bit indices into flat arrays. */
#define NONE UINT32_MAX
typedef ARRAY(uint32_t) Indices;

/* Of an input's size. A fuzzer gets a thousandth, or a few huge ones would take its time. */
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
#define SIZE_LIMIT(limit) ((limit) >> 10)
#else
#define SIZE_LIMIT(limit) (limit)
#endif

#define LENGTH(fixed_array) (sizeof(fixed_array) / sizeof *(fixed_array))

static inline void *array_with_room(Arena *arena, void *items, size_t *capacity, size_t wanted,
                                    size_t size) {
    if (wanted <= *capacity) return items;
    if (wanted >= NONE) fail_no_memory(arena->failure);
    const size_t doubled = *capacity ? 2 * *capacity : 8;
    const size_t grown = wanted > doubled ? wanted : doubled;
    items = arena_grow(arena, items, *capacity, grown, size);
    *capacity = grown;
    return items;
}

/* Makes room for `extra` more items. */
#define RESERVE(arena, array, extra)                                          \
    ((array).items = array_with_room(arena, (array).items, &(array).capacity, \
                                     (array).count + (extra), sizeof *(array).items))

/* Appends an item, whose expression must not itself grow the array. */
#define PUSH(arena, array, ...) \
    (RESERVE(arena, array, 1), (array).items[(array).count] = (__VA_ARGS__), (void)(array).count++)

/* Runs a statement with a pointer to each item in turn. The statement must not grow the array. */
#define FOR_EACH_OF(item, first, count) \
    for (__typeof__ (&*(first))(item) = (first); (item) && (item) < (first) + (count); (item)++)
#define FOR_EACH(item, array) FOR_EACH_OF (item, (array).items, (array).count)

/* The index of the newest item. */
#define LAST_INDEX(array) ((uint32_t)(array).count - 1)

static inline size_t min_size(size_t a, size_t b) {
    return a < b ? a : b;
}

static inline size_t max_size(size_t a, size_t b) {
    return a > b ? a : b;
}

/* For qsort. */
static inline int compare_indices(const void *a, const void *b) {
    const uint32_t left = *(const uint32_t *)a, right = *(const uint32_t *)b;
    return (left > right) - (left < right);
}

static inline int compare_doubles(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* For a sorted list. */
static inline bool is_listed(Indices list, uint32_t index) {
    return list.count && bsearch(&index, list.items, list.count, sizeof index, compare_indices);
}
