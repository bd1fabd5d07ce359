/* An arena owns many allocations and frees them together. Running out of memory unwinds through
 * its `failure`, so callers never test for NULL. */
#pragma once

#include "engine/base/error.h"

enum { CACHE_LINE = 64 };

typedef struct Chunk Chunk;

/* Ready for use once `failure` is set and the rest is zero. */
typedef struct {
    Failure *failure;
    Chunk *chunks;      /* every block of memory */
    Chunk *current;     /* the one that small allocations are cut from */
    size_t used, limit; /* bytes of `current` */
    size_t bytes;       /* of all chunks */
    size_t *allowance;  /* if set, what is left of a limit that it may share with others; zero once
                           that has refused something */
} Arena;

#define NEW(arena, Type, count) ((Type *)arena_alloc(arena, count, sizeof(Type)))

/* Zeroed memory. */
void *arena_alloc(Arena *arena, size_t count, size_t size);
/* Zeroed memory, or NULL when memory runs out: for callers that hold something to release first. */
void *arena_try_alloc(Arena *arena, size_t count, size_t size);
/* Zeroed memory that shares no cache line with another allocation. */
void *arena_alloc_lines(Arena *arena, size_t count, size_t size);
/* Enlarges an allocation, which may move. The added part is not zeroed. */
void *arena_grow(Arena *arena, void *old, size_t old_count, size_t new_count, size_t size);
/* Gives an allocation back early, if it is large enough for that to matter. */
void arena_release(Arena *arena, void *memory, size_t count, size_t size);

void *arena_copy(Arena *arena, const void *memory, size_t count, size_t size);
char *arena_string(Arena *arena, const char *text, size_t length);

/* Forgets every allocation, but keeps a chunk to start again from. */
void arena_clear(Arena *arena);
void arena_free(Arena *arena);
