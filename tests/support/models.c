#include "tests/support/models.h"

#include <string.h>

#include "tests/support/files.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

static Loaded with_state(supinf_status status, supinf_network *network, supinf_error *error) {
    Loaded loaded = {network, NULL};
    if (status != SUPINF_OK || supinf_state_new(network, &loaded.state, error) != SUPINF_OK)
        fail_msg("%s", error->message);
    return loaded;
}

/* As if it were a file among the temporary ones, so that it finds its tables there. */
static supinf_status try_text(const char *text, const supinf_options *options,
                              supinf_network **network, supinf_error *error) {
    return supinf_load_text(text, temporary_path("model.si"), options, network, error);
}

Loaded load_text(const char *text, const supinf_options *options) {
    supinf_network *network;
    supinf_error error;
    const supinf_status status = try_text(text, options, &network, &error);
    return with_state(status, network, &error);
}

Loaded load_file(const char *path, const supinf_options *options) {
    supinf_network *network;
    supinf_error error;
    const supinf_status status = supinf_load_file(path, options, &network, &error);
    return with_state(status, network, &error);
}

void unload(Loaded loaded) {
    supinf_state_free(loaded.state);
    supinf_network_free(loaded.network);
}

supinf_interval bounds_named(Loaded loaded, const char *name) {
    const size_t unknown = supinf_find_unknown(loaded.network, name);
    if (unknown == SUPINF_NOT_FOUND) fail_msg("no unknown is named %s", name);
    return supinf_bounds(loaded.state, unknown);
}

static Loaded propagated(const char *text, bool fuse, supinf_status expected) {
    supinf_options *options = supinf_options_new();
    supinf_options_fuse(options, fuse);
    const Loaded loaded = load_text(text, options);
    supinf_options_free(options);
    const supinf_status status = supinf_propagate(loaded.state, NULL);
    if (status != expected) fail_msg("status %d, not %d, for %.500s", status, expected, text);
    return loaded;
}

void assert_bounds(const char *text, const char *name, double lo, double hi, double slack) {
    for (int fuse = 0; fuse < 2; fuse++) {
        const Loaded loaded = propagated(text, fuse, SUPINF_OK);
        const supinf_interval got = bounds_named(loaded, name);
        if (!(got.lo <= lo && got.hi >= hi && got.lo >= lo - slack && got.hi <= hi + slack))
            fail_msg("%s is [%.17g, %.17g], not [%.17g, %.17g], with fuse %d in %.500s", name,
                     got.lo, got.hi, lo, hi, fuse, text);
        unload(loaded);
    }
}

void assert_inconsistent(const char *text) {
    for (int fuse = 0; fuse < 2; fuse++) unload(propagated(text, fuse, SUPINF_INCONSISTENT));
}

void assert_refused(const char *text, size_t line, size_t column, const char *part) {
    supinf_network *network;
    supinf_error error;
    if (try_text(text, NULL, &network, &error) != SUPINF_BAD_INPUT)
        fail_msg("accepted %.500s", text);
    assert_null(network);
    assert_contains(error.message, part);
    if (error.line != line || error.column != column)
        fail_msg("expected it at %zu:%zu: %s", line, column, error.message);
}

uint64_t size_of(const char *text, supinf_measure measure) {
    const Loaded loaded = load_text(text, NULL);
    const uint64_t size = supinf_network_size(loaded.network, measure);
    unload(loaded);
    return size;
}
