#include "engine/base/arena.h"

#include <stdalign.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

struct Chunk {
    Chunk *previous, *next;
    size_t size;
    alignas(max_align_t) char bytes[];
};

/* An allocation of LARGE bytes or more has a chunk of its own, which can grow and be freed alone.
 * Under AddressSanitizer all do, so that it sees their ends. */
#ifdef __SANITIZE_ADDRESS__
enum { LARGE = 1 };
#else
enum { LARGE = 4096 };
#endif
enum { SHARED_CHUNK = 32768 };

static bool total_bytes(size_t count, size_t size, size_t *bytes) {
    return !__builtin_mul_overflow(count, size, bytes) && *bytes < PTRDIFF_MAX / 2;
}

static Chunk *chunk_of(void *memory) {
    return (Chunk *)((char *)memory - offsetof(Chunk, bytes));
}

static bool may_take(const Arena *arena, size_t bytes) {
    return !arena->allowance || bytes <= *arena->allowance;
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
    arena->bytes -= chunk->size;
    if (arena->allowance) *arena->allowance += chunk->size;
    *(chunk->previous ? &chunk->previous->next : &arena->chunks) = chunk->next;
    if (chunk->next) chunk->next->previous = chunk->previous;
}

void *arena_try_alloc(Arena *arena, size_t count, size_t size) {
    size_t bytes;
    if (!total_bytes(count, size, &bytes)) return NULL;
    if (!may_take(arena, bytes + SHARED_CHUNK)) return NULL;
    if (bytes >= LARGE) {
        Chunk *chunk = adopt(arena, calloc(1, sizeof(Chunk) + bytes), bytes);
        return chunk ? chunk->bytes : NULL;
    }
    bytes = (bytes + alignof(max_align_t) - 1) & ~(alignof(max_align_t) - 1);
    if (!arena->current || arena->used + bytes > arena->limit) {
        Chunk *chunk = adopt(arena, malloc(sizeof(Chunk) + SHARED_CHUNK), SHARED_CHUNK);
        if (!chunk) return NULL;
        arena->current = chunk;
        arena->used = 0;
        arena->limit = SHARED_CHUNK;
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
    if (old_count * size < LARGE) {
        void *memory = arena_alloc(arena, new_count, size);
        return old_count ? memcpy(memory, old, old_count * size) : memory;
    }
    size_t bytes;
    if (!total_bytes(new_count, size, &bytes)) fail_no_memory(arena->failure);
    Chunk *chunk = chunk_of(old);
    disown(arena, chunk);
    Chunk *grown = may_take(arena, bytes) ? realloc(chunk, sizeof(Chunk) + bytes) : NULL;
    adopt(arena, grown ? grown : chunk, grown ? bytes : chunk->size);
    if (!grown) fail_no_memory(arena->failure);
    return grown->bytes;
}

void arena_release(Arena *arena, void *memory, size_t count, size_t size) {
    if (count * size < LARGE) return;
    Chunk *chunk = chunk_of(memory);
    disown(arena, chunk);
    free(chunk);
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
        if (chunk == arena->current) continue;
        disown(arena, chunk);
        free(chunk);
    }
    arena->used = 0;
}

void arena_free(Arena *arena) {
    arena->current = NULL;
    arena_clear(arena);
}
