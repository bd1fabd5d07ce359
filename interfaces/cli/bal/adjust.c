/* A BAL file has the values from which an adjustment starts, and their residuals may be far larger
 * than the errors. */
#include <stdlib.h>

#include "interfaces/cli/bal/bal.h"

/* A fit may bring points in front of cameras, and the next one then has their observations too. */
enum { MOST_FITS = 3 };

static void take_values(Scene *scene, const double *values) {
    for (size_t i = 0; i < scene->images.count; i++, values += POSE_FIELDS)
        memcpy(scene->images.items[i].pose, values, sizeof scene->images.items[i].pose);
    for (size_t i = 0; i < scene->points.count; i++, values += 3)
        memcpy(scene->points.items[i].place, values, sizeof scene->points.items[i].place);
}

bool adjust_scene(Scene *scene, Effort effort) {
    size_t left_out = scene->features.count;
    for (int fits = 0; fits < MOST_FITS && left_out; fits++) {
        Written written = write_scene(scene);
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
