/* The standard modules' lenses in plain floating point, only to choose the models' `error`. */
#include <math.h>

#include "interfaces/cli/colmap/scene.h"

/* What a ray at that radius is scaled by. NaN past a pole. */
static double radial_at(const Camera *camera, double radius) {
    const double *k = camera->intrinsics;
    if (camera->model->lens == LENS_FISHEYE) {
        const double angle = atan(radius), s = angle * angle;
        return (radius > 0 ? angle / radius : 1) *
               (1 + s * (k[K1] + s * (k[K2] + s * (k[K3] + s * k[K4]))));
    }
    const double s = radius * radius, below = 1 + s * (k[K4] + s * (k[K5] + s * k[K6]));
    return below > 0 ? (1 + s * (k[K1] + s * (k[K2] + s * k[K3]))) / below : NAN;
}

/* modules/vision.si has the limits. */
static bool is_before_fold(const Camera *camera, double radius) {
    enum { STEPS = 64 };
    const double skew = camera->model->lens == LENS_RATIONAL
                            ? hypot(camera->intrinsics[P1], camera->intrinsics[P2])
                            : 0;
    double last = 0;
    for (int step = 1; step <= STEPS && camera->model->lens != LENS_NONE; step++) {
        const double r = radius * step / STEPS, radial = radial_at(camera, r);
        if (!(r * radial >= last && radial > 6 * skew * r)) return false;
        last = r * radial;
    }
    return radius * (1 + 1e-6) * radial_at(camera, radius * (1 + 1e-6)) >= last;
}

double residual_of(const Scene *scene, const Sighting *feature) {
    const Image *image = &scene->images.items[PLACE_OF(scene->images, feature->image)];
    const Camera *camera = &scene->cameras.items[PLACE_OF(scene->cameras, image->camera)];
    const double *k = camera->intrinsics;
    double seen[3];
    rigid_move(rigid_of(image->pose),
               scene->points.items[PLACE_OF(scene->points, feature->point)].place, seen);
    if (scene->is_bal) seen[2] = -seen[2];
    const double x = seen[0] / seen[2], y = seen[1] / seen[2], radius = hypot(x, y);
    /* COLMAP projects no point at 90 degrees or more from the axis, even through a fisheye. */
    if (!(seen[2] > 0) || !is_before_fold(camera, radius)) return NAN;
    const double radial = radial_at(camera, radius),
                 u = k[FX] * (x * radial + 2 * k[P1] * x * y + k[P2] * (3 * x * x + y * y)) + k[CX],
                 v = k[FY] * (y * radial + k[P1] * (x * x + 3 * y * y) + 2 * k[P2] * x * y) + k[CY];
    const double across = fabs(u - feature->pixel[0]), down = fabs(v - feature->pixel[1]);
    return across + down < 1e300 ? fmax(across, down) : NAN;
}
