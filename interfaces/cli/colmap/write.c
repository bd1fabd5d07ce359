/* Four tables, and two models that read them. A table names a row of another by its place. */
#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "interfaces/cli/colmap/scene.h"
#include "interfaces/cli/csv_cell.h"

enum { CAMERA_TABLE, IMAGE_TABLE, POINT_TABLE, OBSERVATION_TABLE, POSE_MODEL, POINT_MODEL };

const char *const written_names[WRITTEN_FILES] = {"cameras.csv",      "images.csv", "points.csv",
                                                  "observations.csv", "poses.si",   "points.si"};

/* Each after a comma, with the fewest digits from 15 on that give it back. */
static void put_reals(Buffer *table, const double *values, size_t count) {
    for (size_t i = 0; i < count; i++) {
        char text[32];
        for (int digits = 15; digits <= DBL_DECIMAL_DIG; digits++) {
            snprintf(text, sizeof text, "%.*g", digits, values[i]);
            if (strtod(text, NULL) == values[i]) break;
        }
        put_format(table, ",%s", text);
    }
}

/* A name is for people, so a byte that is no text becomes a question mark. */
static void put_name(Buffer *table, supinf_text name) {
    Buffer text = {0};
    put_legible(&text, name.start, name.length);
    for (size_t at = 0; at < text.length; at++)
        if ((unsigned char)text.bytes[at] < ' ') text.bytes[at] = '?';
    put(table, ",");
    if (text.length) put_csv_cell(table, (supinf_text){text.bytes, text.length});
    buffer_free(&text);
}

static void write_estimates(const Scene *scene, Buffer *files) {
    put(&files[CAMERA_TABLE], "camera,model,lens,fx,fy,cx,cy,k1,k2,p1,p2,k3,k4,k5,k6\n");
    for (const Camera *camera = scene->cameras.items;
         camera < scene->cameras.items + scene->cameras.count; camera++) {
        put_format(&files[CAMERA_TABLE], "%" PRIu64 ",%s,%d", camera->id, camera->model->name,
                   (int)camera->model->lens);
        put_reals(&files[CAMERA_TABLE], camera->intrinsics, INTRINSICS);
        put(&files[CAMERA_TABLE], "\n");
    }
    put(&files[IMAGE_TABLE], "image,name,camera,qw,qx,qy,qz,tx,ty,tz\n");
    for (const Image *image = scene->images.items;
         image < scene->images.items + scene->images.count; image++) {
        double pose[7];
        for (int i = 0; i < 7; i++)
            pose[i] = i < 4 && image->pose[0] < 0 ? 0 - image->pose[i] : image->pose[i];
        put_count(&files[IMAGE_TABLE], image->id);
        put_name(&files[IMAGE_TABLE], image->name);
        put_format(&files[IMAGE_TABLE], ",%" PRIu64, image->camera);
        put_reals(&files[IMAGE_TABLE], pose, 7);
        put(&files[IMAGE_TABLE], "\n");
    }
    put(&files[POINT_TABLE], "point,x,y,z\n");
    for (const Point *point = scene->points.items;
         point < scene->points.items + scene->points.count; point++) {
        put_count(&files[POINT_TABLE], point->id);
        put_reals(&files[POINT_TABLE], point->place, 3);
        put(&files[POINT_TABLE], "\n");
    }
}

static void write_observations(const Scene *scene, Written *written) {
    Buffer *table = &written->files[OBSERVATION_TABLE];
    double largest = 0, *residuals = allocate(scene->features.count, sizeof *residuals);
    put(table, "image,point,camera_row,image_row,point_row,u,v\n");
    for (const Sighting *feature = scene->features.items;
         feature < scene->features.items + scene->features.count; feature++) {
        const double residual = residual_of(scene, feature);
        residuals[feature - scene->features.items] = residual;
        written->left_out += isnan(residual) != 0;
        if (isnan(residual)) continue;
        largest = fmax(residual, largest);
        const size_t image = PLACE_OF(scene->images, feature->image);
        put_format(table, "%" PRIu64 ",%" PRIu64 ",%zu,%zu,%zu", feature->image, feature->point,
                   PLACE_OF(scene->cameras, scene->images.items[image].camera), image,
                   PLACE_OF(scene->points, feature->point));
        put_reals(table, feature->pixel, 2);
        put(table, "\n");
    }
    const double error = error_bound(scene, residuals);
    free(residuals);
    written->has_error = isfinite(error);
    supinf_format_upper(error, 3, written->error);
    supinf_format_upper(largest, 3, written->largest_residual);
}

static void put_call(Buffer *model, Lens lens, const char *pose, const char *point, int indent) {
    static const struct {
        const char *module, *coefficients;
    } calls[] = {
        [LENS_NONE] = {"sees", ""},
        [LENS_DISTORTED] = {"sees_distorted", ", c.k1, c.k2, c.p1, c.p2, c.k3"},
        [LENS_RATIONAL] = {"sees_rational", ", c.k1, c.k2, c.p1, c.p2, c.k3, c.k4, c.k5, c.k6"},
        [LENS_FISHEYE] = {"sees_fisheye", ", c.k1, c.k2, c.k3, c.k4"}};
    put_format(model,
               "%*s%s(%s, %s, o.u +/- error, o.v +/- error,\n%*sc.fx, c.fy, c.cx, c.cy%s);\n",
               indent, "", calls[lens].module, pose, point,
               indent + (int)strlen(calls[lens].module) + 1, "", calls[lens].coefficients);
}

static void put_calls(Buffer *model, const Scene *scene, const char *pose, const char *point) {
    unsigned lenses = 0;
    for (size_t i = 0; i < scene->cameras.count; i++)
        lenses |= 1U << scene->cameras.items[i].model->lens;
    const bool are_several = lenses & (lenses - 1);
    for (Lens lens = LENS_NONE; lens < LENS_REFUSED; lens++) {
        if (!(lenses >> lens & 1)) continue;
        if (are_several) put_format(model, "    if c.lens = %d {\n", (int)lens);
        put_call(model, lens, pose, point, are_several ? 8 : 4);
        if (are_several) put(model, "    }\n");
    }
    put(model, "}\n");
}

static void put_tables(Buffer *model, const Written *written, const char *first,
                       const char *second) {
    put_format(model,
               "use vision;\n\n"
               "const error = %s;  # pixels on each axis; COLMAP's largest residual is %s\n"
               "table %s = \"%s.csv\", %s = \"%s.csv\";\n"
               "table cameras = \"cameras.csv\", observations = \"observations.csv\";\n\n",
               written->error, written->largest_residual, first, first, second, second);
}

Written write_scene(const Scene *scene) {
    Written written = {0};
    write_estimates(scene, written.files);
    write_observations(scene, &written);

    Buffer *model = &written.files[POSE_MODEL];
    put(model, "# Every pose of one image's camera that agrees with COLMAP's points and lenses.\n"
               "#   supinf bound poses.si --by image\n");
    put_tables(model, &written, "images", "points");
    put(model, "pose camera;  # from the world's frame to the camera's, as in COLMAP\n"
               "# For its place in the world: report centre = inverse(camera) * point(0, 0, 0);\n\n"
               "for o in observations {\n"
               "    let c = cameras[o.camera_row], p = points[o.point_row];\n");
    put_calls(model, scene, "camera", "point(p.x, p.y, p.z)");

    model = &written.files[POINT_MODEL];
    put(model, "# Every place of one point that agrees with COLMAP's poses and lenses.\n"
               "#   supinf bound points.si --by point\n");
    put_tables(model, &written, "points", "images");
    put(model, "point p;\n\n"
               "for o in observations {\n"
               "    let c = cameras[o.camera_row], i = images[o.image_row];\n"
               "    let camera = pose(i.qw, i.qx, i.qy, i.qz, i.tx, i.ty, i.tz);\n");
    put_calls(model, scene, "camera", "p");
    return written;
}
