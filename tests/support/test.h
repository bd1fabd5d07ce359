/* What every unit test includes: cmocka, a seeded generator, and the way to the public data. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* cmocka's macro would hide the engine's function, and its fail_msg is written with it. */
#undef fail
#undef fail_msg
#define fail_msg(format, ...)                                                    \
    (print_error("ERROR: " format "\n", __VA_ARGS__), _fail(__FILE__, __LINE__), \
     __builtin_unreachable())

#include "tests/support/random.h"

/* Tests run from the top of the checkout. */
#define SHARED "../shared/"

/* How many rounds a random test runs under `make test`, or under `make soak`. */
static inline unsigned quick_or_soak(unsigned quick, unsigned soak) {
    return getenv("SUPINF_SOAK") ? soak : quick;
}

/* Skips the calling test when a file of the public data is absent. */
static inline void need_shared(const char *path) {
    if (access(path, R_OK) == 0) return;
    print_message("skipped: %s is absent\n", path);
    skip();
}
