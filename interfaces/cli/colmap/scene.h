/* A sparse model of COLMAP's, as far as bounds need it. read_text.c and read_binary.c fill it,
 * scene.c checks it, write.c turns it into tables and models, and store.c puts those in a folder.
 */
#pragma once

#include <stdbool.h>

#include "interfaces/cli/buffer.h"
#include "supinf.h"

typedef enum { LENS_NONE, LENS_DISTORTED, LENS_RATIONAL, LENS_FISHEYE, LENS_REFUSED } Lens;

/* In the order of OpenCV's coefficients. */
enum { FX, FY, CX, CY, K1, K2, P1, P2, K3, K4, K5, K6, INTRINSICS };

typedef struct {
    const char *name;
    Lens lens;
    unsigned count;
    int places[INTRINSICS]; /* of its parameters; with no FY, that is FX */
} CameraModel;

/* By COLMAP's numbers. NULL past the last. */
const CameraModel *camera_model(uint64_t number);

/* Each of these three starts with its id. */
typedef struct {
    uint64_t id;
    const CameraModel *model; /* NULL if it has no lens here */
    char model_name[48];
    double intrinsics[INTRINSICS];
} Camera;

typedef struct {
    uint64_t id, camera;
    double pose[7]; /* world to camera, as supinf has one */
    supinf_text name;
} Image;

typedef struct {
    uint64_t id;
    double place[3];
} Point;

/* A feature of an image that belongs to a point, or an entry of that point's track. */
typedef struct {
    uint64_t image, feature, point;
    double pixel[2];
} Sighting;

#define LIST(Type)    \
    struct {          \
        Type *items;  \
        size_t count; \
    }

/* Starts zeroed. The names point into the files' bytes. */
typedef struct {
    LIST(Camera) cameras;
    LIST(Image) images;
    LIST(Point) points;
    LIST(Sighting) features, tracks;
    Buffer fault; /* the first; empty if there is none */
} Scene;

typedef enum { CAMERAS, IMAGES, POINTS, SCENE_FILES } SceneFile;

/* Each returns whether the scene is still without a fault. A file's text has a zero byte after it.
 */
bool read_text(Scene *scene, SceneFile which, const char *path, supinf_text text);
bool read_binary(Scene *scene, SceneFile which, const char *path, supinf_text bytes);
/* Sorts the lists by their ids, drops the cameras that no image has, and checks that the files
 * agree. */
bool finish_scene(Scene *scene);
void scene_free(Scene *scene);

/* ---- For the readers */

bool refuse(Scene *scene, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* Takes a model's parameters in its own order. */
void add_camera(Scene *scene, uint64_t id, const CameraModel *model, const double *parameters);
/* For a model that has no lens here. Such a model is a fault only if an image has the camera. */
void add_foreign_camera(Scene *scene, uint64_t id, supinf_text model);
void *grown(void *items, size_t count, size_t size);

#define APPEND(list, ...)                                                    \
    ((list).items = grown((list).items, (list).count, sizeof *(list).items), \
     (void)((list).items[(list).count++] = (__VA_ARGS__)))

/* ---- For a finished scene */

/* The place of the item with that id in a sorted list, or its count. */
size_t place_of(const void *items, size_t count, size_t size, uint64_t id);
#define PLACE_OF(list, id) place_of((list).items, (list).count, sizeof *(list).items, id)

/* residual.c: how far the scene's own estimate is from the feature, along the worse axis. NaN if
 * the point is behind the camera or past the fold of its lens. */
double residual_of(const Scene *scene, const Sighting *feature);

/* error_bound.c: a bound on each pixel's error along an axis, from the residuals of all features.
 * Infinite if the estimates could fit any pixels, since the residuals then say nothing. */
double error_bound(const Scene *scene, const double *residuals);

enum { WRITTEN_FILES = 6 };
extern const char *const written_names[WRITTEN_FILES];

typedef struct {
    Buffer files[WRITTEN_FILES];
    size_t left_out; /* features without a residual */
    bool has_error;
    char error[SUPINF_NUMBER_SIZE], largest_residual[SUPINF_NUMBER_SIZE];
} Written;

/* write.c */
Written write_scene(const Scene *scene);

/* store.c: puts all the files in the folder, or else none and exits. Whatever else has one of their
 * names is kept, with a number after it. */
void store_written(const Written *written, const char *folder);
