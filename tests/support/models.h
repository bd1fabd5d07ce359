/* Loading and running models through the public API. */
#pragma once

#include "supinf.h"

typedef struct {
    supinf_network *network;
    supinf_state *state;
} Loaded;

/* Both fail the test on any error. `options` may be NULL. */
Loaded load_text(const char *text, const supinf_options *options);
Loaded load_file(const char *path, const supinf_options *options);
void unload(Loaded loaded);

supinf_interval bounds_named(Loaded loaded, const char *name);

/* Fused and unfused, the model's bounds on `name` hold [lo, hi] and pass neither end by more than
 * `slack`. */
void assert_bounds(const char *text, const char *name, double lo, double hi, double slack);
void assert_inconsistent(const char *text);
/* The model is refused at that place, with `part` in the message. */
void assert_refused(const char *text, size_t line, size_t column, const char *part);
uint64_t size_of(const char *text, supinf_measure measure);
