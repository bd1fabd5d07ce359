/* `--stats`: how many boxes a state's searches took, and the plan that they followed. */
#pragma once

#include "supinf.h"

/* To standard error. */
void print_stats(const supinf_state *state);
