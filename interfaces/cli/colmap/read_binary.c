/* cameras.bin, images.bin and points3D.bin: a count and then records, little-endian, unpadded. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "interfaces/cli/colmap/scene.h"

/* After a fault, all that is read is zero. */
typedef struct {
    Scene *scene;
    const char *path;
    supinf_text bytes;
    size_t at;
} Cursor;

static bool is_fine(const Cursor *cursor) {
    return !cursor->scene->fault.length;
}

static uint64_t whole(Cursor *cursor, size_t size) {
    if (cursor->bytes.length - cursor->at < size)
        refuse(&cursor->scene->fault, "%s is cut short: it ends after %zu bytes, with more to come",
               cursor->path, cursor->bytes.length);
    if (!is_fine(cursor)) return 0;
    uint64_t value = 0;
    for (size_t i = size; i--;)
        value = value << 8 | (unsigned char)cursor->bytes.start[cursor->at + i];
    cursor->at += size;
    return value;
}

static void reals(Cursor *cursor, double *values, size_t count) {
    for (size_t i = 0; i < count; i++) {
        const uint64_t bits = whole(cursor, sizeof bits);
        memcpy(&values[i], &bits, sizeof bits);
        if (!isfinite(values[i]))
            refuse(&cursor->scene->fault, "%s: the number at byte %zu is not finite", cursor->path,
                   cursor->at - sizeof bits);
    }
}

/* Whether the eight bytes so many words ahead could be an image's width or height. As a parameter
 * they would be a subnormal number. */
static bool is_size_ahead(Cursor cursor, size_t words) {
    if ((cursor.bytes.length - cursor.at) / 8 <= words) return false;
    cursor.at += 8 * words;
    const uint64_t value = whole(&cursor, 8);
    return value && value <= UINT32_MAX;
}

/* The file does not count the parameters of a model that is newer than our list. They end with the
 * file, or at the next camera: its two numbers, then two sizes, and then no third. */
static void skip_unknown_parameters(Cursor *cursor) {
    while (is_fine(cursor) && cursor->at < cursor->bytes.length &&
           !(is_size_ahead(*cursor, 1) && is_size_ahead(*cursor, 2) && !is_size_ahead(*cursor, 3)))
        whole(cursor, 8);
}

static void read_camera(Cursor *cursor) {
    const uint64_t id = whole(cursor, 4), number = whole(cursor, 4);
    const CameraModel *model = camera_model(number);
    whole(cursor, 8); /* the width */
    whole(cursor, 8); /* and the height */
    if (!model) {
        char name[32];
        snprintf(name, sizeof name, "number %" PRIu64, number);
        skip_unknown_parameters(cursor);
        add_foreign_camera(cursor->scene, id, (supinf_text){name, strlen(name)});
    } else if (model->lens == LENS_REFUSED) {
        for (unsigned i = 0; i < model->count; i++) whole(cursor, 8);
        add_foreign_camera(cursor->scene, id, (supinf_text){model->name, strlen(model->name)});
    } else {
        double parameters[INTRINSICS] = {0};
        reals(cursor, parameters, model->count);
        add_camera(cursor->scene, id, model, parameters);
    }
}

static void read_image(Cursor *cursor) {
    Image image = {.id = whole(cursor, 4)};
    reals(cursor, image.pose, 7);
    image.camera = whole(cursor, 4);
    image.name.start = cursor->bytes.start + cursor->at;
    while (whole(cursor, 1)) image.name.length++;
    APPEND(cursor->scene->images, image);
    for (uint64_t i = 0, count = whole(cursor, 8); i < count && is_fine(cursor); i++) {
        Sighting feature = {image.id, .feature = i};
        reals(cursor, feature.pixel, 2);
        feature.point = whole(cursor, 8);
        if (feature.point != UINT64_MAX) APPEND(cursor->scene->features, feature);
    }
}

static void read_point(Cursor *cursor) {
    Point point = {.id = whole(cursor, 8)};
    reals(cursor, point.place, 3);
    whole(cursor, 3); /* the colour */
    whole(cursor, 8); /* and the mean error */
    APPEND(cursor->scene->points, point);
    for (uint64_t left = whole(cursor, 8); left && is_fine(cursor); left--) {
        Sighting entry = {whole(cursor, 4), .point = point.id};
        entry.feature = whole(cursor, 4);
        APPEND(cursor->scene->tracks, entry);
    }
}

bool read_binary(Scene *scene, SceneFile which, const char *path, supinf_text bytes) {
    static void (*const readers[])(Cursor *) = {read_camera, read_image, read_point};
    Cursor cursor = {scene, path, bytes, 0};
    for (uint64_t left = whole(&cursor, 8); left && is_fine(&cursor); left--)
        readers[which](&cursor);
    if (cursor.at < bytes.length)
        refuse(&scene->fault, "%s has %zu bytes after its last record", path,
               bytes.length - cursor.at);
    return is_fine(&cursor);
}
