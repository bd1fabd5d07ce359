#include "compiler/read/read.h"

#include <string.h>
#include <strings.h>

/* These endings belong to other formats, so such a file must not be read as .si now. */
static void check_ending(Failure *failure, const char *name) {
    static const char *const reserved[] = {".bch", ".mbx", ".smt2", ".cnf"};
    const char *ending = strrchr(name, '.');
    for (size_t i = 0; ending && i < LENGTH(reserved); i++)
        if (!strcasecmp(ending, reserved[i]))
            fail(failure, SUPINF_BAD_INPUT, "%s: error: this version reads .si models, not %s",
                 name, reserved[i]);
}

void read_model(Model *model, Source source, const ReadOptions *options) {
    check_ending(model->arena.failure, source.name);
    read_si(model, source, options);
}
