/* Data for examples/grid/grid.si: a square of nodes near the whole coordinates, with a noisy range
 * to each of up to eight neighbours. About one node in ten is an anchor. */
#pragma once

#include <stdbool.h>

/* Writes the two tables. `truth`, unless NULL, gets all the x and then all the y. */
bool write_grid(unsigned side, const char *ranges_path, const char *anchors_path, double *truth);
