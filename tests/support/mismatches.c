#include "tests/support/mismatches.h"

#include <math.h>
#include <stdio.h>

#include "tests/support/random.h"

const char *const pose_fields[POSE_FIELDS] = {"cam.qw", "cam.qx", "cam.qy", "cam.qz",
                                              "cam.tx", "cam.ty", "cam.tz"};

#define FOCAL 500
#define K1 (-0.25)

/* They are spread evenly through the table. */
bool is_mismatch(Mismatches job, unsigned row) {
    return (uint64_t)(row + 1) * job.wrong / job.matches > (uint64_t)row * job.wrong / job.matches;
}

void choose_pose(Random *random, double pose[POSE_FIELDS]) {
    double square = 1;
    for (int i = 1; i < POSE_FIELDS; i++) pose[i] = random_between(random, -1, 1);
    for (int i = 1; i < 4; i++) square += pose[i] * pose[i];
    pose[0] = 1;
    for (int i = 0; i < 4; i++) pose[i] /= sqrt(square);
}

/* v - 2 w (q x v) + 2 q x (q x v), after the translation is taken off. */
void map_back(const double pose[POSE_FIELDS], double v[3]) {
    const double *q = &pose[1];
    double cross[3];
    for (int i = 0; i < 3; i++) v[i] -= pose[4 + i];
    for (int i = 0; i < 3; i++)
        cross[i] = 2 * (q[(i + 1) % 3] * v[(i + 2) % 3] - q[(i + 2) % 3] * v[(i + 1) % 3]);
    for (int i = 0; i < 3; i++)
        v[i] += q[(i + 1) % 3] * cross[(i + 2) % 3] - q[(i + 2) % 3] * cross[(i + 1) % 3] -
                pose[0] * cross[i];
}

static double noise(Random *random) {
    const double size = 0.4 * sqrt(-2 * log(random_between(random, 1e-12, 1)));
    return fmax(fmin(size * cos(random_between(random, 0, 2 * M_PI)), 0.95), -0.95);
}

static void write_row(FILE *file, Mismatches job, unsigned row, const double pose[POSE_FIELDS]) {
    Random random = {job.seed << 32 | row};
    const double z = random_between(&random, 2, 6), x = random_between(&random, -0.55, 0.55),
                 y = random_between(&random, -0.4, 0.4);
    const double scale = FOCAL * (1 + (job.has_lens ? K1 * (x * x + y * y) : 0));
    double u = scale * x + noise(&random), v = scale * y + noise(&random),
           point[] = {x * z, y * z, z};
    while (is_mismatch(job, row) && hypot(u - scale * x, v - scale * y) < 20) {
        u = random_between(&random, -270, 270);
        v = random_between(&random, -200, 200);
    }
    map_back(pose, point);
    if (!job.lacks_wrong || !is_mismatch(job, row))
        fprintf(file, "%.6f,%.6f,%.6f,%.3f,%.3f\n", point[0], point[1], point[2], u, v);
}

bool write_mismatches(Mismatches job, const char *model, const char *table,
                      double truth[POSE_FIELDS]) {
    choose_pose(&(Random){job.seed}, truth);
    FILE *file = fopen(table, "w");
    if (!file) return false;
    fputs("x,y,z,u,v\n", file);
    for (unsigned row = 0; row < job.matches; row++) write_row(file, job, row, truth);
    if (fclose(file) || !(file = fopen(model, "w"))) return false;
    fprintf(file, "use vision;\ntable matches = \"%s\";\npose cam;\n", table);
    for (int i = 4; i < POSE_FIELDS && !job.lacks_limits; i++)
        fprintf(file, "%s in [-20, 20];\n", pose_fields[i]);
    if (job.statements) fprintf(file, "%s\n", job.statements);
    if (job.tolerated) fprintf(file, "tolerate %s ", job.tolerated);
    const char *error = job.error ? job.error : "1";
    fprintf(file,
            "for m in matches {\n    sees%s(cam, point(m.x, m.y, m.z), m.u +/- %s, m.v +/- %s, %d, "
            "%d, 0, 0",
            job.has_lens ? "_distorted" : "", error, error, FOCAL, FOCAL);
    if (job.has_lens) fprintf(file, ", %g, 0, 0, 0, 0", K1);
    fputs(");\n}\n", file);
    return !fclose(file);
}
