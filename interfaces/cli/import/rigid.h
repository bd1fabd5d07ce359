/* Rigid motions in plain floating point, for guesses and residuals. */
#pragma once

#include <stddef.h>

enum { POSE_FIELDS = 7 };

/* It maps p to R(q) p + t. The quaternion has length one, and w first. */
typedef struct {
    double q[4], t[3];
} Rigid;

double quaternion_length(const double q[4]);
/* From and to the fields of a `pose`. The first scales the quaternion, and the second makes its w
 * non-negative. */
Rigid rigid_of(const double pose[POSE_FIELDS]);
void rigid_fields(Rigid motion, double pose[POSE_FIELDS]);

void rigid_turn(Rigid motion, const double vector[3], double turned[3]);
void rigid_move(Rigid motion, const double place[3], double moved[3]);
/* b, and then a. */
Rigid rigid_product(Rigid a, Rigid b);
Rigid rigid_inverse(Rigid motion);
