/* The counts of cameras, points and observations, and then the observations, the cameras and the
 * points. Line breaks count as spaces. */
#include <inttypes.h>
#include <math.h>

#include "interfaces/cli/bal/bal.h"
#include "interfaces/cli/import/cursor.h"

/* COLMAP's number for the lens that BAL has. */
enum { RADIAL = 3 };

static void seek_word(Cursor *cursor, const char *what) {
    while (!has_word(cursor) && has_text(cursor)) next_line(cursor);
    if (!has_text(cursor))
        refuse(cursor->fault, "%s:%zu: the file ends before %s; is it cut short?", cursor->path,
               cursor->line, what);
}

static uint64_t next_whole(Cursor *cursor, const char *what) {
    seek_word(cursor, what);
    return whole(cursor, what, false);
}

static void next_reals(Cursor *cursor, double *values, size_t count, const char *what) {
    for (size_t i = 0; i < count; i++) {
        seek_word(cursor, what);
        reals(cursor, &values[i], 1, what);
    }
}

static uint64_t next_index(Cursor *cursor, const char *what, uint64_t count) {
    const uint64_t index = next_whole(cursor, what);
    if (index >= count)
        refuse(cursor->fault,
               "%s:%zu: %s is %" PRIu64 ", but the file has only %" PRIu64 ", counted from 0",
               cursor->path, cursor->line, what, index, count);
    return index;
}

/* A rotation vector, a translation, the focal length and two radial coefficients. */
static void read_camera(Scene *scene, Cursor *cursor, uint64_t id) {
    double turn[3], lens[3];
    Image image = {id, id, .name = {"", 0}};
    next_reals(cursor, turn, 3, "a camera's rotation");
    next_reals(cursor, image.pose + 4, 3, "a camera's translation");
    next_reals(cursor, lens, 1, "a camera's focal length");
    if (lens[0] == 0)
        refuse(cursor->fault, "%s:%zu: camera %" PRIu64 " has a focal length of zero", cursor->path,
               cursor->line, id);
    next_reals(cursor, lens + 1, 2, "a camera's distortion");
    const double angle = hypot(hypot(turn[0], turn[1]), turn[2]);
    image.pose[0] = cos(angle / 2);
    for (int i = 0; i < 3 && angle > 0; i++) image.pose[1 + i] = turn[i] / angle * sin(angle / 2);
    APPEND(scene->images, image);
    add_camera(scene, id, camera_model(RADIAL), (double[]){lens[0], 0, 0, lens[1], lens[2]});
}

bool read_bal(Scene *scene, const char *path, supinf_text text) {
    Cursor cursor = cursor_at_start(&scene->fault, path, text);
    scene->is_bal = true;
    const uint64_t cameras = next_whole(&cursor, "the count of cameras"),
                   points = next_whole(&cursor, "the count of points"),
                   observations = next_whole(&cursor, "the count of observations");
    if (!observations)
        refuse(&scene->fault, "%s has no observations, so there is nothing to bound", path);
    for (uint64_t i = 0; i < observations && !scene->fault.length; i++) {
        Sighting feature = {next_index(&cursor, "a camera's index", cameras), .feature = i};
        feature.point = next_index(&cursor, "a point's index", points);
        next_reals(&cursor, feature.pixel, 2, "an observation's pixel");
        APPEND(scene->features, feature);
    }
    for (uint64_t i = 0; i < cameras && !scene->fault.length; i++) read_camera(scene, &cursor, i);
    for (uint64_t i = 0; i < points && !scene->fault.length; i++) {
        Point point = {.id = i};
        next_reals(&cursor, point.place, 3, "a point's coordinate");
        APPEND(scene->points, point);
    }
    for (; has_text(&cursor); next_line(&cursor))
        if (has_word(&cursor))
            refuse(&scene->fault,
                   "%s:%zu: there is more after the last point; are the counts "
                   "at the start right?",
                   path, cursor.line);
    return !scene->fault.length;
}
