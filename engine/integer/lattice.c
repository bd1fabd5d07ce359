#include "engine/integer/lattice.h"

void add_column(Arena *arena, Matrix matrix, size_t to, Rational factor, size_t from) {
    for (size_t i = 0; i < matrix.row_count; i++)
        matrix.rows[i][to] =
            rational_add_product(arena, matrix.rows[i][to], factor, matrix.rows[i][from]);
}

static void swap_columns(Matrix matrix, size_t a, size_t b) {
    for (size_t i = 0; i < matrix.row_count; i++) {
        const Rational moved = matrix.rows[i][a];
        matrix.rows[i][a] = matrix.rows[i][b];
        matrix.rows[i][b] = moved;
    }
}

typedef struct {
    Effort *effort;
    Arena *arena;
    Matrix matrix;
    const long double *weights;
    long double *normals; /* [column * row count + row]: its part at right angles to those before */
    long double *squares, *shares;
    size_t first; /* the columns before it are zero */
} Reduction;

static long double dot(const long double *a, const long double *b, size_t count) {
    long double sum = 0;
    for (size_t i = 0; i < count; i++) sum += a[i] * b[i];
    return sum;
}

/* Lovasz's parameter of the LLL algorithm: nearer to 1 gives shorter columns, after more swaps. */
#define LOVASZ_DELTA 0.9L
/* A column is size-reduced when no share is above a half. The excess allows for rounding. */
#define LARGEST_SHARE 0.51L

/* Rounding could keep a loop from ending. Stopping early only leaves the columns longer. */
enum { MOST_PASSES = 200, MOST_STEPS_FOR_PAIR = 1000 };

/* Gram and Schmidt, with multiples of the earlier columns taken off on the way. A long column takes
 * several passes, since each is only as good as floating point. False if the column is zero. */
static bool shorten(Reduction *reduction, size_t k) {
    const size_t height = reduction->matrix.row_count;
    long double *own = &reduction->normals[k * height], *shares = reduction->shares;
    bool changed = true, zero = true;
    for (int pass = 0; changed && pass < MOST_PASSES; pass++) {
        for (size_t i = 0; i < height; i++)
            own[i] = reduction->weights[i] * rational_roughly(reduction->matrix.rows[i][k]);
        zero = dot(own, own, height) == 0;
        long double *mine = &shares[k * reduction->matrix.columns];
        for (size_t j = reduction->first; j < k; j++) {
            const long double *normal = &reduction->normals[j * height];
            mine[j] =
                reduction->squares[j] > 0 ? dot(own, normal, height) / reduction->squares[j] : 0;
            for (size_t i = 0; i < height; i++) own[i] -= mine[j] * normal[i];
        }
        changed = false;
        for (size_t j = k; j-- > reduction->first;) {
            if (!(fabsl(mine[j]) > LARGEST_SHARE && fabsl(mine[j]) < 1e300L)) continue;
            const double multiple = (double)roundl(mine[j]);
            add_column(reduction->arena, reduction->matrix, k,
                       rational_of_double(reduction->arena, -multiple), j);
            for (size_t i = reduction->first; i < j; i++)
                mine[i] -= multiple * shares[j * reduction->matrix.columns + i];
            spend(reduction->effort, 2 * height);
            changed = true;
        }
        spend(reduction->effort, height * (k + 4) / 4);
    }
    reduction->squares[k] = dot(own, own, height);
    return !zero;
}

void reduce_columns(Effort *effort, Arena *arena, Matrix matrix, const long double *weights) {
    const size_t columns = matrix.columns;
    Reduction reduction = {effort,
                           arena,
                           matrix,
                           weights,
                           NEW(arena, long double, columns *matrix.row_count),
                           NEW(arena, long double, columns),
                           NEW(arena, long double, columns *columns),
                           0};
    for (size_t k = 0, steps = 0; k < columns && steps < MOST_STEPS_FOR_PAIR * columns * columns;
         steps++) {
        if (!shorten(&reduction, k)) {
            swap_columns(matrix, k, reduction.first);
            k = ++reduction.first;
            continue;
        }
        const long double share = k > reduction.first ? reduction.shares[k * columns + k - 1] : 1;
        if (k > reduction.first &&
            reduction.squares[k] < (LOVASZ_DELTA - share * share) * reduction.squares[k - 1]) {
            swap_columns(matrix, k, k - 1);
            k--;
        } else {
            k++;
        }
    }
}
