#include "tests/support/scripts.h"

#include <string.h>

#include "supinf.h"
#include "tests/support/files.h"
#include "tests/support/test.h"

static void append(void *context, const char *text, size_t length) {
    const char **all = context;
    *all = formatted("%s%.*s", *all, (int)length, text);
}

static supinf_script *new_script(const char **all) {
    supinf_script *script;
    assert_int_equal(supinf_script_new("s", append, all, &script, NULL), SUPINF_OK);
    return script;
}

/* In pieces of every small size, so that tokens are cut everywhere. */
const char *responses(const char *text) {
    const char *all = "";
    supinf_script *script = new_script(&all);
    for (size_t left = strlen(text), piece = 1; left; piece = piece % 23 + 1) {
        const size_t length = piece < left ? piece : left;
        supinf_script_run(script, text, length, NULL);
        text += length;
        left -= length;
    }
    supinf_script_run(script, NULL, 0, NULL);
    supinf_script_free(script);
    return all;
}

const char *eliminated(const char *text) {
    const char *all = "";
    supinf_error error;
    supinf_script *script = new_script(&all);
    if (supinf_eliminate_text(script, text, &error) != SUPINF_OK)
        fail_msg("%s\n%s", error.message, text);
    supinf_script_free(script);
    return all;
}

const char *without_variable(const char *formula, const char *variable) {
    const char *all = "";
    supinf_error error;
    if (supinf_cooper(formula, variable, append, &all, &error) != SUPINF_OK)
        fail_msg("%s", error.message);
    return all;
}
