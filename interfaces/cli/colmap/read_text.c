/* cameras.txt, images.txt and points3D.txt: a line for each record, and two for an image. */
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "interfaces/cli/colmap/scene.h"

#define BLANKS " \t\r"

/* After a fault, all that is read is zero. */
typedef struct {
    Scene *scene;
    const char *path, *at;
    size_t line;
} Cursor;

static bool has_word(Cursor *cursor) {
    cursor->at += strspn(cursor->at, BLANKS);
    return !cursor->scene->fault.length && *cursor->at && *cursor->at != '\n';
}

static supinf_text word(Cursor *cursor, const char *what) {
    if (!has_word(cursor)) {
        refuse(cursor->scene, "%s:%zu: the line ends before %s; is the file cut short?",
               cursor->path, cursor->line, what);
        return (supinf_text){"", 0};
    }
    const supinf_text text = {cursor->at, strcspn(cursor->at, BLANKS "\n")};
    cursor->at += text.length;
    return text;
}

static void refuse_word(Cursor *cursor, supinf_text text, const char *what) {
    refuse(cursor->scene, "%s:%zu: '%.*s' is not %s", cursor->path, cursor->line,
           (int)(text.length < 80 ? text.length : 80), text.start, what);
}

/* A feature without a point has -1 for it. */
static uint64_t whole(Cursor *cursor, const char *what, bool may_lack) {
    const supinf_text text = word(cursor, what);
    if (may_lack && text.length == 2 && !memcmp(text.start, "-1", 2)) return UINT64_MAX;
    errno = 0;
    const uint64_t value = strtoull(text.start, NULL, 10);
    if (errno || strspn(text.start, "0123456789") != text.length) refuse_word(cursor, text, what);
    return value;
}

static void reals(Cursor *cursor, double *values, size_t count, const char *what) {
    for (size_t i = 0; i < count; i++) {
        const supinf_text text = word(cursor, what);
        char *end;
        values[i] = strtod(text.start, &end);
        if (end != text.start + text.length || !isfinite(values[i]))
            refuse_word(cursor, text, "a finite number");
    }
}

static void next_line(Cursor *cursor) {
    cursor->at += strcspn(cursor->at, "\n");
    cursor->at += *cursor->at == '\n';
    cursor->line++;
}

static void read_camera(Cursor *cursor) {
    const uint64_t id = whole(cursor, "a camera's id", false);
    const supinf_text name = word(cursor, "the camera's model");
    const CameraModel *model;
    for (uint64_t i = 0; (model = camera_model(i)); i++)
        if (strlen(model->name) == name.length && !memcmp(model->name, name.start, name.length))
            break;
    whole(cursor, "a width", false);
    whole(cursor, "a height", false);
    if (!model || model->lens == LENS_REFUSED) {
        add_foreign_camera(cursor->scene, id, name);
        return;
    }
    double parameters[INTRINSICS] = {0};
    reals(cursor, parameters, model->count, "the last parameter");
    if (has_word(cursor))
        refuse(cursor->scene, "%s:%zu: %s has only %u parameters", cursor->path, cursor->line,
               model->name, model->count);
    add_camera(cursor->scene, id, model, parameters);
}

/* The name may have spaces, and the second line may be empty. */
static void read_image(Cursor *cursor) {
    Image image = {.id = whole(cursor, "an image's id", false)};
    reals(cursor, image.pose, 7, "the end of the pose");
    image.camera = whole(cursor, "a camera's id", false);
    image.name = word(cursor, "the image's name");
    while (has_word(cursor)) {
        const supinf_text more = word(cursor, "");
        image.name.length = (size_t)(more.start + more.length - image.name.start);
    }
    APPEND(cursor->scene->images, image);
    next_line(cursor);
    for (uint64_t i = 0; has_word(cursor); i++) {
        Sighting feature = {image.id, .feature = i};
        reals(cursor, feature.pixel, 2, "a feature's row");
        feature.point = whole(cursor, "a point's id", true);
        if (feature.point != UINT64_MAX) APPEND(cursor->scene->features, feature);
    }
}

static void read_point(Cursor *cursor) {
    Point point = {.id = whole(cursor, "a point's id", false)};
    reals(cursor, point.place, 3, "the last coordinate");
    for (int i = 0; i < 4; i++) word(cursor, "the end of the colour and the error");
    APPEND(cursor->scene->points, point);
    while (has_word(cursor)) {
        Sighting entry = {whole(cursor, "an image's id", false), .point = point.id};
        entry.feature = whole(cursor, "a feature's number", false);
        APPEND(cursor->scene->tracks, entry);
    }
}

/* COLMAP counts the records in a comment, and ends every line. A file that has the comment is held
 * to both, or a number that was cut in two would pass. */
bool read_text(Scene *scene, SceneFile which, const char *path, supinf_text text) {
    static void (*const readers[])(Cursor *) = {read_camera, read_image, read_point};
    static const char count_comment[] = "# Number of ", byte_order_mark[] = "\xef\xbb\xbf";
    if (strlen(text.start) != text.length) return refuse(scene, "%s is not text in UTF-8", path);
    Cursor cursor = {scene, path, text.start, 1};
    if (!strncmp(cursor.at, byte_order_mark, 3)) cursor.at += 3;
    uint64_t promised = 0, records = 0;
    for (; *cursor.at && !scene->fault.length; next_line(&cursor)) {
        if (!has_word(&cursor)) continue;
        const char *colon = cursor.at + strcspn(cursor.at, ":\n");
        if (!strncmp(cursor.at, count_comment, strlen(count_comment)) && *colon == ':')
            promised = strtoull(colon + 1, NULL, 10);
        if (*cursor.at == '#') continue;
        readers[which](&cursor);
        records++;
    }
    if (records < promised)
        refuse(scene,
               "%s is cut short: it has %" PRIu64 " of the %" PRIu64
               " records that its comment counts",
               path, records, promised);
    if (promised && text.start[text.length - 1] != '\n')
        refuse(scene, "%s is cut short, or else lacks the line break at its end", path);
    return !scene->fault.length;
}
