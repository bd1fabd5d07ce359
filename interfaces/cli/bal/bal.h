/* A problem of Bundle Adjustment in the Large, as a scene in which each image has its own camera.
 */
#pragma once

#include "interfaces/cli/colmap/scene.h"
#include "interfaces/cli/import/estimate.h"

/* Each returns whether the scene is still without a fault. */

/* read.c: the text has a zero byte after it. */
bool read_bal(Scene *scene, const char *path, supinf_text text);
/* adjust.c: moves the poses and points to a least-squares fit. */
bool adjust_scene(Scene *scene, Effort effort);
