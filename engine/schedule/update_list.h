/* A set of blocks or values. It is a bitmap with a list of its
 * non-zero words, called pages: its cost follows its size, and it can be walked in index order. */
#pragma once

#include "engine/base/array.h"

enum { PAGE = 64 };

typedef struct {
    uint64_t *words;
    uint32_t *pages;
    uint32_t word_count, page_count;
} UpdateList;

UpdateList update_list_new(Arena *arena, size_t capacity);
/* Lists every index below `count`, in an empty list. */
void update_list_fill(UpdateList *list, size_t count);
void update_list_clear(UpdateList *list);
void update_list_sort(UpdateList *list);
/* Empties one list into another. */
void update_list_move(UpdateList *to, UpdateList *from);
size_t update_list_size(const UpdateList *list);

static inline void update_list_add_all(UpdateList *list, uint32_t page, uint64_t bits) {
    assert(bits && page < list->word_count);
    if (!list->words[page]) list->pages[list->page_count++] = page;
    list->words[page] |= bits;
}

static inline void update_list_add(UpdateList *list, uint32_t index) {
    update_list_add_all(list, index / PAGE, UINT64_C(1) << index % PAGE);
}

/* The members on one page, which `update_list_pop` yields in order. */
typedef struct {
    uint64_t bits;
    uint32_t base;
} Page;

static inline Page update_list_peek(const UpdateList *list, uint32_t n) {
    assert(n < list->page_count && list->words[list->pages[n]]);
    return (Page){list->words[list->pages[n]], list->pages[n] * PAGE};
}

/* Empties the list's n-th page. Whoever has taken them all sets `page_count` to zero. */
static inline Page update_list_take(UpdateList *list, uint32_t n) {
    const Page members = update_list_peek(list, n);
    list->words[list->pages[n]] = 0;
    return members;
}

static inline uint32_t update_list_pop(Page *page) {
    assert(page->bits);
    const uint32_t index = page->base + (uint32_t)__builtin_ctzll(page->bits);
    page->bits &= page->bits - 1;
    return index;
}
