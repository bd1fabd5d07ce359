/* Reads, fits and writes. The fit loads the model, and aborts if that is refused. */
#include <stdlib.h>

#include "interfaces/cli/bal/bal.h"
#include "tests/fuzz/harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const Effort effort = {1, 0.05};
    Scene scene = {0};
    char *copy = memcpy(allocate(size + 1, 1), data, size);
    if (read_bal(&scene, "file", (supinf_text){copy, size}) && adjust_scene(&scene, effort)) {
        Written written = write_scene(&scene, NULL);
        written_free(&written);
    }
    scene_free(&scene);
    free(copy);
    return 0;
}
