#include "tests/fuzz/harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    try_model(as_file("input.si", data, size), size);
    return 0;
}
