#include "interfaces/cli/import/rigid.h"

#include <math.h>

double quaternion_length(const double q[4]) {
    return hypot(hypot(q[0], q[1]), hypot(q[2], q[3]));
}

Rigid rigid_of(const double pose[POSE_FIELDS]) {
    const double length = quaternion_length(pose);
    return (Rigid){{pose[0] / length, pose[1] / length, pose[2] / length, pose[3] / length},
                   {pose[4], pose[5], pose[6]}};
}

void rigid_fields(Rigid motion, double pose[POSE_FIELDS]) {
    for (int i = 0; i < 4; i++) pose[i] = motion.q[0] < 0 ? 0 - motion.q[i] : motion.q[i];
    for (int i = 0; i < 3; i++) pose[4 + i] = motion.t[i];
}

/* One component of the cross product. */
static double cross(const double a[3], const double b[3], int i) {
    return a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3];
}

void rigid_turn(Rigid motion, const double vector[3], double turned[3]) {
    const double *axis = motion.q + 1;
    double twice_normal[3];
    for (int i = 0; i < 3; i++) twice_normal[i] = 2 * cross(axis, vector, i);
    for (int i = 0; i < 3; i++)
        turned[i] = vector[i] + motion.q[0] * twice_normal[i] + cross(axis, twice_normal, i);
}

void rigid_move(Rigid motion, const double place[3], double moved[3]) {
    rigid_turn(motion, place, moved);
    for (int i = 0; i < 3; i++) moved[i] += motion.t[i];
}

Rigid rigid_product(Rigid a, Rigid b) {
    Rigid product = {.q = {a.q[0] * b.q[0]}};
    for (int i = 1; i < 4; i++) {
        product.q[0] -= a.q[i] * b.q[i];
        product.q[i] = a.q[0] * b.q[i] + b.q[0] * a.q[i] + cross(a.q + 1, b.q + 1, i - 1);
    }
    rigid_move(a, b.t, product.t);
    return product;
}

Rigid rigid_inverse(Rigid motion) {
    Rigid inverse = {.q = {motion.q[0], -motion.q[1], -motion.q[2], -motion.q[3]}};
    rigid_turn(inverse, (double[]){-motion.t[0], -motion.t[1], -motion.t[2]}, inverse.t);
    return inverse;
}
