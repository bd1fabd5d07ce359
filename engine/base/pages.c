#include "engine/base/pages.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

/* A smaller allocation would waste most of its huge page, and a larger one faults less in one. */
enum { LEAST_HUGE_SIZE = HUGE_PAGE / 4 };

/* AddressSanitizer watches only what comes from malloc. */
static bool is_huge(size_t size) {
    return !SANITIZED && size >= LEAST_HUGE_SIZE;
}

static size_t whole_pages(size_t size) {
    return (size + HUGE_PAGE - 1) & ~(size_t)(HUGE_PAGE - 1);
}

static void *map_aligned(size_t size) {
    char *start =
        mmap(NULL, size + HUGE_PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start == MAP_FAILED) return NULL;
    const size_t skipped = -(uintptr_t)start & (HUGE_PAGE - 1);
    if (skipped) munmap(start, skipped);
    munmap(start + skipped + size, HUGE_PAGE - skipped);
    madvise(start + skipped, size, MADV_HUGEPAGE);
    return start + skipped;
}

void *pages_get(size_t size, bool zeroed) {
    return is_huge(size) ? map_aligned(whole_pages(size)) : zeroed ? calloc(1, size) : malloc(size);
}

void *pages_grow(void *memory, size_t old_size, size_t size) {
    if (!is_huge(size)) return realloc(memory, size);
    const size_t old_length = whole_pages(old_size), length = whole_pages(size);
    if (is_huge(old_size) && old_length == length) return memory;
    void *larger = map_aligned(length);
    if (!larger) return NULL;
    if (!is_huge(old_size)) {
        memcpy(larger, memory, old_size);
        free(memory);
        return larger;
    }
    /* The target is not unmapped after a failure, which may have done that already. */
    return mremap(memory, old_length, length, MREMAP_MAYMOVE | MREMAP_FIXED, larger) == MAP_FAILED
               ? NULL
               : larger;
}

void pages_free(void *memory, size_t size) {
    if (is_huge(size))
        munmap(memory, whole_pages(size));
    else
        free(memory);
}
