/* How wide a result is: one number for each declaration, and a box for each of its positions. */
#pragma once

#include "buffer.h"
#include "supinf.h"

/* Appends a name for each width, each with its zero byte, and returns their number. A pose has two
 * widths, and any other declaration has one. */
size_t put_width_names(Buffer *names, const supinf_network *network);
/* Appends the widths as doubles. A declaration's is its longest side, over all its elements. A
 * pose's are that of its translation, and the angle in degrees by which two of its rotations can
 * differ at most. */
void put_widths(Buffer *widths, const supinf_network *network, const supinf_interval *bounds);

/* Where the coordinates of a model's positions are: those of element i at first[k] + i * step. */
typedef struct {
    const char *names[3]; /* of one point or pose, or of two or three numbers */
    size_t first[3], axes, step, count;
    bool is_pose;
} Positions;

/* `wanted` is the text of --position. Without it they are the first reported point, or else the
 * first declared point, the first pose, or the reals x, y and any z. There are no axes if the model
 * has no such thing. */
Positions find_positions(const supinf_network *network, const char *wanted);
/* The same, for the first network of a run. Exits if --position or --ply finds none. */
Positions require_positions(const supinf_network *network, const char *wanted, bool is_needed);
/* Such as "p", "x, y" or "the translation of camera". */
void put_positions_name(Buffer *buffer, const Positions *positions);

typedef struct {
    double middle[3]; /* means nothing unless the width is finite */
    double width;     /* of the longest side */
} Spot;

Spot spot_of(const Positions *positions, const supinf_interval *bounds, size_t element);

/* Whether the unknown is a field of a point or direction, part of a translation, or a real that is
 * named x, y or z. */
bool is_coordinate(const supinf_network *network, size_t unknown);
