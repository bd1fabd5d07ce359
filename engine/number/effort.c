#include "engine/number/effort.h"

/* In steps. Looking more often stops sooner after a timeout, and reads the clock more. */
enum { BETWEEN_LOOKS = 20000 };

typedef struct OwnedArena {
    Arena arena;
    struct OwnedArena *next;
} OwnedArena;

void effort_check(Effort *effort) {
    if (effort->steps >= effort->most_steps ||
        (effort->control && control_says_stop(effort->control)))
        fail(effort->failure, SUPINF_STOPPED, "error: the time ran out");
    effort->next_look = effort->steps + BETWEEN_LOOKS;
}

Arena *effort_arena(Effort *effort) {
    OwnedArena *owned = malloc(sizeof *owned);
    if (!owned) fail_no_memory(effort->failure);
    *owned = (OwnedArena){{.failure = effort->failure, .allowance = &effort->bytes_left},
                          effort->arenas};
    effort->arenas = owned;
    return &owned->arena;
}

void effort_free(Effort *effort) {
    while (effort->arenas) {
        OwnedArena *owned = effort->arenas;
        effort->arenas = owned->next;
        arena_free(&owned->arena);
        free(owned);
    }
}
