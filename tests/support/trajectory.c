#include "tests/support/trajectory.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>

#include "tests/support/random.h"

static const char *const odometry[ODOMETRY_FORMS] = {
    "planar_motion(x[i], y[i], th[i], x[j], y[j], th[j], o.ahead +/- e, o.left +/- e, o.turn +/- "
    "t);",
    "let dx = x[j] - x[i], dy = y[j] - y[i];\n"
    "cos(th[i]) * dx + sin(th[i]) * dy = o.ahead +/- e; cos(th[i]) * dy - sin(th[i]) * dx = o.left "
    "+/- e;\n"
    "th[j] = th[i] + o.turn +/- t;",
    "let u = o.ahead +/- e, v = o.left +/- e;\n"
    "x[j] = x[i] + cos(th[i]) * u - sin(th[i]) * v; y[j] = y[i] + sin(th[i]) * u + cos(th[i]) * "
    "v;\n"
    "th[j] = th[i] + o.turn +/- t;",
    "let c = cos(th[i]), s = sin(th[i]);\n"
    "s * x[i] - s * x[j] + c * y[j] - c * y[i] - o.left in [-e, e];\n"
    "th[i] = th[j] - o.turn +/- t;\n"
    "o.ahead - (c * x[j] - c * x[i] + s * y[j] - s * y[i]) in [-e, e];",
    "let dx = x[j] - x[i], dy = y[j] - y[i]; th[j] = th[i] + o.turn +/- t;\n"
    "abs(cos(th[i]) * dx + sin(th[i]) * dy - o.ahead) <= e;\n"
    "(cos(th[i]) * dy - sin(th[i]) * dx - o.left)^2 <= e^2;",
    "let dx = x[j] - x[i], dy = y[j] - y[i]; th[j] = th[i] + o.turn +/- t;\n"
    "real c, s; c = cos(th[i]); s = sin(th[i]);\n"
    "c * dx + s * dy = o.ahead +/- e; c * dy - s * dx = o.left +/- e;",
    "let dx = x[j] - x[i], dy = y[j] - y[i]; th[j] = th[i] + o.turn +/- t;\n"
    "real u in [-e, e], v in [-e, e];\n"
    "u = cos(th[i]) * dx + sin(th[i]) * dy - o.ahead; v = cos(th[i]) * dy - sin(th[i]) * dx - "
    "o.left;",
    "let dx = x[j] - x[i], dy = y[j] - y[i]; th[j] = th[i] + o.turn +/- t;\n"
    "max(abs(cos(th[i]) * dx + sin(th[i]) * dy - o.ahead) / e,\n"
    "    ((cos(th[i]) * dy - sin(th[i]) * dx - o.left) / e)^2) <= 1;"};

static FILE *create(const char *folder, const char *name) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    return fopen(path, "w");
}

/* One error in four is nearly the largest that the model allows. */
static double noise(Random *random, double most) {
    const double share = random_below(random, 4)   ? random_between(random, -0.9, 0.9)
                         : random_below(random, 2) ? 0.99
                                                   : -0.99;
    return share * most;
}

static void drive(Random *random, unsigned steps, double *truth, FILE *moves, FILE *ranges) {
    const double bend = random_between(random, 0.04, 0.1) * (random_below(random, 2) ? 1 : -1);
    fputs("ahead,left,turn\n", moves);
    fputs("pose,x,y,range\n", ranges);
    for (unsigned i = 0; i < steps; i++, truth += 3) {
        const double ahead = random_between(random, 0.3, 0.6),
                     left = random_between(random, -0.02, 0.02), turn = bend + 0.03 * sin(0.1 * i);
        truth[3] = truth[0] + cos(truth[2]) * ahead - sin(truth[2]) * left;
        truth[4] = truth[1] + sin(truth[2]) * ahead + cos(truth[2]) * left;
        truth[5] = truth[2] + turn;
        fprintf(moves, "%.7f,", ahead + noise(random, 0.02));
        fprintf(moves, "%.7f,", left + noise(random, 0.02));
        fprintf(moves, "%.7f\n", turn + noise(random, 0.01));
        const int x = i / 3 % 2 ? 30 : -30, y = i / 6 % 2 ? 30 : -30;
        if (i % 3 == 0)
            fprintf(ranges, "%u,%d,%d,%.5f\n", i + 1, x, y,
                    hypot(truth[3] - x, truth[4] - y) + noise(random, 0.3));
    }
}

bool write_trajectory(const char *folder, uint64_t seed, unsigned steps, OdometryForm form,
                      double *truth) {
    FILE *files[] = {create(folder, "trajectory.si"), create(folder, "moves.csv"),
                     create(folder, "ranges.csv")};
    Random random = {seed};
    truth[0] = truth[1] = 0;
    truth[2] = random_below(&random, 25) / 4.0;
    bool written = files[0] && files[1] && files[2];
    if (written) {
        fprintf(files[0],
                "use geometry;\nconst e = 0.02, t = 0.01;\ntable moves = \"moves.csv\";\ntable "
                "ranges = \"ranges.csv\";\n"
                "const n = rows(moves) + 1;\nreal x[n], y[n];\nangle th[n];\nx[0] = 0; y[0] = 0; "
                "th[0] = %g;\n"
                "for o in moves {\nlet i = o.index, j = i + 1;\n%s\n}\n"
                "for r in ranges { hypot(x[r.pose] - r.x, y[r.pose] - r.y) = r.range +/- 0.3; }\n",
                truth[2], odometry[form]);
        drive(&random, steps, truth, files[1], files[2]);
    }
    for (int i = 0; i < 3; i++) written &= files[i] && !fclose(files[i]);
    return written;
}
