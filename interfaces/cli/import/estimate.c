#include "interfaces/cli/import/estimate.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "interfaces/cli/arguments.h"

/* The table is read from a file without a name, which goes when it is closed. */
static FILE *lend_table(supinf_options *options, const char *file_name, const Buffer *contents) {
    FILE *file = tmpfile();
    if (!file || fwrite(contents->bytes, 1, contents->length, file) != contents->length ||
        fflush(file))
        die("cannot write a temporary file: %s", strerror(errno));
    Buffer name = {0}, path = {0};
    put_format(&name, "%.*s", (int)strcspn(file_name, "."), file_name);
    put_format(&path, "/dev/fd/%d", fileno(file));
    if (supinf_options_table(options, name.bytes, path.bytes)) die("out of memory");
    buffer_free(&name);
    buffer_free(&path);
    return file;
}

/* With the errors all alike, the fit weighs the measurements as their file does. They are small,
 * since a bound on a turn is in proportion to its angle only then. */
static supinf_network *load(const Written *written, Effort effort) {
    const size_t tables = written->count - 1;
    supinf_options *options = supinf_options_new();
    if (!options) die("out of memory");
    for (size_t i = 0; i < MOST_MARGINS && written->margins[i].name; i++)
        if (supinf_options_define(options, written->margins[i].name, "0.01")) die("out of memory");
    supinf_options_threads(options, effort.threads);
    FILE *files[MOST_FILES];
    for (size_t i = 0; i < tables; i++)
        files[i] = lend_table(options, written->names[i], &written->files[i]);
    Buffer model = {0};
    put_format(&model, "%.*s", (int)written->files[tables].length, written->files[tables].bytes);
    supinf_network *network;
    supinf_error error;
    if (supinf_load_text(model.bytes, written->names[tables], options, &network, &error))
        die("%s", error.message);
    buffer_free(&model);
    for (size_t i = 0; i < tables; i++) fclose(files[i]);
    supinf_options_free(options);
    return network;
}

double *estimate(const Written *written, Effort effort) {
    supinf_network *network = load(written, effort);
    supinf_state *state;
    supinf_error error;
    if (supinf_state_new(network, &state, &error)) die("%s", error.message);
    supinf_set_threads(state, effort.threads);
    supinf_set_timeout(state, effort.seconds);
    const size_t count = supinf_unknown_count(network);
    double *values = allocate(count, sizeof *values);
    const supinf_status status = supinf_fit(state, values, &error);
    if (status == SUPINF_NO_MEMORY) die("%s", error.message);
    bool is_usable = status == SUPINF_OK || status == SUPINF_STOPPED;
    for (size_t i = 0; i < count; i++) is_usable &= isfinite(values[i]);
    supinf_state_free(state);
    supinf_network_free(network);
    if (is_usable) return values;
    free(values);
    return NULL;
}
