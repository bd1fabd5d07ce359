#include "tests/fuzz/harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    supinf_sat *sat = supinf_sat_new();
    supinf_sat_set_timeout(sat, 0.005);
    if (size % 3 == 0) supinf_sat_set_plain(sat, &(supinf_plain){.pure_literals = size % 2});
    if (supinf_sat_read_file(sat, as_file("input.cnf", data, size), NULL) == SUPINF_OK)
        supinf_sat_solve(sat, 0, NULL, NULL);
    supinf_sat_free(sat);
    try_model("input.cnf", size);
    return 0;
}
