/* The compiler and the search recurse as deep as a model nests, which takes up to a few megabytes.
 * A thread that has less left borrows a stack for the call. */
#pragma once

#include <stdbool.h>

/* Calls `work` on this thread, which must return. False, without the call, if memory runs out. */
bool with_room_on_stack(void (*work)(void *context), void *context);
