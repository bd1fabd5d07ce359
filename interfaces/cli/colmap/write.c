/* Four tables, and the models that read them. A table names a row of another by its place. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "interfaces/cli/colmap/scene.h"
#include "interfaces/cli/csv_cell.h"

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

static void write_estimates(const Scene *scene, Written *written) {
    Buffer *cameras = add_file(written, "cameras.csv"), *images = add_file(written, "images.csv"),
           *points = add_file(written, "points.csv");
    put(cameras, "camera,model,lens,fx,fy,cx,cy,k1,k2,p1,p2,k3,k4,k5,k6\n");
    for (const Camera *camera = scene->cameras.items;
         camera < scene->cameras.items + scene->cameras.count; camera++) {
        put_format(cameras, "%" PRIu64 ",%s,%d", camera->id, camera->model->name,
                   (int)camera->model->lens);
        put_reals(cameras, camera->intrinsics, INTRINSICS);
        put(cameras, "\n");
    }
    put(images, "image,name,camera,qw,qx,qy,qz,tx,ty,tz\n");
    for (const Image *image = scene->images.items;
         image < scene->images.items + scene->images.count; image++) {
        double pose[7];
        for (int i = 0; i < 7; i++)
            pose[i] = i < 4 && image->pose[0] < 0 ? 0 - image->pose[i] : image->pose[i];
        put_count(images, image->id);
        put_name(images, image->name);
        put_format(images, ",%" PRIu64, image->camera);
        put_reals(images, pose, 7);
        put(images, "\n");
    }
    put(points, "point,x,y,z\n");
    for (const Point *point = scene->points.items;
         point < scene->points.items + scene->points.count; point++) {
        put_count(points, point->id);
        put_reals(points, point->place, 3);
        put(points, "\n");
    }
}

static void write_observations(const Scene *scene, const double *residuals, Written *written) {
    Buffer *table = add_file(written, "observations.csv");
    put(table, "image,point,camera_row,image_row,point_row,u,v\n");
    for (const Sighting *feature = scene->features.items;
         feature < scene->features.items + scene->features.count; feature++) {
        const double residual = residuals[feature - scene->features.items];
        written->left_out += isnan(residual) != 0;
        if (isnan(residual)) continue;
        const size_t image = PLACE_OF(scene->images, feature->image);
        put_format(table, "%" PRIu64 ",%" PRIu64 ",%zu,%zu,%zu", feature->image, feature->point,
                   PLACE_OF(scene->cameras, scene->images.items[image].camera), image,
                   PLACE_OF(scene->points, feature->point));
        put_reals(table, feature->pixel, 2);
        put(table, "\n");
    }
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
}

static void put_tables(Buffer *model, const Scene *scene, const Written *written, const char *first,
                       const char *second) {
    put_format(model,
               "use vision;\n\n"
               "const error = %s;  # pixels on each axis; %s largest residual is %s\n"
               "table %s = \"%s.csv\", %s = \"%s.csv\";\n"
               "table cameras = \"cameras.csv\", observations = \"observations.csv\";\n\n",
               written->margins[0].error_text, scene->is_bal ? "the" : "COLMAP's",
               written->margins[0].largest_residual, first, first, second, second);
}

static void write_halves(const Scene *scene, Written *written) {
    Buffer *model = add_file(written, "poses.si");
    put(model, "# Every pose of one image's camera that agrees with COLMAP's points and lenses.\n"
               "#   supinf bound poses.si --by image\n");
    put_tables(model, scene, written, "images", "points");
    put(model, "pose camera;  # from the world's frame to the camera's, as in COLMAP\n"
               "report centre = inverse(camera) * point(0, 0, 0);  # its place in the world\n\n"
               "for o in observations {\n"
               "    let c = cameras[o.camera_row], p = points[o.point_row];\n");
    put_calls(model, scene, "camera", "point(p.x, p.y, p.z)");
    put(model, "}\n");

    model = add_file(written, "points.si");
    put(model, "# Every place of one point that agrees with COLMAP's poses and lenses.\n"
               "#   supinf bound points.si --by point\n");
    put_tables(model, scene, written, "points", "images");
    put(model, "point p;\n\n"
               "for o in observations {\n"
               "    let c = cameras[o.camera_row], i = images[o.image_row];\n"
               "    let camera = pose(i.qw, i.qx, i.qy, i.qz, i.tx, i.ty, i.tz);\n");
    put_calls(model, scene, "camera", "p");
    put(model, "}\n");
}

static void put_sighting(Buffer *model, const Scene *scene) {
    if (scene->is_bal) {
        put(model,
            "    let s = camera[o.image_row] * p[o.point_row];  # BAL's cameras look along -z\n"
            "    let unmoved = pose(1, 0, 0, 0, 0, 0, 0);\n");
        put_calls(model, scene, "unmoved", "point(s.x, s.y, -s.z)");
    } else {
        put_calls(model, scene, "camera[o.image_row]", "p[o.point_row]");
    }
}

static void write_joint(const Scene *scene, const double *residuals, const char *sighting,
                        Written *written) {
    Buffer *model = add_file(written, scene->is_bal ? "model.si" : "joint.si");
    put(model,
        "# All poses and points that agree with the observations together, given the lenses.\n");
    put_tables(model, scene, written, "images", "points");
    put(model, "pose camera[rows(images)];  # from the world's frame to the camera's\n"
               "point p[rows(points)];\n"
               "for i in images {\n"
               "    guess camera[i.index] = pose(i.qw, i.qx, i.qy, i.qz, i.tx, i.ty, i.tz);\n"
               "}\n"
               "for r in points {\n"
               "    guess p[r.index] = point(r.x, r.y, r.z);\n"
               "}\n\n");
    put_gauge(model, scene, residuals);
    put(model, "\nfor o in observations {\n"
               "    let c = cameras[o.camera_row];\n");
    if (sighting)
        put(model, sighting);
    else
        put_sighting(model, scene);
    put(model, "}\n");
}

Written write_scene(const Scene *scene, const char *sighting) {
    Written written = {0};
    double *residuals = allocate(scene->features.count, sizeof *residuals);
    for (size_t i = 0; i < scene->features.count; i++)
        residuals[i] = residual_of(scene, &scene->features.items[i]);
    written.margins[0] = choose_margin("error", sum_up(scene, residuals), INFINITY);
    write_estimates(scene, &written);
    write_observations(scene, residuals, &written);
    if (!scene->is_bal) write_halves(scene, &written);
    write_joint(scene, residuals, sighting, &written);
    free(residuals);
    return written;
}
