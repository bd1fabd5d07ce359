/* Our dense simplex beside GLPK, on the linear relaxation of a chessboard's pose. The columns are
 * the pose's seven unknowns and the ten products of its quaternion's parts. */
#include <glpk.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "engine/operation/rounding.h"
#include "engine/relax/lp.h"
#include "tests/bench/parts.h"

enum { POSE_UNKNOWNS = 7 };

/* The true range of an unknown in examples/pose. */
typedef struct {
    char name[8];
    double lo, hi;
} Hull;

/* Images count from 1. */
static void read_hulls(int image, Hull hulls[POSE_UNKNOWNS]) {
    FILE *file = fopen("examples/pose/pose-hull.csv", "r");
    check(file, "reading the hulls");
    size_t count = 0;
    for (char line[256], number[4], lo[32], hi[32];
         count < POSE_UNKNOWNS && fgets(line, sizeof line, file);) {
        Hull *hull = &hulls[count];
        if (sscanf(line, "left%3[^,],%7[^,],%31[^,],%31s", number, hull->name, lo, hi) != 4)
            continue;
        hull->lo = strtod(lo, NULL), hull->hi = strtod(hi, NULL);
        count += strtol(number, NULL, 10) == image;
    }
    fclose(file);
    check(count == POSE_UNKNOWNS, "reading the hulls");
}

enum { QW, QX, QY, QZ, TX, TY, TZ, COLUMNS = POSE_UNKNOWNS + 10, MOST_ROWS = 300 };
enum { FACES = 2 * POSE_UNKNOWNS };

typedef struct {
    double cells[COLUMNS], lo, hi;
} DenseRow;

typedef struct {
    double lo[COLUMNS], hi[COLUMNS];
    DenseRow rows[MOST_ROWS];
    int row_count;
} PoseLp;

/* The column of q[i] q[j], for i <= j. */
static int product(int i, int j) {
    return POSE_UNKNOWNS + j * (j + 1) / 2 + i;
}

static double *add_row(PoseLp *lp, double lo, double hi) {
    check(lp->row_count < MOST_ROWS, "writing a row");
    lp->rows[lp->row_count] = (DenseRow){.lo = lo, .hi = hi};
    return lp->rows[lp->row_count++].cells;
}

/* McCormick's rows: (q[i] - a) (q[j] - b) has a known sign where a and b are bounds. */
static void add_product(PoseLp *lp, int i, int j) {
    const int column = product(i, j);
    lp->lo[column] = INFINITY, lp->hi[column] = -INFINITY;
    for (int corner = 0; corner < 4; corner++) {
        const double a = corner & 1 ? lp->hi[i] : lp->lo[i], b = corner & 2 ? lp->hi[j] : lp->lo[j];
        double *row = corner % 3 ? add_row(lp, -INFINITY, -a * b) : add_row(lp, -a * b, INFINITY);
        row[column] = 1, row[i] -= b, row[j] -= a;
        lp->lo[column] = fmin(lp->lo[column], a * b), lp->hi[column] = fmax(lp->hi[column], a * b);
    }
}

/* Adds factor * (one coordinate of the board's point (x, y, 0) in the camera's frame). */
static void add_coordinate(double *row, int axis, double factor, double x, double y) {
    static const struct {
        int axis, i, j;
        double x, y;
    } terms[] = {{0, QW, QW, 1, 0}, {0, QX, QX, 1, 0},  {0, QY, QY, -1, 0}, {0, QZ, QZ, -1, 0},
                 {0, QX, QY, 0, 2}, {0, QW, QZ, 0, -2}, {1, QW, QW, 0, 1},  {1, QX, QX, 0, -1},
                 {1, QY, QY, 0, 1}, {1, QZ, QZ, 0, -1}, {1, QX, QY, 2, 0},  {1, QW, QZ, 2, 0},
                 {2, QX, QZ, 2, 0}, {2, QW, QY, -2, 0}, {2, QY, QZ, 0, 2},  {2, QW, QX, 0, 2}};
    row[TX + axis] += factor;
    for (size_t k = 0; k < LENGTH(terms); k++)
        if (terms[k].axis == axis)
            row[product(terms[k].i, terms[k].j)] += factor * (terms[k].x * x + terms[k].y * y);
}

/* Each corner is within a pixel of where it was seen. The camera is examples/pose/pose.si's. */
static void add_corners(PoseLp *lp, int image) {
    static const double focal[] = {533.4167, 533.4419}, centre[] = {342.5352, 234.7252};
    char line[256];
    snprintf(line, sizeof line, "examples/pose/left%02d.csv", image);
    FILE *file = fopen(line, "r");
    check(file && fgets(line, sizeof line, file), "reading the corners");
    while (fgets(line, sizeof line, file)) {
        char *at = line;
        const double x = strtod(at, &at), y = strtod(at + 1, &at);
        for (int axis = 0; axis < 2; axis++) {
            const double pixel = strtod(at + 1, &at);
            for (int side = -1; side <= 1; side += 2) {
                double *row = add_row(lp, -INFINITY, 0);
                add_coordinate(row, axis, side * focal[axis], x, y);
                add_coordinate(row, 2, side * (centre[axis] - pixel) - 1, x, y);
            }
        }
    }
    fclose(file);
}

/* The box is so many times as wide as the true ranges. */
static void write_lp(PoseLp *lp, int image, double widths) {
    Hull hulls[POSE_UNKNOWNS];
    read_hulls(image, hulls);
    lp->row_count = 0;
    for (int j = 0; j < POSE_UNKNOWNS; j++) {
        const double margin = (widths - 1) / 2 * (hulls[j].hi - hulls[j].lo);
        lp->lo[j] = hulls[j].lo - margin, lp->hi[j] = hulls[j].hi + margin;
    }
    double *unit_length = add_row(lp, 1, 1);
    for (int j = QW; j <= QZ; j++) {
        unit_length[product(j, j)] = 1;
        for (int i = QW; i <= j; i++) add_product(lp, i, j);
    }
    add_corners(lp, image);
}

/* Each of these two loads the LP, finds the greatest -x and x for each unknown in turn from the
 * last vertex, and returns the seconds. */

static double solve_by_us(Lp *lp, const PoseLp *given, double faces[FACES]) {
    const double start = processor_seconds();
    const FloatMode mode = float_mode_enter();
    Interval box[COLUMNS];
    for (int j = 0; j < COLUMNS; j++) box[j] = interval(given->lo[j], given->hi[j]);
    lp_start(lp, box, COLUMNS);
    for (const DenseRow *row = given->rows; row < given->rows + given->row_count; row++) {
        for (uint32_t j = 0; j < COLUMNS; j++)
            if (row->cells[j] != 0) lp_term(lp, j, interval(row->cells[j], row->cells[j]));
        lp_row(lp, interval(row->lo, row->hi));
    }
    check(lp_solve(lp) == LP_FEASIBLE, "our simplex");
    for (uint32_t k = 0; k < FACES; k++) faces[k] = lp_maximize(lp, k / 2, k % 2 ? 1 : -1, 0).bound;
    float_mode_leave(mode);
    return processor_seconds() - start;
}

static void load_glpk_row(glp_prob *lp, int index, const DenseRow *row) {
    int columns[COLUMNS + 1], count = 0;
    double cells[COLUMNS + 1];
    for (int j = 0; j < COLUMNS; j++)
        if (row->cells[j] != 0) columns[++count] = j + 1, cells[count] = row->cells[j];
    glp_set_mat_row(lp, index, count, columns, cells);
    const int kind = row->lo == row->hi ? GLP_FX : isinf(row->lo) ? GLP_UP : GLP_LO;
    glp_set_row_bnds(lp, index, kind, row->lo, row->hi);
}

static double solve_by_glpk(const PoseLp *given, double faces[FACES]) {
    const double start = processor_seconds();
    glp_prob *lp = glp_create_prob();
    glp_add_cols(lp, COLUMNS);
    glp_add_rows(lp, given->row_count);
    for (int j = 0; j < COLUMNS; j++)
        glp_set_col_bnds(lp, j + 1, GLP_DB, given->lo[j], given->hi[j]);
    for (int i = 0; i < given->row_count; i++) load_glpk_row(lp, i + 1, &given->rows[i]);
    glp_scale_prob(lp, GLP_SF_EQ);
    glp_set_obj_dir(lp, GLP_MAX);
    glp_smcp settings;
    glp_init_smcp(&settings);
    for (int k = 0; k < FACES; k++) {
        settings.meth = k ? GLP_PRIMAL : GLP_DUALP;
        glp_set_obj_coef(lp, k / 2 + 1, k % 2 ? 1 : -1);
        check(!glp_simplex(lp, &settings) && glp_get_status(lp) == GLP_OPT, "GLPK");
        faces[k] = glp_get_obj_val(lp);
        glp_set_obj_coef(lp, k / 2 + 1, 0);
    }
    glp_delete_prob(lp);
    return processor_seconds() - start;
}

static void compare_on_boxes(Lp *lp, double widths) {
    static PoseLp given;
    double our_total = 0, their_total = 0, difference = 0;
    for (int image = 1; image <= POSE_IMAGES; image++) {
        write_lp(&given, image, widths);
        double our_times[ROUNDS], their_times[ROUNDS], ours[FACES], theirs[FACES];
        for (int round = 0; round < ROUNDS; round++) {
            our_times[round] = solve_by_us(lp, &given, ours);
            their_times[round] = solve_by_glpk(&given, theirs);
        }
        our_total += median(our_times, ROUNDS), their_total += median(their_times, ROUNDS);
        for (int k = 0; k < FACES; k++)
            difference =
                fmax(difference, fabs(ours[k] - theirs[k]) / (given.hi[k / 2] - given.lo[k / 2]));
    }
    print_detail("the bounds differ by up to %.0e of the box", difference);
    print_row("a pose's %d bounds | %.0f | GLPK | %.0f", FACES, 1e6 * our_total / POSE_IMAGES,
              1e6 * their_total / POSE_IMAGES);
}

static void run_lps(void *context) {
    Arena *arena = context;
    uint64_t work = 0;
    Lp lp = {.arena = arena, .simplex = {.kernels = kernels_choose(arena->failure), .work = &work}};
    start_libraries();
    compare_on_boxes(&lp, 10);
}

void bench_lp(void) {
    Failure failure = {0};
    Arena arena = {.failure = &failure};
    glp_term_out(GLP_OFF);
    check(attempt(&failure, run_lps, &arena, NULL) == SUPINF_OK, "the linear programs");
    arena_free(&arena);
}
