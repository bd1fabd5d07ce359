/* The chessboards of examples/pose, as a program would hold them. */
#pragma once

#include "supinf.h"

enum { CORNERS = 54 };

#define CHESSBOARD_PRIOR \
    "pose board; board.tx in [-2000, 2000]; board.ty in [-2000, 2000]; board.tz in [1, 5000];"

typedef struct {
    double x, y, u, v;
} Corner;

/* fx, fy, cx and cy */
extern const double chessboard_camera[4];

bool read_corners(const char *path, Corner corners[CORNERS]);
/* An instance of `sees` for each, to within a pixel. The pose is the state's first unknown. */
bool bind_corners(supinf_state *state, const supinf_module *sees, const Corner corners[CORNERS]);
