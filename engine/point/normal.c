#include "engine/point/normal.h"

#include <limits.h>
#include <math.h>
#include <suitesparse/amd.h>
#include <suitesparse/ldl.h>

#include "engine/graph/tuning.h"

static int by_number(const void *a, const void *b) {
    return (*(const int *)a > *(const int *)b) - (*(const int *)a < *(const int *)b);
}

static void find_structure(Normal *normal, Arena *arena, MatrixPlaces places) {
    const size_t size = (size_t)normal->size;
    int *ends = NEW(arena, int, size + 1),
        *rows = normal->rows = NEW(arena, int, places.count + size);
    FOR_EACH (place, places) ends[place->column + 1]++;
    for (size_t j = 0; j < size; j++) ends[j + 1] += ends[j] + 1;
    for (size_t j = 0; j < size; j++) rows[ends[j]++] = (int)j;
    for (size_t i = 0; i < places.count; i++)
        rows[ends[places.items[i].column]++] = (int)places.items[i].row;
    normal->starts = NEW(arena, int, size + 1);
    for (int j = 0, from = 0, kept = 0; j < normal->size; from = ends[j++]) {
        qsort(&rows[from], (size_t)(ends[j] - from), sizeof *rows, by_number);
        for (int i = from; i < ends[j]; i++)
            if (i == from || rows[i] != rows[kept - 1]) rows[kept++] = rows[i];
        normal->starts[j + 1] = kept;
    }
}

bool normal_begin(Normal *normal, Arena *arena, uint32_t size, MatrixPlaces places,
                  double most_work) {
    if (places.count + size > INT_MAX / 2) return false;
    *normal = (Normal){.size = (int)size};
    find_structure(normal, arena, places);
    int **lists[] = {&normal->order, &normal->inverse_order, &normal->parents,      &normal->counts,
                     &normal->flags, &normal->pattern,       &normal->factor_starts};
    for (size_t i = 0; i < LENGTH(lists); i++) *lists[i] = NEW(arena, int, (size_t)size + 1);
    double about[AMD_INFO];
    if (amd_order(normal->size, normal->starts, normal->rows, normal->order, NULL, about) != AMD_OK)
        return false;
    normal->work = about[AMD_NMULTSUBS_LDL] + 20 * about[AMD_LNZ] + 10.0 * normal->starts[size];
    if (normal->work > most_work || about[AMD_LNZ] > 0.5 * INT_MAX) return false;
    ldl_symbolic(normal->size, normal->starts, normal->rows, normal->factor_starts, normal->parents,
                 normal->counts, normal->flags, normal->order, normal->inverse_order);
    normal->factor_rows = NEW(arena, int, (size_t)normal->factor_starts[size] + 1);
    normal->factor = NEW(arena, double, (size_t)normal->factor_starts[size] + 1);
    normal->cells = NEW(arena, double, (size_t)normal->starts[size]);
    normal->right = NEW(arena, double, size);
    normal->diagonal = NEW(arena, double, size);
    normal->spare = NEW(arena, double, size);
    const double iterations = 0.5 * about[AMD_NMULTSUBS_LDL] / (normal->starts[size] + 6.0 * size);
    if (iterations >= MOST_REPEATS) {
        normal->most_iterations = (int)fmin(iterations, size);
        normal->vectors = NEW(arena, double, 4 * (size_t)size);
    }
    return true;
}

void normal_clear(Normal *normal, double damping) {
    memset(normal->cells, 0, (size_t)normal->starts[normal->size] * sizeof(double));
    memset(normal->right, 0, (size_t)normal->size * sizeof(double));
    for (uint32_t j = 0; j < (uint32_t)normal->size; j++) normal_add(normal, j, j, damping);
}

/* The first cell from `at` on whose row is no less. It is mostly that one or the next. */
static inline int find_cell(const int *rows, int at, int end, int row) {
    if (rows[at] >= row) return at;
    if (rows[++at] >= row) return at;
    for (int count = end - at; count > 1; count -= count / 2)
        at += rows[at + count / 2] <= row ? count / 2 : 0;
    return at;
}

void normal_add(Normal *normal, uint32_t row, uint32_t column, double entry) {
    const int at =
        find_cell(normal->rows, normal->starts[column], normal->starts[column + 1], (int)row);
    assert(normal->rows[at] == (int)row);
    normal->cells[at] += entry;
}

void normal_add_row(Normal *normal, const Rate *row, uint32_t count, double weight) {
    for (uint32_t i = 0; i < count; i++) {
        const double own = weight * row[i].rate;
        const int end = normal->starts[row[i].place + 1];
        int at = normal->starts[row[i].place];
        for (uint32_t k = 0; k < count; k++) {
            at = find_cell(normal->rows, at, end, (int)row[k].place);
            assert(normal->rows[at] == (int)row[k].place);
            normal->cells[at] += own * row[k].rate * (k == i ? 1 + DAMPING_OF_DIAGONAL : 1);
        }
    }
}

static double dot(const double *a, const double *b, int size) {
    double sum = 0;
    for (int j = 0; j < size; j++) sum += a[j] * b[j];
    return sum;
}

/* Jacobi-scaled conjugate gradients. False, with `right` as it was, if they do not converge. */
static bool iterate(Normal *normal) {
    const int size = normal->size;
    double *x = normal->vectors, *rest = x + size, *direction = rest + size,
           *image = direction + size;
    double *scaled = normal->spare, *diagonal = normal->diagonal, first = 0, last = 1;
    memset(x, 0, 4 * (size_t)size * sizeof *x);
    memcpy(rest, normal->right, (size_t)size * sizeof *rest);
    for (int j = 0; j < size; j++)
        for (int at = normal->starts[j]; at < normal->starts[j + 1]; at++)
            if (normal->rows[at] == j) diagonal[j] = normal->cells[at];
    for (int step = 0; step < normal->most_iterations; step++) {
        normal->spent += 2.0 * normal->starts[size] + 12.0 * size;
        for (int j = 0; j < size; j++) scaled[j] = rest[j] / diagonal[j];
        const double left = dot(rest, scaled, size);
        if (!step) first = left;
        if (left <= ROUNDING_OF_LP * first)
            return memcpy(normal->right, x, (size_t)size * sizeof *x);
        for (int j = 0; j < size; j++) direction[j] = scaled[j] + left / last * direction[j];
        for (int j = 0; j < size; j++) {
            double sum = 0;
            for (int at = normal->starts[j]; at < normal->starts[j + 1]; at++)
                sum += normal->cells[at] * direction[normal->rows[at]];
            image[j] = sum;
        }
        const double length = left / dot(direction, image, size);
        for (int j = 0; j < size; j++) x[j] += length * direction[j], rest[j] -= length * image[j];
        last = left;
    }
    normal->most_iterations = 0;
    return false;
}

bool normal_solve(Normal *normal) {
    const int size = normal->size;
    normal->spent = 0;
    if (normal->most_iterations && iterate(normal)) return true;
    normal->spent += normal->work;
    if (ldl_numeric(size, normal->starts, normal->rows, normal->cells, normal->factor_starts,
                    normal->parents, normal->counts, normal->factor_rows, normal->factor,
                    normal->diagonal, normal->spare, normal->pattern, normal->flags, normal->order,
                    normal->inverse_order) != size)
        return false;
    ldl_perm(size, normal->spare, normal->right, normal->order);
    ldl_lsolve(size, normal->spare, normal->factor_starts, normal->factor_rows, normal->factor);
    ldl_dsolve(size, normal->spare, normal->diagonal);
    ldl_ltsolve(size, normal->spare, normal->factor_starts, normal->factor_rows, normal->factor);
    ldl_permt(size, normal->right, normal->spare, normal->order);
    return true;
}
