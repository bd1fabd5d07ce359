/* An array of positions, as boxes on a map. */
#pragma once

#include "session.h"

/* For "p.tx" and 3, the unknown p[3].tx; or SUPINF_NOT_FOUND. */
size_t find_element(const supinf_network *network, const char *array, size_t index);

/* A box for each index that both arrays have, if its bounds are finite. Both axes have one scale.
 */
void draw_map(Buffer *svg, const Session *session, const char *const arrays[2]);
/* For any picture of a result: the model's name, and what the result rests on. */
void draw_title(Buffer *svg, double x, double y, const Session *session);
