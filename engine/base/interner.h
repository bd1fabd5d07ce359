/* The hash table: it numbers distinct byte strings from 0 and keeps one copy of each. Names, terms,
 * numbers and tapes are all deduplicated by it. */
#pragma once

#include "engine/base/array.h"

typedef struct {
    const void *bytes; /* never moves; aligned for any type; followed by a zero byte */
    uint32_t size, hash;
} Key;

typedef struct {
    uint32_t key;  /* its number plus one, or zero */
    uint32_t hash; /* so that passing over a key does not touch it */
} KeySlot;

/* Empty when zeroed. */
typedef struct {
    ARRAY(Key) keys;
    KeySlot *slots;
    size_t slot_count;
} Interner;

uint64_t hash_bytes(uint64_t seed, const void *memory, size_t size);

/* The number of these bytes. A new string gets the number that `keys.count` had before. */
uint32_t intern(Arena *arena, Interner *interner, const void *bytes, size_t size);
/* The number of these bytes, or NONE if they have not been interned. */
uint32_t interner_find(const Interner *interner, const void *bytes, size_t size);
