#include "tests/fuzz/harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const char *path = as_file("input.smt2", data, size);
    supinf_script *script;
    if (supinf_script_new(path, read_through, NULL, &script, NULL) != SUPINF_OK) return 0;
    supinf_script_set_timeout(script, 0.005);
    if (size % 5 == 0) {
        supinf_eliminate_file(script, path, NULL);
    } else {
        supinf_script_run(script, (const char *)data, size / 2, NULL);
        supinf_script_run(script, (const char *)data + size / 2, size - size / 2, NULL);
        supinf_script_run(script, NULL, 0, NULL);
    }
    supinf_script_free(script);
    if (size % 5 == 1) try_model(path, size);
    return 0;
}
