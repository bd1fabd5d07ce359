#include "engine/base/interner.h"

static uint64_t mix(uint64_t hash, uint64_t word) {
    hash = (hash ^ word) * UINT64_C(0x9e3779b97f4a7c15);
    return hash ^ (hash >> 32);
}

uint64_t hash_bytes(uint64_t seed, const void *memory, size_t size) {
    const unsigned char *bytes = memory;
    uint64_t hash = seed ^ size, word;
    for (; size >= sizeof word; bytes += sizeof word, size -= sizeof word) {
        memcpy(&word, bytes, sizeof word);
        hash = mix(hash, word);
    }
    for (word = 0; size; size--) word = word << 8 | *bytes++;
    return mix(mix(hash, word), 0);
}

/* The slot that holds the key, or the free one where it belongs. */
static KeySlot *probe(const Interner *interner, const Key *wanted) {
    assert(interner->keys.count < interner->slot_count);
    for (size_t at = wanted->hash;; at++) {
        KeySlot *slot = &interner->slots[at & (interner->slot_count - 1)];
        if (!slot->key) return slot;
        const Key *key = &interner->keys.items[slot->key - 1];
        if (slot->hash == wanted->hash && key->size == wanted->size &&
            !memcmp(key->bytes, wanted->bytes, key->size))
            return slot;
    }
}

static void rehash(Arena *arena, Interner *interner) {
    const size_t slot_count = interner->slot_count ? 2 * interner->slot_count : 64;
    KeySlot *slots = NEW(arena, KeySlot, slot_count);
    for (size_t i = 0; i < interner->slot_count; i++) {
        size_t at = interner->slots[i].hash;
        while (interner->slots[i].key && slots[at & (slot_count - 1)].key) at++;
        if (interner->slots[i].key) slots[at & (slot_count - 1)] = interner->slots[i];
    }
    arena_release(arena, interner->slots, interner->slot_count, sizeof *slots);
    interner->slots = slots;
    interner->slot_count = slot_count;
}

uint32_t intern(Arena *arena, Interner *interner, const void *bytes, size_t size) {
    if (size >= NONE) fail_no_memory(arena->failure);
    if (2 * interner->keys.count >= interner->slot_count) rehash(arena, interner);
    Key key = {bytes, (uint32_t)size, (uint32_t)hash_bytes(0, bytes, size)};
    KeySlot *slot = probe(interner, &key);
    if (!slot->key) {
        key.bytes = arena_string(arena, bytes, size);
        PUSH(arena, interner->keys, key);
        *slot = (KeySlot){(uint32_t)interner->keys.count, key.hash};
    }
    return slot->key - 1;
}

uint32_t interner_find(const Interner *interner, const void *bytes, size_t size) {
    if (!interner->slot_count) return NONE;
    return probe(interner, &(Key){bytes, (uint32_t)size, (uint32_t)hash_bytes(0, bytes, size)})
               ->key -
           1;
}
