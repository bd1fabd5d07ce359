/* A reconstruction, as far as bounds need it. read_text.c and read_binary.c fill it from COLMAP's
 * files, scene.c checks it, and write.c turns it into tables and models. */
#pragma once

#include "interfaces/cli/import/records.h"
#include "interfaces/cli/import/rigid.h"
#include "interfaces/cli/import/written.h"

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
    double pose[POSE_FIELDS]; /* world to camera, as supinf has one */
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

/* Starts zeroed. The names point into the files' bytes. */
typedef struct {
    LIST(Camera) cameras;
    LIST(Image) images;
    LIST(Point) points;
    LIST(Sighting) features, tracks;
    bool is_bal;  /* then its cameras look along -z, and its lenses have not been fitted */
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

/* Takes a model's parameters in its own order. */
void add_camera(Scene *scene, uint64_t id, const CameraModel *model, const double *parameters);
/* For a model that has no lens here. Such a model is a fault only if an image has the camera. */
void add_foreign_camera(Scene *scene, uint64_t id, supinf_text model);

/* ---- For a finished scene */

/* residual.c: how far the scene's own estimate is from the feature, along the worse axis. NaN if
 * the point is behind the camera or past the fold of its lens. */
double residual_of(const Scene *scene, const Sighting *feature);

/* freedom.c: sums up the residuals of all features. */
Residuals sum_up(const Scene *scene, const double *residuals);

/* gauge.c: statements that fix a camera and a scale in each connected part. */
void put_gauge(Buffer *model, const Scene *scene, const double *residuals);

/* write.c: `sighting` is NULL, or what the joint model is to say of the observation `o` through the
 * lens `c`, in place of the standard modules. */
Written write_scene(const Scene *scene, const char *sighting);
