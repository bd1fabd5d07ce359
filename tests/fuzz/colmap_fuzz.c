/* The first byte chooses text or binary, and the rest is the three files with FILE_BREAK between.
 */
#include <stdlib.h>

#include "interfaces/cli/colmap/scene.h"
#include "tests/fuzz/harness.h"

#define FILE_BREAK "\n====\n"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (!size) return 0;
    Scene scene = {0};
    char *copies[SCENE_FILES] = {NULL};
    const char *at = (const char *)data + 1, *end = (const char *)data + size;
    for (SceneFile which = CAMERAS; which < SCENE_FILES; which++) {
        const char *stop = memmem(at, (size_t)(end - at), FILE_BREAK, strlen(FILE_BREAK));
        const size_t length = (size_t)((stop ? stop : end) - at);
        copies[which] = memcpy(allocate(length + 1, 1), at, length);
        (*data == 'b' ? read_binary : read_text)(&scene, which, "file",
                                                 (supinf_text){copies[which], length});
        at = stop ? stop + strlen(FILE_BREAK) : end;
    }
    if (finish_scene(&scene)) {
        Written written = write_scene(&scene, NULL);
        written_free(&written);
    }
    scene_free(&scene);
    for (SceneFile which = CAMERAS; which < SCENE_FILES; which++) free(copies[which]);
    return 0;
}
