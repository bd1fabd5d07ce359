/* cameras.txt, images.txt and points3D.txt: a line for each record, and two for an image. */
#include <inttypes.h>
#include <stdlib.h>

#include "interfaces/cli/colmap/scene.h"
#include "interfaces/cli/import/cursor.h"

static void read_camera(Scene *scene, Cursor *cursor) {
    const uint64_t id = whole(cursor, "a camera's id", false);
    const supinf_text name = word(cursor, "the camera's model");
    const CameraModel *model;
    for (uint64_t i = 0; (model = camera_model(i)); i++)
        if (is_word(name, model->name)) break;
    whole(cursor, "a width", false);
    whole(cursor, "a height", false);
    if (!model || model->lens == LENS_REFUSED) {
        add_foreign_camera(scene, id, name);
        return;
    }
    double parameters[INTRINSICS] = {0};
    reals(cursor, parameters, model->count, "the last parameter");
    if (has_word(cursor))
        refuse(&scene->fault, "%s:%zu: %s has only %u parameters", cursor->path, cursor->line,
               model->name, model->count);
    add_camera(scene, id, model, parameters);
}

/* The name may have spaces, and the second line may be empty. A feature without a point has -1 for
 * it. */
static void read_image(Scene *scene, Cursor *cursor) {
    Image image = {.id = whole(cursor, "an image's id", false)};
    reals(cursor, image.pose, 7, "the end of the pose");
    image.camera = whole(cursor, "a camera's id", false);
    image.name = word(cursor, "the image's name");
    while (has_word(cursor)) {
        const supinf_text more = word(cursor, "");
        image.name.length = (size_t)(more.start + more.length - image.name.start);
    }
    APPEND(scene->images, image);
    next_line(cursor);
    for (uint64_t i = 0; has_word(cursor); i++) {
        Sighting feature = {image.id, .feature = i};
        reals(cursor, feature.pixel, 2, "a feature's row");
        feature.point = whole(cursor, "a point's id", true);
        if (feature.point != UINT64_MAX) APPEND(scene->features, feature);
    }
}

static void read_point(Scene *scene, Cursor *cursor) {
    Point point = {.id = whole(cursor, "a point's id", false)};
    reals(cursor, point.place, 3, "the last coordinate");
    for (int i = 0; i < 4; i++) word(cursor, "the end of the colour and the error");
    APPEND(scene->points, point);
    while (has_word(cursor)) {
        Sighting entry = {whole(cursor, "an image's id", false), .point = point.id};
        entry.feature = whole(cursor, "a feature's number", false);
        APPEND(scene->tracks, entry);
    }
}

/* COLMAP counts the records in a comment, and ends every line. A file that has the comment is held
 * to both, or a number that was cut in two would pass. */
bool read_text(Scene *scene, SceneFile which, const char *path, supinf_text text) {
    static void (*const readers[])(Scene *, Cursor *) = {read_camera, read_image, read_point};
    static const char count_comment[] = "# Number of ";
    Cursor cursor = cursor_at_start(&scene->fault, path, text);
    uint64_t promised = 0, records = 0;
    for (; has_text(&cursor); next_line(&cursor)) {
        if (!has_word(&cursor)) continue;
        const char *colon = cursor.at + strcspn(cursor.at, ":\r\n");
        if (!strncmp(cursor.at, count_comment, strlen(count_comment)) && *colon == ':')
            promised = strtoull(colon + 1, NULL, 10);
        if (*cursor.at == '#') continue;
        readers[which](scene, &cursor);
        records++;
    }
    if (records < promised)
        refuse(&scene->fault,
               "%s is cut short: it has %" PRIu64 " of the %" PRIu64
               " records that its comment counts",
               path, records, promised);
    if (promised && !strchr("\r\n", text.start[text.length - 1]))
        refuse(&scene->fault, "%s is cut short, or else lacks the line break at its end", path);
    return !scene->fault.length;
}
