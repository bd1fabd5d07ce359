/* Data on its way between processes. One function describes it for both directions. */
#pragma once

#include "engine/base/array.h"

/* Packs into `bytes`; or if `next` is set, unpacks from there. */
typedef struct {
    Arena *arena;
    ARRAY(char) bytes;
    const char *next;
} Parcel;

static inline void carry(Parcel *parcel, void *memory, size_t size) {
    if (!size) return;
    if (parcel->next) {
        memcpy(memory, parcel->next, size);
        parcel->next += size;
        return;
    }
    RESERVE(parcel->arena, parcel->bytes, size);
    memcpy(&parcel->bytes.items[parcel->bytes.count], memory, size);
    parcel->bytes.count += size;
}

#define CARRY(parcel, value) carry(parcel, &(value), sizeof(value))
