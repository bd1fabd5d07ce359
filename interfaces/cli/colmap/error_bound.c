/* Chooses the models' `error`. A fit follows the noise, so its residuals are smaller than the
 * errors, and a bound that only just holds them gives a tiny box in the wrong place.
 *
 * A point alone has too few observations to tell its errors, so all are taken to share one bound.
 */
#include <math.h>
#include <stdlib.h>

#include "interfaces/cli/colmap/scene.h"

/* With f degrees of freedom, the margin is LEAST_MARGIN * (1 + FEW_DEGREES / f). One pose from
 * exact points would do with 1.5, but each model also inherits the errors of the half that it takes
 * as exact. */
#define LEAST_MARGIN 2.0
#define FEW_DEGREES 8.0

/* In pixels. It covers the rounding of the residuals and of the tables. */
#define LEAST_ERROR 1e-5

enum { POINT_UNKNOWNS = 3, POSE_UNKNOWNS = 6 };

/* Takes how many observations each item has. An item can fit no more than their coordinates. */
static size_t fitted_by(const size_t *observations, size_t items, size_t unknowns) {
    size_t fitted = 0;
    for (size_t i = 0; i < items; i++)
        fitted += 2 * observations[i] < unknowns ? 2 * observations[i] : unknowns;
    return fitted;
}

/* The files do not say whether the lenses were fitted, so they count as if they were. */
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
    for (size_t i = 0; i < scene->cameras.count; i++)
        fitted += scene->cameras.items[i].model->count;
    free(of_point);
    free(of_image);
    return fitted;
}

double error_bound(const Scene *scene, const double *residuals) {
    double largest = 0, coordinates = 0;
    for (size_t i = 0; i < scene->features.count; i++) {
        if (isnan(residuals[i])) continue;
        largest = fmax(residuals[i], largest);
        coordinates += 2;
    }
    const double freedom = coordinates - (double)fitted_unknowns(scene, residuals);
    if (freedom < 1) return INFINITY;

    /* Least squares leaves the share freedom / coordinates of the errors' sum of squares. */
    const double unfitted = largest * sqrt(coordinates / freedom);
    return unfitted * LEAST_MARGIN * (1 + FEW_DEGREES / freedom) + LEAST_ERROR;
}
