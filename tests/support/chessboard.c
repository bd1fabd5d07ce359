#include "tests/support/chessboard.h"

#include <stdio.h>
#include <stdlib.h>

const double chessboard_camera[4] = {533.4167, 533.4419, 342.5352, 234.7252};

bool read_corners(const char *path, Corner corners[CORNERS]) {
    FILE *file = fopen(path, "r");
    char line[128];
    int count = file && fgets(line, sizeof line, file) ? 0 : CORNERS + 1;
    for (; count < CORNERS && fgets(line, sizeof line, file); count++) {
        double cells[4];
        char *at = line;
        for (int i = 0; i < 4; i++) cells[i] = strtod(at + (i > 0), &at);
        corners[count] = (Corner){cells[0], cells[1], cells[2], cells[3]};
    }
    if (file) fclose(file);
    return count == CORNERS;
}

static size_t add_number(supinf_state *state, double value, double error) {
    size_t unknown = 0;
    supinf_add_measurement(state, SUPINF_REAL, &unknown, NULL);
    supinf_set_bounds(state, unknown, value - error, value + error, NULL);
    return unknown;
}

bool bind_corners(supinf_state *state, const supinf_module *sees, const Corner corners[CORNERS]) {
    size_t ports[8] = {0};
    for (int i = 0; i < 4; i++) ports[4 + i] = add_number(state, chessboard_camera[i], 0);
    for (const Corner *corner = corners; corner < corners + CORNERS; corner++) {
        const double place[] = {corner->x, corner->y, 0};
        supinf_add_measurement(state, SUPINF_POINT, &ports[1], NULL);
        for (size_t i = 0; i < 3; i++)
            supinf_set_bounds(state, ports[1] + i, place[i], place[i], NULL);
        ports[2] = add_number(state, corner->u, 1);
        ports[3] = add_number(state, corner->v, 1);
        if (supinf_bind(state, sees, 8, ports, NULL) != SUPINF_OK) return false;
    }
    return true;
}
