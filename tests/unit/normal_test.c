/* Sparse normal equations, by iteration and by factorisation. */
#include <math.h>

#include "engine/point/normal.h"
#include "tests/support/test.h"

enum { SIDE = 14, SIZE = SIDE * SIDE * SIDE };

typedef struct {
    double orders; /* of magnitude, between the weakest spring and the stiffest */
    bool iterates;
} Springs;

static double truth(uint32_t j) {
    return sin(j);
}

/* A cube of nodes, each tied to its neighbours and to the ground. */
static void solve_springs(const Springs *springs) {
    Failure failure = {0};
    Arena arena = {.failure = &failure};
    MatrixPlaces places = {0};
    for (uint32_t j = 0; j < SIZE; j++)
        for (uint32_t step = 1; step < SIZE; step *= SIDE)
            if (j / step % SIDE) {
                PUSH(&arena, places, (MatrixPlace){j, j - step});
                PUSH(&arena, places, (MatrixPlace){j - step, j});
            }
    Normal normal;
    assert_true(normal_begin(&normal, &arena, SIZE, places, INFINITY));
    assert_true(normal.most_iterations > 0);
    if (!springs->iterates) normal.most_iterations = 5;
    normal_clear(&normal, 1);
    for (uint32_t j = 0; j < SIZE; j++) normal.right[j] = truth(j);
    for (size_t i = 0; i < places.count; i++) {
        const uint32_t a = places.items[i].row, b = places.items[i].column;
        const double stiffness = pow(10, springs->orders * pow(sin((double)a * b), 16));
        normal_add(&normal, a, a, stiffness);
        normal_add(&normal, a, b, -stiffness);
        normal.right[a] += stiffness * (truth(a) - truth(b));
    }
    assert_true(normal_solve(&normal));
    assert_int_equal(normal.most_iterations > 0, springs->iterates);
    for (uint32_t j = 0; j < SIZE; j++)
        assert_true(fabs(normal.right[j] - truth(j)) < (springs->iterates ? 1e-3 : 1e-6));
    arena_free(&arena);
}

static void a_well_conditioned_system_is_iterated(void **state) {
    (void)state;
    solve_springs(&(Springs){0, true});
}

static void a_system_that_needs_more_iterations_is_factorised(void **state) {
    (void)state;
    solve_springs(&(Springs){8, false});
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_well_conditioned_system_is_iterated),
        cmocka_unit_test(a_system_that_needs_more_iterations_is_factorised),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
