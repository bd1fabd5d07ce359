/* From a model's file or text to a network. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "library/handles.h"

typedef struct {
    const char *name, *text; /* with no text, the name is a file to read */
    const supinf_options *options;
    Failure failure;
    Model model;
    supinf_network *result;
} Load;

/* These endings belong to other formats, so such a file must not be read as .si now. */
static void check_ending(Failure *failure, const char *name) {
    static const char *const reserved[] = {".bch", ".mbx", ".smt2", ".cnf"};
    const char *ending = strrchr(name, '.');
    for (size_t i = 0; ending && i < LENGTH(reserved); i++)
        if (!strcasecmp(ending, reserved[i]))
            fail(failure, SUPINF_BAD_INPUT, "%s: error: this version reads .si models, not %s",
                 name, reserved[i]);
}

static void read_and_compile(void *context) {
    Load *load = context;
    Model *model = &load->model;
    model_init(model, &load->failure);
    check_ending(&load->failure, load->name);
    Source source = {load->name, text_of(load->text ? load->text : ""), 1};
    if (!load->text && !source_read(&model->arena, load->name, &source))
        fail(&load->failure, errno == ENOMEM ? SUPINF_NO_MEMORY : SUPINF_BAD_INPUT,
             "error: cannot read '%s': %s", load->name, strerror(errno));
    read_si(model, source, &load->options->read);
    load->result->census = compile(model, !load->options->unfused, &load->result->network);
}

static supinf_status load_model(const char *name, const char *text, const supinf_options *options,
                                supinf_network **network, supinf_error *error) {
    static const supinf_options defaults = {.unfused = false};
    Load load = {name, text, options ? options : &defaults, .result = calloc(1, sizeof **network)};
    if (!load.result) return no_memory(error);
    network_init(&load.result->network, &load.failure);
    const supinf_status status = enter(&load.failure, read_and_compile, &load, error);
    load.result->network.arena.failure = NULL; /* it never grows again */
    model_free(&load.model);
    if (status == SUPINF_OK)
        *network = load.result;
    else
        supinf_network_free(load.result);
    return status;
}

supinf_status supinf_load_file(const char *path, const supinf_options *options,
                               supinf_network **network, supinf_error *error) {
    if (network) *network = NULL;
    if (!path || !network) return null_argument(error);
    return load_model(path, NULL, options, network, error);
}

supinf_status supinf_load_text(const char *text, const char *name, const supinf_options *options,
                               supinf_network **network, supinf_error *error) {
    if (network) *network = NULL;
    if (!text || !network) return null_argument(error);
    return load_model(name ? name : "model", text, options, network, error);
}

void supinf_network_free(supinf_network *network) {
    if (network) network_free(&network->network);
    free(network);
}
