#include "tests/support/camera_rows.h"

#include <math.h>
#include <stdio.h>

#include "tests/support/random.h"

#define SPATIAL "x,y,z,u,v"
#define PLANAR "x,y,u,v"

const FamilyFacts family_facts[FAMILIES] = {
    [JOB_SCENE] = {"scene", SPATIAL, 40, 1.5L, 20, {0}},
    [JOB_BOARD] = {"board", PLANAR, 40, 1, 2000, {0}},
    [JOB_MARKER] = {"marker", PLANAR, 4, 1, 2000, {0}},
    [JOB_HALF_TURN] = {"half-turn", SPATIAL, 40, 1.5L, 20, {0}},
    [JOB_ROAD] = {"road", SPATIAL, 60, 3, 20, {0}},
    [JOB_FOCAL] = {"focal", SPATIAL, 40, 1.5L, 20, {0}},
    [JOB_LENS] = {"lens", SPATIAL, 40, 1.5L, 20, {-0.13L, 0.03L, 0.001L, -0.0005L, 0.01L}},
    [JOB_FOLDING_LENS] =
        {"folding-lens", PLANAR, 40, 1, 2000, {-0.3L, 0.15L, -0.0008L, 0.0003L, -0.065L}},
    [JOB_RATIONAL_LENS] = {"rational-lens",
                           SPATIAL,
                           40,
                           1.5L,
                           20,
                           {0.4L, 0.05L, 0.001L, -0.0005L, 0.002L, 0.7L, 0.1L, 0.01L}},
    [JOB_FISHEYE] = {"fisheye", SPATIAL, 40, 1.5L, 20, {-0.02L, 0.01L, -0.004L, 0.0005L}},
    [JOB_UNCERTAIN_MAP] = {"uncertain-map", SPATIAL, 24, 1, 20, {0}},
    [JOB_HOMOGRAPHY] = {"homography", PLANAR, 40, 1, 2000, {0}},
    [JOB_TRIANGULATION] = {"triangulation", "track,qw,qx,qy,qz,tx,ty,tz,u,v", 12, 2, 100, {0}},
    [JOB_REGISTER_BOX] = {"register-box", "x,y,z,u,v,w", 20, 0.5L, 10, {0}},
    [JOB_REGISTER_BALL] = {"register-ball", "x,y,z,u,v,w", 20, 0.5L, 10, {0}},
    [JOB_HAND_EYE] =
        {"hand-eye", "aw,ax,ay,az,atx,aty,atz,bw,bx,by,bz,btx,bty,btz", 10, 0.02L, 1, {0}},
    [JOB_TWO_VIEWS] = {"two-views", "ua,va,ub,vb", 20, 1, 1, {0}},
    [JOB_INTRINSICS] = {"intrinsics", "view," PLANAR, 90, 0.5L, 2000, {0}}};

const char *family_name(Family family) {
    return family_facts[family].name;
}

/* ---- Geometry */

typedef struct {
    Real x, y, z;
} Vector;

typedef struct {
    Real w, x, y, z;
} Quaternion;

typedef struct {
    Quaternion q;
    Vector t;
} Pose;

static Vector plus(Vector a, Real factor, Vector b) {
    return (Vector){a.x + factor * b.x, a.y + factor * b.y, a.z + factor * b.z};
}

static Vector with_length(Real length, Vector v) {
    return plus((Vector){0}, length / sqrtl(v.x * v.x + v.y * v.y + v.z * v.z), v);
}

/* Of the two unit quaternions, the one with w >= 0. */
static Quaternion unit(Quaternion q) {
    const Real length = copysignl(sqrtl(q.w * q.w + q.x * q.x + q.y * q.y + q.z * q.z), q.w);
    return (Quaternion){q.w / length, q.x / length, q.y / length, q.z / length};
}

static Quaternion inverse(Quaternion q) {
    return (Quaternion){q.w, -q.x, -q.y, -q.z};
}

static Quaternion times(Quaternion a, Quaternion b) {
    return (Quaternion){a.w * b.w - a.x * b.x - a.y * b.y - a.z * b.z,
                        a.w * b.x + a.x * b.w + a.y * b.z - a.z * b.y,
                        a.w * b.y - a.x * b.z + a.y * b.w + a.z * b.x,
                        a.w * b.z + a.x * b.y - a.y * b.x + a.z * b.w};
}

static Vector turned(Quaternion q, Vector v) {
    const Quaternion image = times(times(q, (Quaternion){0, v.x, v.y, v.z}), inverse(q));
    return (Vector){image.x, image.y, image.z};
}

static Vector mapped(Pose pose, Vector v) {
    return plus(turned(pose.q, v), 1, pose.t);
}

static Vector mapped_back(Pose pose, Vector v) {
    return turned(inverse(pose.q), plus(v, -1, pose.t));
}

/* ---- Chance. Each draw is a statement, since C leaves the order within an expression open. */

/* With six decimals, so that a table holds it exactly. */
static Real rounded(Real value) {
    return roundl(value * 1e6L) / 1e6L;
}

static Vector rounded_vector(Vector v) {
    return (Vector){rounded(v.x), rounded(v.y), rounded(v.z)};
}

static Real between(Random *random, double lo, double hi) {
    return rounded(random_between(random, lo, hi));
}

static Vector in_box(Random *random, double x, double y, double z) {
    Vector v;
    v.x = between(random, -x, x);
    v.y = between(random, -y, y);
    v.z = between(random, -z, z);
    return v;
}

/* A rotation whose half angle has a tangent within these. It is not normalised. */
static Quaternion some_turn(Random *random, double least, double most) {
    const Real tangent = between(random, least, most);
    const Vector v = rounded_vector(with_length(tangent, in_box(random, 1, 1, 1)));
    return (Quaternion){1, v.x, v.y, v.z};
}

/* A point of the camera's frame that it sees, up to `slope` from its axis. */
static Vector in_view(Random *random, double slope, double nearest, double farthest) {
    const Vector ray = plus(in_box(random, slope, 0.75 * slope, 0), 1, (Vector){0, 0, 1});
    return plus((Vector){0}, between(random, nearest, farthest), ray);
}

/* ---- The truth */

typedef struct {
    Pose poses[VIEWS];
    Vector points[TRACKS];
    Real homography[8];
} Truth;

static Pose board_pose(Random *random, Quaternion turn) {
    return (Pose){unit(turn), plus(in_box(random, 30, 30, 50), 1, (Vector){0, 0, 400})};
}

static Pose first_pose(Family family, Random *random) {
    const Vector t = in_box(random, 0.5, 0.5, 0.5);
    switch (family) {
    case JOB_BOARD:
    case JOB_MARKER:
    case JOB_FOLDING_LENS: return board_pose(random, some_turn(random, 0.1, 0.35));
    case JOB_HALF_TURN: {
        const Vector axis = in_box(random, 1, 1, 1);
        return (Pose){unit((Quaternion){0, axis.x, axis.y, axis.z}), t};
    }
    case JOB_ROAD: return (Pose){unit(some_turn(random, 0, 0.01)), {t.x / 10, t.y / 10, t.z - 1}};
    case JOB_TWO_VIEWS:
        return (Pose){unit(some_turn(random, 0.05, 0.15)), with_length(1, (Vector){-1, t.y, t.z})};
    default: return (Pose){unit(some_turn(random, 0.1, 1.2)), t};
    }
}

static Truth truth_of(CameraJob job) {
    static const double homography[8][2] = {{0.9, 1.1}, {-0.5, 0.5}, {-80, 80},     {-0.3, 0.3},
                                            {0.8, 1.1}, {-80, 80},   {-4e-4, 4e-4}, {-6e-4, 6e-4}};
    /* The views lean different ways, or they would not fix the camera matrix. */
    static const Vector leans[VIEWS] = {{0.3L, 0, 0}, {0, 0.3L, 0}, {-0.2L, -0.2L, 0}};
    Random random = {job.seed * FAMILIES + job.family};
    Truth truth = {.poses = {first_pose(job.family, &random)}};
    for (size_t i = 0; i < VIEWS && job.family == JOB_INTRINSICS; i++) {
        const Vector v = plus(leans[i], 1, in_box(&random, 0.05, 0.05, 0.3));
        truth.poses[i] = board_pose(&random, (Quaternion){1, v.x, v.y, v.z});
    }
    for (size_t i = 0; i < TRACKS; i++) truth.points[i] = in_box(&random, 1, 1, 1);
    for (size_t i = 0; i < 8; i++)
        truth.homography[i] = between(&random, homography[i][0], homography[i][1]);
    return truth;
}

static void plant(Planted *planted, const char *name, const char *field, Real value) {
    snprintf(planted->names[planted->count], sizeof *planted->names, "%s%s", name, field);
    planted->values[planted->count++] = value;
}

static void plant_pose(Planted *planted, const char *name, Pose pose) {
    static const char *const fields[] = {".qw", ".qx", ".qy", ".qz", ".tx", ".ty", ".tz"};
    const Real values[] = {pose.q.w, pose.q.x, pose.q.y, pose.q.z, pose.t.x, pose.t.y, pose.t.z};
    for (size_t i = 0; i < 7; i++) plant(planted, name, fields[i], values[i]);
}

Planted planted_in(CameraJob job) {
    static const char *const entries[] = {"11", "12", "13", "21", "22", "23", "31", "32"};
    static const char *const points[TRACKS] = {"p[0]", "p[1]", "p[2]"};
    static const char *const views[VIEWS] = {"view[0]", "view[1]", "view[2]"};
    const Truth truth = truth_of(job);
    Planted planted = {0};
    switch (job.family) {
    case JOB_HOMOGRAPHY:
        for (size_t i = 0; i < 8; i++) plant(&planted, "h", entries[i], truth.homography[i]);
        break;
    case JOB_TRIANGULATION:
        for (size_t i = 0; i < TRACKS; i++) {
            plant(&planted, points[i], ".x", truth.points[i].x);
            plant(&planted, points[i], ".y", truth.points[i].y);
            plant(&planted, points[i], ".z", truth.points[i].z);
        }
        break;
    case JOB_INTRINSICS:
        plant(&planted, "fx", "", CAMERA_FX);
        plant(&planted, "fy", "", CAMERA_FY);
        plant(&planted, "cx", "", CAMERA_CX);
        plant(&planted, "cy", "", CAMERA_CY);
        for (size_t i = 0; i < VIEWS; i++) plant_pose(&planted, views[i], truth.poses[i]);
        break;
    default: plant_pose(&planted, "m", truth.poses[0]);
    }
    if (job.family == JOB_FOCAL) plant(&planted, "f", "", CAMERA_FX);
    return planted;
}

/* ---- Rows */

#define EDGE (1 - 1e-14L)
#define NOISE 0.8

typedef struct {
    Family family;
    Real error;
    Random random;
    bool at_edge;
    MatchRow row;
    size_t filled;
} Recorder;

static void record(Recorder *recorder, Real value) {
    recorder->row.cells[recorder->filled++] = value;
}

static void record_vector(Recorder *recorder, Vector v) {
    record(recorder, v.x), record(recorder, v.y), record(recorder, v.z);
}

static void record_pose(Recorder *recorder, Pose pose) {
    record(recorder, pose.q.w);
    record_vector(recorder, (Vector){pose.q.x, pose.q.y, pose.q.z});
    record_vector(recorder, pose.t);
}

static Real measured(Recorder *recorder, Real value, Real error) {
    const Real share = between(&recorder->random, -NOISE, NOISE);
    return recorder->at_edge ? value + copysignl(EDGE, share) * error
                             : rounded(value + share * error);
}

static Vector measured_vector(Recorder *recorder, Vector v, Real error) {
    v.x = measured(recorder, v.x, error);
    v.y = measured(recorder, v.y, error);
    v.z = measured(recorder, v.z, error);
    return v;
}

/* From the plane z = 1 to itself. All the coefficients of a pinhole are zero. */
static Vector through_lens(Family family, Real x, Real y) {
    const Real *k = family_facts[family].lens, r2 = x * x + y * y;
    if (family == JOB_FISHEYE) {
        const Real angle = atanl(sqrtl(r2)), a2 = angle * angle;
        const Real radius = angle * (1 + a2 * (k[0] + a2 * (k[1] + a2 * (k[2] + a2 * k[3]))));
        return with_length(radius, (Vector){x, y, 0});
    }
    const Real radial =
        (1 + r2 * (k[0] + r2 * (k[1] + r2 * k[4]))) / (1 + r2 * (k[5] + r2 * (k[6] + r2 * k[7])));
    return (Vector){x * radial + 2 * k[2] * x * y + k[3] * (r2 + 2 * x * x),
                    y * radial + k[2] * (r2 + 2 * y * y) + 2 * k[3] * x * y, 0};
}

/* `c` is in the camera's frame. */
static void record_pixel(Recorder *recorder, Vector c) {
    const Vector seen = through_lens(recorder->family, c.x / c.z, c.y / c.z);
    const Real fy = recorder->family == JOB_FOCAL ? CAMERA_FX : CAMERA_FY;
    record(recorder, measured(recorder, CAMERA_FX * seen.x + CAMERA_CX, recorder->error));
    record(recorder, measured(recorder, fy * seen.y + CAMERA_CY, recorder->error));
}

static void record_landmark(Recorder *recorder, Pose camera) {
    const Vector c = recorder->family == JOB_ROAD      ? in_view(&recorder->random, 0.5, 6, 80)
                     : recorder->family == JOB_FISHEYE ? in_view(&recorder->random, 1.5, 1, 3)
                                                       : in_view(&recorder->random, 0.5, 1.5, 4);
    const Vector p = rounded_vector(mapped_back(camera, c));
    record_vector(recorder, recorder->family == JOB_UNCERTAIN_MAP
                                ? measured_vector(recorder, p, MAP_ERROR)
                                : p);
    record_pixel(recorder, mapped(camera, p));
}

static void record_corner(Recorder *recorder, Pose board, Vector corner) {
    record(recorder, corner.x), record(recorder, corner.y);
    record_pixel(recorder, mapped(board, corner));
}

static void record_homography(Recorder *recorder, const Real h[8]) {
    const Vector p = plus(in_box(&recorder->random, 200, 150, 0), 1, (Vector){320, 240, 0});
    const Real w = h[6] * p.x + h[7] * p.y + 1;
    record(recorder, p.x), record(recorder, p.y);
    record(recorder, measured(recorder, (h[0] * p.x + h[1] * p.y + h[2]) / w, recorder->error));
    record(recorder, measured(recorder, (h[3] * p.x + h[4] * p.y + h[5]) / w, recorder->error));
}

static void record_sighting(Recorder *recorder, Vector point) {
    const Quaternion turn = some_turn(&recorder->random, 0.1, 0.5);
    const Vector t = plus(in_box(&recorder->random, 1, 1, 1), 1, (Vector){0, 0, 6});
    record_pose(recorder, (Pose){turn, t});
    record_pixel(recorder, mapped((Pose){unit(turn), t}, point));
}

static void record_pair(Recorder *recorder, Pose motion) {
    const Vector p = plus(in_box(&recorder->random, 10, 3, 10), 1, (Vector){0, 0, 15});
    const Vector q = mapped(motion, p);
    record_vector(recorder, p);
    if (recorder->family == JOB_REGISTER_BOX) {
        record_vector(recorder, measured_vector(recorder, q, recorder->error));
        return;
    }
    const Real share = recorder->at_edge ? EDGE : between(&recorder->random, 0, NOISE);
    record_vector(recorder,
                  plus(q, recorder->error, with_length(share, in_box(&recorder->random, 1, 1, 1))));
}

/* The hand's motion a, and the eye's b, with a x near x b. Neither product is near a half turn, at
 * which the sign of its quaternion would matter. */
static void record_motions(Recorder *recorder, Pose x) {
    Quaternion turn, left;
    do {
        turn = some_turn(&recorder->random, 0.2, 0.6);
        left = times(unit(turn), x.q);
    } while (left.w < 0.3L);
    const Vector t = in_box(&recorder->random, 0.2, 0.2, 0.2);
    const Vector off = with_length(NOISE * QUATERNION_ERROR, in_box(&recorder->random, 1, 1, 1));
    const Quaternion right = times(left, unit((Quaternion){1, off.x, off.y, off.z}));
    const Vector end =
        measured_vector(recorder, mapped((Pose){unit(turn), t}, x.t), recorder->error);
    record_pose(recorder, (Pose){turn, t});
    record_pose(recorder, (Pose){times(inverse(x.q), right), mapped_back(x, end)});
}

MatchRow match_row(CameraJob job, unsigned index) {
    const Truth truth = truth_of(job);
    const Pose pose = truth.poses[0];
    Recorder recorder = {job.family, family_facts[job.family].error,
                         .random = {(job.seed * FAMILIES + job.family + 1) << 32 | index},
                         .at_edge = index < job.edges};
    Random *random = &recorder.random;
    switch (job.family) {
    case JOB_BOARD:
    case JOB_FOLDING_LENS: record_corner(&recorder, pose, in_box(random, 120, 90, 0)); break;
    case JOB_MARKER:
        record_corner(&recorder, pose, (Vector){index & 1 ? 20 : -20, index & 2 ? 20 : -20, 0});
        break;
    case JOB_INTRINSICS:
        record(&recorder, index % VIEWS);
        record_corner(&recorder, truth.poses[index % VIEWS], in_box(random, 120, 90, 0));
        break;
    case JOB_HOMOGRAPHY: record_homography(&recorder, truth.homography); break;
    case JOB_TRIANGULATION:
        record(&recorder, index % TRACKS);
        record_sighting(&recorder, truth.points[index % TRACKS]);
        break;
    case JOB_REGISTER_BOX:
    case JOB_REGISTER_BALL: record_pair(&recorder, pose); break;
    case JOB_HAND_EYE: record_motions(&recorder, pose); break;
    case JOB_TWO_VIEWS: {
        const Vector c = in_view(random, 0.5, 2.5, 7);
        record_pixel(&recorder, c);
        record_pixel(&recorder, mapped(pose, c));
        break;
    }
    default: record_landmark(&recorder, pose);
    }
    return recorder.row;
}
