#include "engine/schedule/update_list.h"

UpdateList update_list_new(Arena *arena, size_t capacity) {
    const size_t words = (capacity + PAGE - 1) / PAGE;
    return (UpdateList){arena_alloc_lines(arena, words, sizeof(uint64_t)),
                        arena_alloc_lines(arena, words, sizeof(uint32_t)), (uint32_t)words, 0};
}

void update_list_fill(UpdateList *list, size_t count) {
    assert(!list->page_count && count <= (size_t)list->word_count * PAGE);
    for (size_t first = 0; first < count; first += PAGE) {
        list->words[first / PAGE] = UINT64_MAX >> (PAGE - min_size(count - first, PAGE));
        list->pages[list->page_count++] = (uint32_t)(first / PAGE);
    }
}

void update_list_clear(UpdateList *list) {
    while (list->page_count) list->words[list->pages[--list->page_count]] = 0;
}

void update_list_sort(UpdateList *list) {
    if (list->page_count < 2) return;
    /* Sorting costs about as much for each listed page as scanning does for this many words. */
    enum { WORDS_FOR_SORTED_PAGE = 64 };
    if (list->page_count < list->word_count / WORDS_FOR_SORTED_PAGE) {
        qsort(list->pages, list->page_count, sizeof *list->pages, compare_indices);
        return;
    }
    for (uint32_t page = 0, found = 0; found < list->page_count; page++)
        if (list->words[page]) list->pages[found++] = page;
}

void update_list_move(UpdateList *to, UpdateList *from) {
    for (uint32_t n = 0; n < from->page_count; n++)
        update_list_add_all(to, from->pages[n], update_list_take(from, n).bits);
    from->page_count = 0;
}

size_t update_list_size(const UpdateList *list) {
    size_t size = 0;
    for (uint32_t n = 0; n < list->page_count; n++)
        size += (size_t)__builtin_popcountll(update_list_peek(list, n).bits);
    return size;
}
