#include "exhaustion.h"

#include <gmp.h>
#include <stdlib.h>
#include <unistd.h>

#include "arguments.h"

static bool exit_is_ours;

static void *reallocate(void *old, size_t old_size, size_t size) {
    (void)old_size;
    void *memory = realloc(old, size);
    if (!memory) die("out of memory");
    return memory;
}

static void *allocate_limbs(size_t size) {
    return reallocate(NULL, 0, size);
}

static void check_exit(int code, void *nothing) {
    (void)nothing;
    if (code == EXIT_INCONSISTENT && !exit_is_ours) _exit(EXIT_BAD_INPUT);
}

void catch_exhaustion(void) {
    mp_set_memory_functions(allocate_limbs, reallocate, NULL);
    on_exit(check_exit, NULL);
}

void allow_any_exit(void) {
    exit_is_ours = true;
}
