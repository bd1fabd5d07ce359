#include "interfaces/cli/colmap/scene.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

const CameraModel *camera_model(uint64_t number) {
    static const CameraModel models[] = {
        {"SIMPLE_PINHOLE", LENS_NONE, 3, {FX, CX, CY}},
        {"PINHOLE", LENS_NONE, 4, {FX, FY, CX, CY}},
        {"SIMPLE_RADIAL", LENS_DISTORTED, 4, {FX, CX, CY, K1}},
        {"RADIAL", LENS_DISTORTED, 5, {FX, CX, CY, K1, K2}},
        {"OPENCV", LENS_DISTORTED, 8, {FX, FY, CX, CY, K1, K2, P1, P2}},
        {"OPENCV_FISHEYE", LENS_FISHEYE, 8, {FX, FY, CX, CY, K1, K2, K3, K4}},
        {"FULL_OPENCV", LENS_RATIONAL, 12, {FX, FY, CX, CY, K1, K2, P1, P2, K3, K4, K5, K6}},
        {"FOV", LENS_REFUSED, 5, {0}},
        {"SIMPLE_RADIAL_FISHEYE", LENS_FISHEYE, 4, {FX, CX, CY, K1}},
        {"RADIAL_FISHEYE", LENS_FISHEYE, 5, {FX, CX, CY, K1, K2}},
        {"THIN_PRISM_FISHEYE", LENS_REFUSED, 12, {0}},
        {"RAD_TAN_THIN_PRISM_FISHEYE", LENS_REFUSED, 16, {0}},
        {"SIMPLE_DIVISION", LENS_REFUSED, 4, {0}},
        {"DIVISION", LENS_REFUSED, 5, {0}},
        {"SIMPLE_FISHEYE", LENS_FISHEYE, 3, {FX, CX, CY}},
        {"FISHEYE", LENS_FISHEYE, 4, {FX, FY, CX, CY}},
        {"EUCM", LENS_REFUSED, 6, {0}},
        {"EQUIRECTANGULAR", LENS_REFUSED, 2, {0}}};
    return number < sizeof models / sizeof *models ? &models[number] : NULL;
}

static bool refuse_model(Scene *scene, const Camera *camera) {
    Buffer known = {0};
    for (uint64_t i = 0; camera_model(i); i++)
        if (camera_model(i)->lens != LENS_REFUSED)
            put_format(&known, "%s%s", i ? ", " : "", camera_model(i)->name);
    refuse(&scene->fault, "camera %" PRIu64 " has the model %s, and supinf has lenses only for %s",
           camera->id, camera->model_name, known.bytes);
    buffer_free(&known);
    return false;
}

void add_camera(Scene *scene, uint64_t id, const CameraModel *model, const double *parameters) {
    Camera camera = {id, .model = model};
    camera.intrinsics[FY] = parameters[0];
    for (unsigned i = 0; i < model->count; i++) camera.intrinsics[model->places[i]] = parameters[i];
    APPEND(scene->cameras, camera);
}

void add_foreign_camera(Scene *scene, uint64_t id, supinf_text model) {
    Camera camera = {.id = id};
    const size_t room = sizeof camera.model_name - 1;
    memcpy(camera.model_name, model.start, model.length < room ? model.length : room);
    APPEND(scene->cameras, camera);
}

static int by_feature(const void *left, const void *right) {
    const Sighting *a = left, *b = right;
    return a->image != b->image ? by_id(&a->image, &b->image) : by_id(&a->feature, &b->feature);
}

static bool sort_by_id(Scene *scene, void *items, size_t count, size_t size, const char *what) {
    if (count) qsort(items, count, size, by_id);
    for (size_t i = 1; i < count; i++) {
        const char *item = (const char *)items + i * size;
        if (!by_id(item - size, item))
            return refuse(&scene->fault, "two %s have the id %" PRIu64, what,
                          *(const uint64_t *)(const void *)item);
    }
    return true;
}

static bool check_images(Scene *scene) {
    for (size_t i = 0; i < scene->images.count; i++) {
        const Image *image = &scene->images.items[i];
        if (PLACE_OF(scene->cameras, image->camera) == scene->cameras.count)
            return refuse(&scene->fault,
                          "image %" PRIu64 " has camera %" PRIu64
                          ", which is not there; is a file cut short?",
                          image->id, image->camera);
        if (!isnormal(quaternion_length(image->pose)))
            return refuse(&scene->fault, "the quaternion of image %" PRIu64 " has no length",
                          image->id);
    }
    return true;
}

static void drop_unused_cameras(Scene *scene) {
    bool *is_used = allocate(scene->cameras.count, sizeof *is_used);
    for (size_t i = 0; i < scene->images.count; i++)
        is_used[PLACE_OF(scene->cameras, scene->images.items[i].camera)] = true;
    size_t kept = 0;
    for (size_t i = 0; i < scene->cameras.count; i++)
        if (is_used[i]) scene->cameras.items[kept++] = scene->cameras.items[i];
    scene->cameras.count = kept;
    free(is_used);
}

static bool check_cameras(Scene *scene) {
    drop_unused_cameras(scene);
    for (size_t i = 0; i < scene->cameras.count; i++) {
        const Camera *camera = &scene->cameras.items[i];
        if (!camera->model) return refuse_model(scene, camera);
        if (camera->intrinsics[FX] == 0 || camera->intrinsics[FY] == 0)
            return refuse(&scene->fault, "camera %" PRIu64 " has a focal length of zero",
                          camera->id);
    }
    return true;
}

/* Both files list every sighting, so one that is cut short at the end of a record shows here. */
static bool check_tracks(Scene *scene) {
    const Sighting *features = scene->features.items, *tracks = scene->tracks.items;
    if (scene->features.count)
        qsort(scene->features.items, scene->features.count, sizeof *features, by_feature);
    if (scene->tracks.count)
        qsort(scene->tracks.items, scene->tracks.count, sizeof *tracks, by_feature);
    for (size_t i = 0; i < scene->features.count || i < scene->tracks.count; i++) {
        const int order = i == scene->tracks.count     ? -1
                          : i == scene->features.count ? 1
                                                       : by_feature(&features[i], &tracks[i]);
        if (!order && features[i].point == tracks[i].point) continue;
        const Sighting *odd = order <= 0 ? &features[i] : &tracks[i];
        return refuse(&scene->fault,
                      "the %s say that feature %" PRIu64 " of image %" PRIu64
                      " shows point %" PRIu64 ", and the %s do not; is a file cut short?",
                      order <= 0 ? "images" : "points", odd->feature, odd->image, odd->point,
                      order <= 0 ? "points" : "images");
    }
    return scene->features.count ||
           refuse(&scene->fault, "no image sees any point, so there is nothing to bound");
}

#define SORT_BY_ID(scene, list) \
    sort_by_id(scene, (scene)->list.items, (scene)->list.count, sizeof *(scene)->list.items, #list)

bool finish_scene(Scene *scene) {
    return !scene->fault.length && SORT_BY_ID(scene, cameras) && SORT_BY_ID(scene, images) &&
           SORT_BY_ID(scene, points) && check_images(scene) && check_cameras(scene) &&
           check_tracks(scene);
}

void scene_free(Scene *scene) {
    free(scene->cameras.items);
    free(scene->images.items);
    free(scene->points.items);
    free(scene->features.items);
    free(scene->tracks.items);
    buffer_free(&scene->fault);
}
