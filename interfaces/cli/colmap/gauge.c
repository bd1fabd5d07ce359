/* Observations leave the frame and the scale of each connected part open. So its first camera stays
 * where it is, and so does the distance from there to the farthest camera, which they tell best. */
#include <math.h>
#include <stdlib.h>

#include "interfaces/cli/colmap/scene.h"
#include "interfaces/cli/import/parts.h"

/* For an image. It is fixed if it has observations and is the first of its part. */
typedef struct {
    bool is_fixed;
    size_t farthest;
    double distance;
} Baseline;

static double distance_between(const Image *a, const Image *b) {
    const Rigid step = rigid_product(rigid_of(b->pose), rigid_inverse(rigid_of(a->pose)));
    return hypot(hypot(step.t[0], step.t[1]), step.t[2]);
}

static void find_baselines(const Scene *scene, const double *residuals, Baseline *baselines) {
    const size_t images = scene->images.count;
    size_t *forest = parts_new(images + scene->points.count);
    for (size_t i = 0; i < scene->features.count; i++) {
        if (isnan(residuals[i])) continue;
        const size_t image = PLACE_OF(scene->images, scene->features.items[i].image);
        join_parts(forest, image, images + PLACE_OF(scene->points, scene->features.items[i].point));
        baselines[image].is_fixed = true;
    }
    for (size_t i = 0; i < images; i++) {
        const size_t first = first_of_part(forest, i);
        if (first == i) continue;
        baselines[i].is_fixed = false;
        const double distance =
            distance_between(&scene->images.items[first], &scene->images.items[i]);
        if (distance > baselines[first].distance && isfinite(distance))
            baselines[first] = (Baseline){true, i, distance};
    }
    free(forest);
}

void put_gauge(Buffer *model, const Scene *scene, const double *residuals) {
    Baseline *baselines = allocate(scene->images.count, sizeof *baselines);
    find_baselines(scene, residuals, baselines);
    put(model,
        "# The frame and the scale: one camera, and the distance of its centre from another.\n");
    for (size_t i = 0; i < scene->images.count; i++) {
        if (!baselines[i].is_fixed) continue;
        const double *pose = scene->images.items[i].pose;
        put_format(model, "camera[%zu] = pose", i);
        put_arguments(model, pose, POSE_FIELDS);
        put(model, ";\n");
        if (baselines[i].distance == 0) continue;
        put_format(model, "norm(camera[%zu] * point", baselines[i].farthest);
        put_arguments(model, rigid_inverse(rigid_of(pose)).t, 3);
        put(model, ") = ");
        put_real(model, baselines[i].distance);
        put(model, ";\n");
    }
    free(baselines);
}
