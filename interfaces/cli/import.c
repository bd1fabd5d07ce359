/* supinf import. Nothing is written until all has been read and checked. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "bal/bal.h"
#include "colmap/scene.h"
#include "commands.h"
#include "g2o/graph.h"

static const char *const file_names[SCENE_FILES] = {"cameras", "images", "points3D"};

static bool has_file(const char *folder, const char *name) {
    Buffer path = {0};
    put_format(&path, "%s/%s", folder, name);
    const bool is_there = !access(path.bytes, F_OK);
    buffer_free(&path);
    return is_there;
}

static bool read_file(Buffer *fault, const char *path, Buffer *bytes) {
    enum { PIECE = 1 << 16 };
    FILE *file = fopen(path, "rb");
    for (size_t length = 1; file && length; bytes->length += length)
        length = fread(buffer_room(bytes, PIECE), 1, PIECE, file);
    const bool has_failed = !file || ferror(file);
    if (has_failed) refuse(fault, "cannot read '%s': %s", path, strerror(errno));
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
        return refuse(&scene->fault, "'%s' is no folder with cameras.bin or cameras.txt%s", folder,
                      has_file(folder, "0")        ? "; COLMAP's first model is in its folder 0"
                      : has_file(folder, "sparse") ? "; try its folder sparse"
                                                   : "");
    for (SceneFile which = CAMERAS; which < SCENE_FILES && !scene->fault.length; which++) {
        Buffer path = {0};
        put_format(&path, "%s/%s.%s", folder, file_names[which], is_binary ? "bin" : "txt");
        if (read_file(&scene->fault, path.bytes, &bytes[which]))
            (is_binary ? read_binary : read_text)(
                scene, which, path.bytes, (supinf_text){bytes[which].bytes, bytes[which].length});
        buffer_free(&path);
    }
    return finish_scene(scene);
}

static void store_scene(const Scene *scene, const char *folder) {
    static Written written;
    written = write_scene(scene, NULL);
    store_written(&written, folder);
    written_free(&written);
    if (written.left_out)
        fprintf(stderr,
                "supinf: %zu observations are left out, since their points are not in front of the "
                "camera or are past the fold of its lens\n",
                written.left_out);
    if (written.margins[0].is_assumed)
        fputs("supinf: there are too few observations to tell how large their errors are; give a "
              "bound in pixels, as in -D error=2\n",
              stderr);
    printf(
        "%zu images, %zu points and %zu observations. The largest residual is %s pixels, and the "
        "%s %s.\nBound them with:\n",
        scene->images.count, scene->points.count, scene->features.count - written.left_out,
        written.margins[0].largest_residual, scene->is_bal ? "model allows" : "models allow",
        written.margins[0].error_text);
}

static void import_colmap(const char *source, const char *folder) {
    static Scene scene;
    static Buffer bytes[SCENE_FILES];
    if (!read_scene(&scene, source, bytes)) die("%s", scene.fault.bytes);
    store_scene(&scene, folder);
    printf("  supinf bound %s/poses.si --by image\n  supinf bound %s/points.si --by point\n"
           "  supinf bound %s/joint.si\n",
           folder, folder, folder);
    printf("See what is weak, as a list and as a cloud that is coloured by width:\n"
           "  supinf bound %s/poses.si --by image --worst --ply %s/cameras.ply\n"
           "  supinf bound %s/points.si --by point --worst --ply %s/points.ply\n",
           folder, folder, folder, folder);
    scene_free(&scene);
}

static void import_bal(const char *path, const char *folder, Effort effort) {
    static Scene scene;
    static Buffer bytes;
    if (!read_file(&scene.fault, path, &bytes) ||
        !read_bal(&scene, path, (supinf_text){bytes.bytes, bytes.length}) ||
        !adjust_scene(&scene, effort))
        die("%s", scene.fault.bytes);
    store_scene(&scene, folder);
    printf("  supinf bound %s/model.si\n", folder);
    scene_free(&scene);
}

static void remark_on_graph(const Graph *graph, const Written *written) {
    if (graph->vertices.items[graph->vertices.count - 1].id != graph->vertices.count - 1)
        fputs(
            "supinf: the ids do not count from 0 without gaps; poses.csv gives each pose's index\n",
            stderr);
    if (graph->parts > 1)
        fprintf(stderr,
                "supinf: the graph has %zu parts that no edge joins, and each is bounded "
                "relative to its own fixed pose\n",
                graph->parts);
    if (written->margins[SHIFT_MARGIN].is_assumed)
        fputs("supinf: the graph has no loop to tell how large its errors are, so the model trusts "
              "its "
              "information matrices; give your own bounds as in -D shift_error=3 -D turn_error=3\n",
              stderr);
}

static void import_g2o(const char *path, const char *folder, Effort effort) {
    static Graph graph;
    static Buffer bytes;
    static Written written;
    if (!read_file(&graph.fault, path, &bytes) ||
        !read_graph(&graph, path, (supinf_text){bytes.bytes, bytes.length}))
        die("%s", graph.fault.bytes);
    adjust_graph(&graph, effort);
    written = write_graph(&graph);
    store_written(&written, folder);
    written_free(&written);
    remark_on_graph(&graph, &written);
    printf("%zu poses and %zu edges. The largest residual is %s standard deviations, and the model "
           "allows %s for shifts and %s for turns.\nBound them with:\n  supinf bound %s/model.si\n",
           graph.vertices.count, graph.edges.count, written.margins[SHIFT_MARGIN].largest_residual,
           written.margins[SHIFT_MARGIN].error_text, written.margins[TURN_MARGIN].error_text,
           folder);
    graph_free(&graph);
}

ExitCode run_import(const Arguments *arguments) {
    const char *source = arguments->imported[0], *folder = arguments->imported[1];
    const Effort effort = {arguments->threads, arguments->timeout};
    if (!strcmp(arguments->model, "colmap"))
        import_colmap(source, folder);
    else if (!strcmp(arguments->model, "g2o"))
        import_g2o(source, folder, effort);
    else if (!strcmp(arguments->model, "bal"))
        import_bal(source, folder, effort);
    else
        die("the formats to import are colmap, g2o and bal, not '%s'", arguments->model);
    return EXIT_DONE;
}
