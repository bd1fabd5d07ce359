#include "engine/base/arena.h"

#include <stdalign.h>

#include "engine/base/pages.h"

struct Chunk {
    Chunk *previous, *next;
    size_t size;
    alignas(max_align_t) char bytes[];
};

/* An allocation of LARGE bytes or more has a chunk of its own, which can grow and be freed alone.
 * Under AddressSanitizer all do, so that it sees their ends. */
enum { LARGE = SANITIZED ? 1 : 4096, SMALL_CHUNK = 32768 };

/* Of the next chunk that small allocations are cut from. */
static size_t shared_size(const Arena *arena) {
    return arena->bytes < HUGE_PAGE ? SMALL_CHUNK : HUGE_PAGE - sizeof(Chunk);
}

static bool total_bytes(size_t count, size_t size, size_t *bytes) {
    return !__builtin_mul_overflow(count, size, bytes) && *bytes < PTRDIFF_MAX / 2;
}

static Chunk *chunk_of(void *memory) {
    return (Chunk *)((char *)memory - offsetof(Chunk, bytes));
}

static bool may_take(const Arena *arena, size_t bytes) {
    if (!arena->allowance || bytes <= *arena->allowance) return true;
    *arena->allowance = 0;
    return false;
}

static Chunk *adopt(Arena *arena, Chunk *chunk, size_t size) {
    if (!chunk) return NULL;
    arena->bytes += chunk->size = size;
    if (arena->allowance) *arena->allowance -= size;
    chunk->previous = NULL;
    chunk->next = arena->chunks;
    if (chunk->next) chunk->next->previous = chunk;
    return arena->chunks = chunk;
}

static void disown(Arena *arena, const Chunk *chunk) {
    assert(arena->bytes >= chunk->size);
    assert(chunk->previous || arena->chunks == chunk);
    arena->bytes -= chunk->size;
    if (arena->allowance) *arena->allowance += chunk->size;
    *(chunk->previous ? &chunk->previous->next : &arena->chunks) = chunk->next;
    if (chunk->next) chunk->next->previous = chunk->previous;
}

static void discard(Arena *arena, Chunk *chunk) {
    disown(arena, chunk);
    pages_free(chunk, sizeof(Chunk) + chunk->size);
}

void *arena_try_alloc(Arena *arena, size_t count, size_t size) {
    size_t bytes;
    if (!total_bytes(count, size, &bytes)) return NULL;
    if (!may_take(arena, bytes + shared_size(arena))) return NULL;
    if (bytes >= LARGE) {
        Chunk *chunk = adopt(arena, pages_get(sizeof(Chunk) + bytes, true), bytes);
        return chunk ? chunk->bytes : NULL;
    }
    bytes = (bytes + alignof(max_align_t) - 1) & ~(alignof(max_align_t) - 1);
    if (!arena->current || arena->used + bytes > arena->limit) {
        const size_t limit = shared_size(arena);
        Chunk *chunk = adopt(arena, pages_get(sizeof(Chunk) + limit, false), limit);
        if (!chunk) return NULL;
        arena->current = chunk;
        arena->used = 0;
        arena->limit = limit;
    }
    char *memory = arena->current->bytes + arena->used;
    arena->used += bytes;
    return memset(memory, 0, bytes);
}

void *arena_alloc(Arena *arena, size_t count, size_t size) {
    void *memory = arena_try_alloc(arena, count, size);
    if (!memory) fail_no_memory(arena->failure);
    return memory;
}

void *arena_alloc_lines(Arena *arena, size_t count, size_t size) {
    size_t bytes;
    if (!total_bytes(count, size, &bytes)) fail_no_memory(arena->failure);
    char *memory = arena_alloc(arena, bytes + 2 * (size_t)CACHE_LINE, 1);
    return memory + (-(uintptr_t)memory & (CACHE_LINE - 1));
}

void *arena_grow(Arena *arena, void *old, size_t old_count, size_t new_count, size_t size) {
    assert(new_count >= old_count);
    if (old_count * size < LARGE) {
        void *memory = arena_alloc(arena, new_count, size);
        return old_count ? memcpy(memory, old, old_count * size) : memory;
    }
    size_t bytes;
    if (!total_bytes(new_count, size, &bytes)) fail_no_memory(arena->failure);
    Chunk *chunk = chunk_of(old);
    if (!may_take(arena, bytes - chunk->size)) fail_no_memory(arena->failure);
    disown(arena, chunk);
    Chunk *grown = pages_grow(chunk, sizeof(Chunk) + chunk->size, sizeof(Chunk) + bytes);
    adopt(arena, grown ? grown : chunk, grown ? bytes : chunk->size);
    if (!grown) fail_no_memory(arena->failure);
    return grown->bytes;
}

void arena_release(Arena *arena, void *memory, size_t count, size_t size) {
    if (count * size < LARGE) return;
    discard(arena, chunk_of(memory));
}

void *arena_copy(Arena *arena, const void *memory, size_t count, size_t size) {
    void *copy = arena_alloc(arena, count, size);
    return count ? memcpy(copy, memory, count * size) : copy;
}

char *arena_string(Arena *arena, const char *text, size_t length) {
    char *copy = arena_alloc(arena, length + 1, 1);
    return length ? memcpy(copy, text, length) : copy;
}

void arena_clear(Arena *arena) {
    for (Chunk *chunk = arena->chunks, *next; chunk; chunk = next) {
        next = chunk->next;
        if (chunk != arena->current) discard(arena, chunk);
    }
    arena->used = 0;
}

void arena_free(Arena *arena) {
    arena->current = NULL;
    arena_clear(arena);
}
