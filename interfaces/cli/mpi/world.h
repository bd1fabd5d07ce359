/* The life of the MPI job. A rank that exits in the middle of a shared run takes the others with
 * it. */
#pragma once

#include <stdbool.h>

enum { LEADER = 0 };

/* False for a lone rank, and for ranks with different command lines, which each run their own. */
bool world_is_together(void);
/* On the leader, this calls on the helpers. */
void world_begin_run(void);
void world_end_run(void);

int world_size(void);
/* This rank's share of the processors that it may use, which other ranks may have too, and of any
 * quota of processor time, which all ranks on its machine share. Every rank calls it. */
unsigned world_processors(void);

/* Between two looks for a message. MPI's own waiting would keep a processor busy. */
void nap(void);
