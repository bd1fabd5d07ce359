/* A BAL file has the values from which an adjustment starts, and their residuals may be far larger
 * than the errors. */
#include <math.h>
#include <stdlib.h>

#include "interfaces/cli/bal/bal.h"

/* A fit may bring points in front of cameras, and the next one then has their observations too. */
enum { MOST_FITS = 3 };

/* `sees_distorted` has unknowns of its own, tied by curved equations along which a fit only creeps.
 */
static const char plain_sighting[] =
    "let s = camera[o.image_row] * p[o.point_row], x = -s.x / s.z, y = -s.y / s.z;\n"
    "let r2 = x^2 + y^2, scale = c.fx * (1 + r2 * (c.k1 + r2 * c.k2));\n"
    "scale * x = o.u +/- error;\n"
    "scale * y = o.v +/- error;\n";

/* A fixed camera comes back from the fit with rounding errors, and has to keep the file's values.
 */
static bool has_moved(const double *pose, const double *fitted) {
    for (int i = 0; i < POSE_FIELDS; i++)
        if (fabs(fitted[i] - pose[i]) > 1e-14 * (1 + fabs(pose[i]))) return true;
    return false;
}

static void take_values(Scene *scene, const double *values) {
    for (size_t i = 0; i < scene->images.count; i++, values += POSE_FIELDS)
        if (has_moved(scene->images.items[i].pose, values))
            memcpy(scene->images.items[i].pose, values, sizeof scene->images.items[i].pose);
    for (size_t i = 0; i < scene->points.count; i++, values += 3)
        memcpy(scene->points.items[i].place, values, sizeof scene->points.items[i].place);
}

bool adjust_scene(Scene *scene, Effort effort) {
    size_t left_out = scene->features.count;
    for (int fits = 0; fits < MOST_FITS && left_out; fits++) {
        Written written = write_scene(scene, plain_sighting);
        if (written.left_out == scene->features.count)
            refuse(&scene->fault, "no point is in front of a camera that sees it; BAL's cameras "
                                  "look along -z");
        double *values = written.left_out < left_out ? estimate(&written, effort) : NULL;
        written_free(&written);
        if (!values) break;
        take_values(scene, values);
        free(values);
        left_out = written.left_out;
    }
    return !scene->fault.length;
}
