#include "tests/support/grid.h"

#include <math.h>
#include <stdio.h>

#include "tests/support/random.h"

/* Less than the model's error by more than printing rounds. */
#define NOISE 0.019

typedef struct {
    double x, y;
} Position;

static Position position(unsigned column, unsigned row) {
    Random random = {(uint64_t)column << 32 | row};
    const double x = column + random_between(&random, -0.2, 0.2);
    return (Position){x, row + random_between(&random, -0.2, 0.2)};
}

static void write_ranges(FILE *file, unsigned side, unsigned node, Random *random) {
    static const int steps[][2] = {{1, 0}, {-1, 1}, {0, 1}, {1, 1}};
    for (size_t i = 0; i < sizeof steps / sizeof *steps; i++) {
        const unsigned column = node % side + (unsigned)steps[i][0];
        const unsigned row = node / side + (unsigned)steps[i][1], other = row * side + column;
        if (column >= side || row >= side) continue;
        const Position here = position(node % side, node / side), there = position(column, row);
        const double distance = hypot(here.x - there.x, here.y - there.y);
        fprintf(file, "%u,%u,%.4f\n", node, other,
                distance + random_between(random, -NOISE, NOISE));
    }
}

bool write_grid(unsigned side, const char *ranges_path, const char *anchors_path, double *truth) {
    FILE *ranges = fopen(ranges_path, "w"), *anchors = fopen(anchors_path, "w");
    Random random = {side};
    if (ranges && anchors && side) {
        fputs("from,to,distance\n", ranges);
        fputs("node,x,y\n", anchors);
        for (unsigned node = 0; node < side * side; node++) {
            const Position at = position(node % side, node / side);
            if (truth) truth[node] = at.x, truth[side * side + node] = at.y;
            if (random_below(&random, 10) == 0)
                fprintf(anchors, "%u,%.4f,%.4f\n", node, at.x, at.y);
            write_ranges(ranges, side, node, &random);
        }
    }
    const bool ranges_written = ranges && !fclose(ranges);
    return anchors && !fclose(anchors) && ranges_written;
}
