/* Counts the residuals of a scene, and the unknowns that were fitted to them. */
#include <math.h>
#include <stdlib.h>

#include "interfaces/cli/colmap/scene.h"

enum { POINT_UNKNOWNS = 3, POSE_UNKNOWNS = 6, GAUGE_UNKNOWNS = 7 };

/* Takes how many observations each item has. An item can fit no more than their coordinates. */
static size_t fitted_by(const size_t *observations, size_t items, size_t unknowns) {
    size_t fitted = 0;
    for (size_t i = 0; i < items; i++)
        fitted += 2 * observations[i] < unknowns ? 2 * observations[i] : unknowns;
    return fitted;
}

/* COLMAP's files do not say whether the lenses or the gauge were fitted, so both count as if they
 * were. */
static size_t fitted_unknowns(const Scene *scene, const double *residuals) {
    size_t *of_point = allocate(scene->points.count, sizeof *of_point),
           *of_image = allocate(scene->images.count, sizeof *of_image);
    for (size_t i = 0; i < scene->features.count; i++) {
        if (isnan(residuals[i])) continue;
        of_point[PLACE_OF(scene->points, scene->features.items[i].point)]++;
        of_image[PLACE_OF(scene->images, scene->features.items[i].image)]++;
    }
    size_t fitted = fitted_by(of_point, scene->points.count, POINT_UNKNOWNS) +
                    fitted_by(of_image, scene->images.count, POSE_UNKNOWNS);
    if (scene->is_bal && fitted > GAUGE_UNKNOWNS) fitted -= GAUGE_UNKNOWNS;
    for (size_t i = 0; i < scene->cameras.count && !scene->is_bal; i++)
        fitted += scene->cameras.items[i].model->count;
    free(of_point);
    free(of_image);
    return fitted;
}

Residuals sum_up(const Scene *scene, const double *residuals) {
    Residuals all = {.fitted = fitted_unknowns(scene, residuals)};
    for (size_t i = 0; i < scene->features.count; i++) {
        if (isnan(residuals[i])) continue;
        all.largest = fmax(residuals[i], all.largest);
        all.count += 2;
    }
    return all;
}
