/* The limits of exact reasoning, which can take any time and space. Passing one unwinds with
 * SUPINF_STOPPED or SUPINF_NO_MEMORY, so no algorithm here has to check. */
#pragma once

#include "engine/base/arena.h"
#include "engine/base/control.h"

#define MOST_EXACT_BYTES ((size_t)1 << 30)

typedef struct {
    Failure *failure;
    const Control *control;     /* may be NULL */
    uint64_t steps, most_steps; /* each is very roughly ten nanoseconds */
    uint64_t next_look;
    size_t bytes_left;
    struct OwnedArena *arenas;
} Effort;

static inline Effort effort_of(Failure *failure, const Control *control, uint64_t most_steps) {
    return (Effort){failure, control, .most_steps = most_steps, .bytes_left = MOST_EXACT_BYTES};
}

void effort_check(Effort *effort);

/* A caller's factors estimate how many steps its loop takes. They tune nothing. */
static inline void spend(Effort *effort, uint64_t steps) {
    if ((effort->steps += steps) >= effort->next_look) effort_check(effort);
}

/* An arena that counts against the limit. It may be freed early, and is freed with the effort. */
Arena *effort_arena(Effort *effort);
void effort_free(Effort *effort);
