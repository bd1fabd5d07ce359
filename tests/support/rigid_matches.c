#include "tests/support/rigid_matches.h"

#include <math.h>
#include <stdio.h>

unsigned motion_of_row(RigidMatches job, unsigned row) {
    const uint64_t all = (uint64_t)job.right * job.motions, before = row * all / job.matches;
    return (row + 1) * all / job.matches > before ? (unsigned)(before % job.motions) : job.motions;
}

/* Rows at the edge come in twos on one diagonal, with opposite errors along it. Their distances
 * then differ by as much as they can. */
static void choose_target(RigidMatches job, unsigned row, Random *random, double *exact,
                          double *measured) {
    const uint64_t rank = (uint64_t)row * job.right / job.matches;
    const double reach = job.error / (job.is_ball ? sqrt(3) : 1), side = rank % 2 ? 1 : -1;
    Random of_two = {job.seed << 32 | rank / 2};
    for (int i = 0; i < 3; i++) {
        exact[i] = job.at_edge ? random_between(&of_two, 0.2, 0.8) + 0.2 * side
                               : random_between(random, 0, 1);
        measured[i] = exact[i] + reach * (job.at_edge ? (rank / 2 % 2 ? side : -side) * (1 - 1e-9)
                                                      : random_between(random, -0.95, 0.95));
    }
}

bool write_rigid_matches(RigidMatches job, const char *table, double (*truths)[POSE_FIELDS]) {
    Random random = {job.seed};
    for (unsigned i = 0; i < job.motions; i++) choose_pose(&random, truths[i]);
    FILE *file = fopen(table, "w");
    if (!file) return false;
    fputs("x,y,z,u,v,w\n", file);
    for (unsigned row = 0; row < job.matches; row++) {
        const unsigned motion = motion_of_row(job, row);
        double point[3], target[3];
        choose_target(job, row, &random, point, target);
        for (int i = 0; i < 3 && motion == job.motions; i++) {
            point[i] = random_between(&random, 0, 1);
            target[i] = random_between(&random, 0, 1);
        }
        map_back(truths[motion == job.motions ? 0 : motion], point);
        const int digits = job.at_edge ? 14 : 6;
        for (int i = 0; i < 6; i++)
            fprintf(file, "%.*f%c", digits, i < 3 ? point[i] : target[i - 3], i < 5 ? ',' : '\n');
    }
    return !fclose(file);
}
