/* The LP's bounds, against vertices that are found in exact rationals. */
#include "engine/relax/lp.h"

#include <gmp.h>

#include "engine/graph/tuning.h"
#include "engine/operation/rounding.h"
#include "tests/support/test.h"

enum { MOST_ROWS = 12 };

/* Rows a x + b y <= c. The first four are the bounds of x and y. */
typedef struct {
    double a, b, c;
} HalfPlane;

typedef struct {
    Failure failure;
    Arena arena;
    uint64_t work;
    Lp lp;
    FloatMode mode;
} Fixture;

static int set_up(void **state) {
    Fixture *fixture = *state = calloc(1, sizeof *fixture);
    assert_non_null(fixture);
    fixture->arena.failure = &fixture->failure;
    fixture->lp = (Lp){&fixture->arena, .simplex = {.kernels = kernels_choose(&fixture->failure),
                                                    .work = &fixture->work}};
    fixture->mode = float_mode_enter();
    return 0;
}

static int tear_down(void **state) {
    Fixture *fixture = *state;
    float_mode_leave(fixture->mode);
    arena_free(&fixture->arena);
    free(fixture);
    return 0;
}

/* p q - r s */
static void cross(mpq_t result, double p, double q, double r, double s) {
    mpq_t left, right;
    mpq_inits(left, right, NULL);
    mpq_set_d(left, p), mpq_set_d(right, q), mpq_mul(result, left, right);
    mpq_set_d(left, r), mpq_set_d(right, s), mpq_mul(left, left, right);
    mpq_sub(result, result, left);
    mpq_clears(left, right, NULL);
}

static bool is_inside(HalfPlane row, const mpq_t x, const mpq_t y) {
    mpq_t sum, part;
    mpq_inits(sum, part, NULL);
    mpq_set_d(sum, row.a), mpq_mul(sum, sum, x);
    mpq_set_d(part, row.b), mpq_mul(part, part, y), mpq_add(sum, sum, part);
    mpq_set_d(part, row.c);
    const bool inside = mpq_cmp(sum, part) <= 0;
    mpq_clears(sum, part, NULL);
    return inside;
}

/* The greatest x of the polygon; false if that is empty. */
static bool greatest_x(const HalfPlane *rows, size_t count, mpq_t most) {
    mpq_t determinant, x, y;
    mpq_inits(determinant, x, y, NULL);
    bool found = false;
    for (const HalfPlane *p = rows; p < rows + count; p++)
        for (const HalfPlane *q = rows; q < p; q++) {
            cross(determinant, p->a, q->b, p->b, q->a);
            if (!mpq_sgn(determinant)) continue;
            cross(x, p->c, q->b, p->b, q->c), mpq_div(x, x, determinant);
            cross(y, p->a, q->c, p->c, q->a), mpq_div(y, y, determinant);
            size_t kept = 0;
            while (kept < count && is_inside(rows[kept], x, y)) kept++;
            if (kept == count && (!found || mpq_cmp(x, most) > 0)) mpq_set(most, x), found = true;
        }
    mpq_clears(determinant, x, y, NULL);
    return found;
}

/* Rows that pass near one point. With a small `spread` they are nearly parallel too. */
static size_t random_polygon(Random *random, double spread, HalfPlane *rows) {
    const double size = ldexp(1, (int)random_below(random, 60) - 30);
    const double x = size * random_between(random, -1, 1), y = random_between(random, -1, 1);
    rows[0] = (HalfPlane){1, 0, 2 * size}, rows[1] = (HalfPlane){-1, 0, 2 * size};
    rows[2] = (HalfPlane){0, 1, 2}, rows[3] = (HalfPlane){0, -1, 2};
    const size_t count = 6 + random_below(random, MOST_ROWS - 5);
    for (size_t i = 4; i < count; i++) {
        const double sign = i % 2 ? 1 : -1;
        const double a = sign * (0.3 + spread * random_between(random, -1, 1)) / size,
                     b = sign * (0.7 + spread * random_between(random, -1, 1));
        rows[i] = (HalfPlane){a, b, a * x + b * y + spread * random_between(random, -0.1, 0.5)};
    }
    return count;
}

static LpStatus solve_polygon(Lp *lp, const HalfPlane *rows, size_t count) {
    lp_start(lp, (Interval[]){{rows[1].c, rows[0].c}, {rows[3].c, rows[2].c}}, 2);
    for (size_t i = 4; i < count; i++) {
        lp_term(lp, 0, exactly(rows[i].a));
        lp_term(lp, 1, exactly(rows[i].b));
        lp_row(lp, interval(-INFINITY, rows[i].c));
    }
    return lp_solve(lp);
}

/* Counts the polygons that are bounded to a millionth, and those that are proved empty. */
static void check_polygons(Lp *lp, double spread, unsigned *tight, unsigned *refuted) {
    Random random = {7};
    mpq_t most, bound;
    mpq_inits(most, bound, NULL);
    for (unsigned i = 0; i < 400; i++) {
        HalfPlane rows[MOST_ROWS];
        const size_t count = random_polygon(&random, spread, rows);
        const bool exists = greatest_x(rows, count, most);
        const LpStatus status = solve_polygon(lp, rows, count);
        assert_false(exists && status == LP_PROVED_EMPTY);
        *refuted += status == LP_PROVED_EMPTY;
        if (!exists || status != LP_FEASIBLE) continue;
        const LpBound found = lp_maximize(lp, 0, 1, 0);
        assert_true(found.leak == 0);
        mpq_set_d(bound, found.bound);
        assert_true(mpq_cmp(bound, most) >= 0);
        *tight += found.bound - mpq_get_d(most) <= 1e-6 * rows[0].c;
    }
    mpq_clears(most, bound, NULL);
}

static void every_plain_polygon_is_bounded_tightly_or_proved_empty(void **state) {
    unsigned tight = 0, refuted = 0;
    check_polygons(&((Fixture *)*state)->lp, 1, &tight, &refuted);
    assert_int_equal(tight + refuted, 400);
    assert_true(tight > 100 && refuted > 10);
}

static void rows_that_are_parallel_but_for_rounding_never_cut_off_a_vertex(void **state) {
    unsigned tight = 0, refuted = 0;
    for (int digits = 20; digits <= 56; digits += 4)
        check_polygons(&((Fixture *)*state)->lp, ldexp(1, -digits), &tight, &refuted);
    assert_true(tight > 100);
}

static void a_bound_holds_for_every_coefficient_in_its_interval(void **state) {
    Lp *lp = &((Fixture *)*state)->lp;
    lp_start(lp, (Interval[]){interval(0, 10), interval(1, 1)}, 2);
    lp_term(lp, 0, interval(1, 2));
    lp_term(lp, 1, interval(-1, 1));
    lp_row(lp, interval(-INFINITY, 2));
    assert_int_equal(lp_solve(lp), LP_FEASIBLE);
    const double bound = lp_maximize(lp, 0, 1, 0).bound;
    assert_true(bound >= 3 && bound < 6);
}

static void a_tableau_that_has_gone_wrong_gives_a_weak_bound_and_never_a_false_one(void **state) {
    Lp *lp = &((Fixture *)*state)->lp;
    Random random = {11};
    mpq_t most, bound;
    mpq_inits(most, bound, NULL);
    unsigned checked = 0;
    for (unsigned i = 0; i < 400; i++) {
        HalfPlane rows[MOST_ROWS];
        const size_t count = random_polygon(&random, 1, rows);
        if (!greatest_x(rows, count, most) || solve_polygon(lp, rows, count) != LP_FEASIBLE)
            continue;
        Simplex *simplex = &lp->simplex;
        for (uint32_t row = 0; row < simplex->rows; row++)
            for (uint32_t column = 0; column < simplex->columns; column++)
                simplex_set(simplex, row, column,
                            simplex_entry(simplex, row, column) + random_between(&random, -1, 1));
        mpq_set_d(bound, fmin(lp_maximize(lp, 0, 1, 0).bound, DBL_MAX));
        assert_true(mpq_cmp(bound, most) >= 0);
        checked++;
    }
    assert_true(checked > 100);
    mpq_clears(most, bound, NULL);
}

static void a_bound_that_leans_on_an_unbounded_column_says_so(void **state) {
    Lp *lp = &((Fixture *)*state)->lp;
    lp_start(lp, (Interval[]){ENTIRE, ENTIRE}, 2);
    for (int sign = -1; sign <= 1; sign += 2) {
        lp_term(lp, 0, exactly(1));
        lp_term(lp, 1, scaled(sign, interval(0.1, sign > 0 ? 0.1 : 0.1000001)));
        lp_row(lp, interval(-1, 1));
    }
    assert_int_equal(lp_solve(lp), LP_FEASIBLE);
    const LpBound found = lp_maximize(lp, 0, 1, 0);
    assert_true(found.bound >= 1 && found.bound < 1.001);
    assert_true(found.leak > 0 && found.leak < 1e-6);
}

/* ---- Generated rows */

typedef struct {
    const HalfPlane *rows;
    size_t count, written;
} Offer;

static void write_most_violated(void *context, Lp *lp) {
    Offer *offer = context;
    const HalfPlane *worst = NULL;
    double most = 1e-8;
    for (const HalfPlane *row = offer->rows; row < offer->rows + offer->count; row++) {
        const double excess = row->a * lp_value(lp, 0) + row->b * lp_value(lp, 1) - row->c;
        if (excess > most) most = excess, worst = row;
    }
    if (!worst) return;
    lp_term(lp, 0, exactly(worst->a));
    lp_term(lp, 1, exactly(worst->b));
    lp_row(lp, interval(-INFINITY, worst->c));
    offer->written++;
}

static LpStatus solve_offer(Lp *lp, const Interval bounds[2], Offer *offer) {
    lp_start(lp, bounds, 2);
    lp_expect(lp, 0);
    lp_expect(lp, 1);
    lp->source = (RowSource){write_most_violated, offer};
    return lp_solve(lp);
}

static void generated_rows_bound_a_polygon_tightly_or_prove_it_empty(void **state) {
    Lp *lp = &((Fixture *)*state)->lp;
    Random random = {13};
    mpq_t most, bound;
    mpq_inits(most, bound, NULL);
    unsigned refuted = 0;
    for (unsigned i = 0; i < 400; i++) {
        HalfPlane rows[MOST_ROWS];
        const size_t count = random_polygon(&random, 1, rows);
        Offer offer = {&rows[4], count - 4, 0};
        const LpStatus status =
            solve_offer(lp, (Interval[]){{rows[1].c, rows[0].c}, {rows[3].c, rows[2].c}}, &offer);
        assert_int_not_equal(status, LP_UNSOLVED);
        const double found = status == LP_FEASIBLE ? lp_maximize(lp, 0, 1, 0).bound : -INFINITY;
        assert_int_equal(found > -INFINITY, greatest_x(rows, count, most));
        refuted += found == -INFINITY;
        if (found == -INFINITY) continue;
        mpq_set_d(bound, found);
        assert_true(mpq_cmp(bound, most) >= 0 && found - mpq_get_d(most) <= 1e-6 * rows[0].c);
    }
    assert_in_range(refuted, 10, 300);
    mpq_clears(most, bound, NULL);
}

/* The faces take more rows than the tableau has, so its spare ones are used again. */
static void a_few_of_many_tangents_to_a_circle_bound_each_of_its_faces(void **state) {
    enum { TANGENTS = 5000 };
    Lp *lp = &((Fixture *)*state)->lp;
    static HalfPlane rows[TANGENTS];
    for (unsigned i = 0; i < TANGENTS; i++) rows[i] = (HalfPlane){cos(i), sin(i), 1};
    Offer offer = {rows, TANGENTS, 0};
    assert_int_equal(solve_offer(lp, (Interval[]){interval(-3, 2), interval(-2, 5)}, &offer),
                     LP_FEASIBLE);
    for (unsigned face = 0; face < 4; face++) {
        const LpBound found = lp_maximize(lp, face / 2, face % 2 ? 1 : -1, 0);
        assert_true(found.bound >= 1 && found.bound < 1.0001 && found.leak == 0);
    }
    assert_in_range(offer.written, lp->simplex.rows + 1, 4 * MOST_REPEATS);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_plain_polygon_is_bounded_tightly_or_proved_empty),
        cmocka_unit_test(rows_that_are_parallel_but_for_rounding_never_cut_off_a_vertex),
        cmocka_unit_test(a_bound_holds_for_every_coefficient_in_its_interval),
        cmocka_unit_test(a_tableau_that_has_gone_wrong_gives_a_weak_bound_and_never_a_false_one),
        cmocka_unit_test(a_bound_that_leans_on_an_unbounded_column_says_so),
        cmocka_unit_test(generated_rows_bound_a_polygon_tightly_or_prove_it_empty),
        cmocka_unit_test(a_few_of_many_tangents_to_a_circle_bound_each_of_its_faces),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
