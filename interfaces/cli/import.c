/* supinf import colmap. Nothing is written until all has been read and checked. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "colmap/scene.h"
#include "commands.h"

static const char *const file_names[SCENE_FILES] = {"cameras", "images", "points3D"};

static bool has_file(const char *folder, const char *name) {
    Buffer path = {0};
    put_format(&path, "%s/%s", folder, name);
    const bool is_there = !access(path.bytes, F_OK);
    buffer_free(&path);
    return is_there;
}

static bool read_file(Scene *scene, const char *path, Buffer *bytes) {
    enum { PIECE = 1 << 16 };
    FILE *file = fopen(path, "rb");
    for (size_t length = 1; file && length; bytes->length += length)
        length = fread(buffer_room(bytes, PIECE), 1, PIECE, file);
    const bool has_failed = !file || ferror(file);
    if (has_failed) refuse(scene, "cannot read '%s': %s", path, strerror(errno));
    if (file) fclose(file);
    *buffer_room(bytes, 1) = '\0';
    return !has_failed;
}

/* As in COLMAP, the binary form comes first. */
static bool read_scene(Scene *scene, const char *folder, Buffer bytes[SCENE_FILES]) {
    const bool is_binary = has_file(folder, "cameras.bin") &&
                           (!has_file(folder, "cameras.txt") ||
                            (has_file(folder, "images.bin") && has_file(folder, "points3D.bin")));
    if (!is_binary && !has_file(folder, "cameras.txt"))
        return refuse(scene, "'%s' is no folder with cameras.bin or cameras.txt%s", folder,
                      has_file(folder, "0")        ? "; COLMAP's first model is in its folder 0"
                      : has_file(folder, "sparse") ? "; try its folder sparse"
                                                   : "");
    for (SceneFile which = CAMERAS; which < SCENE_FILES && !scene->fault.length; which++) {
        Buffer path = {0};
        put_format(&path, "%s/%s.%s", folder, file_names[which], is_binary ? "bin" : "txt");
        if (read_file(scene, path.bytes, &bytes[which]))
            (is_binary ? read_binary : read_text)(
                scene, which, path.bytes, (supinf_text){bytes[which].bytes, bytes[which].length});
        buffer_free(&path);
    }
    return finish_scene(scene);
}

ExitCode run_import(const Arguments *arguments) {
    static Scene scene;
    static Buffer bytes[SCENE_FILES];
    static Written written;
    const char *folder = arguments->imported[1];
    if (!read_scene(&scene, arguments->imported[0], bytes)) die("%s", scene.fault.bytes);
    written = write_scene(&scene);
    store_written(&written, folder);
    for (size_t i = 0; i < WRITTEN_FILES; i++) buffer_free(&written.files[i]);
    if (written.left_out)
        fprintf(stderr,
                "supinf: %zu observations are left out, since their points are not in front of the "
                "camera "
                "or are past the fold of its lens\n",
                written.left_out);
    if (!written.has_error)
        fputs("supinf: there are too few observations to tell how large their errors are; give a "
              "bound in pixels, as in -D error=2\n",
              stderr);
    printf(
        "%zu images, %zu points and %zu observations. The largest residual is %s pixels, and the "
        "models allow %s.\nBound them with:\n"
        "  supinf bound %s/poses.si --by image\n  supinf bound %s/points.si --by point\n",
        scene.images.count, scene.points.count, scene.features.count - written.left_out,
        written.largest_residual, written.error, folder, folder);
    scene_free(&scene);
    return EXIT_DONE;
}
